//! A fracture in its sparse form: all its work between the two exchanges, with four triangular solves.

use std::ops::Range;

use super::cholesky::{Factor, Symbolic};
use super::entries::{Coupling, Entry, sorted_by_counting};
use super::stages::{Inverse, Stages};
use super::sweeps::{Flat, Index, List, Lower};
use crate::machine::{prefetch, vectorised};

/// Right-hand sides that are solved together during set-up.
pub const BATCH: usize = 8;

/// The processor fetches a longer array of values well enough by itself.
const MOST_PREFETCHED_BYTES: usize = 32 * 1024;

/// The model of a product: each entry that it passes over, and the loops that each head begins and ends.
const CYCLES_PER_VISIT: f64 = 2.0;
const CYCLES_PER_HEAD: f64 = 30.0;

/// Up to this many heads, the factor is one flat list.
pub(super) const MOST_FLAT_HEADS: usize = 100;
/// See [`Arrays::append`].
const HANDS: usize = 6;

enum Indices {
    Narrow(Vec<u16>),
    Wide(Vec<u32>),
}

impl Indices {
    /// In 16 bits if they all fit.
    fn narrowest(wide: Vec<u32>) -> Self {
        // Without an early exit the test vectorises.
        if wide.iter().fold(0, |all, index| all | index) <= u16::MAX.into() {
            Self::Narrow(wide.iter().map(|&index| index as u16).collect())
        } else {
            Self::Wide(wide)
        }
    }
}

/// The entries of each matrix.
struct Counts {
    /// Of L by columns, or else the pivots of a flat factor.
    lower: usize,
    /// Those of a flat factor.
    steps: usize,
    gh: usize,
    c: usize,
    e: usize,
}

/// L, Gʰ, C and E, end to end in one array of indices and one of values, with −αB = ratio · C + E.
pub(super) struct Fused {
    /// The starts and the rows of L unless it is flat, and then the row and the column of each other entry.
    indices: Indices,
    values: Vec<f64>,
    counts: Counts,
    ratio: f64,
    heads: usize,
    first_needed: usize,
    unknowns: usize,
    /// Whether the first half of the unknowns mirrors the second. A single product then needs no E.
    is_mirrored: bool,
}

/// The solution on a fracture's heads, in the factor's order.
pub(super) struct Eliminated {
    pub h: Vec<f64>,
    pub negative_p: Vec<f64>,
}

/// C and E, with −αB = ratio · C + E.
struct Splitting {
    ratio: f64,
    c: Vec<Entry>,
    e: Vec<Entry>,
}

impl Splitting {
    fn new(couplings: &[Coupling], alpha: f64) -> Self {
        // In the paper's blocks, B equals C wherever C has an entry.
        let is_shared = couplings
            .iter()
            .all(|place| place.c == 0.0 || place.c == place.b);
        let ratio = if is_shared { -alpha } else { 0.0 };

        let mut c = Vec::with_capacity(couplings.len());
        let mut e = Vec::with_capacity(couplings.len());
        for place in couplings {
            let entry = |value: f64| Entry {
                row: place.head,
                column: place.unknown,
                value,
            };
            if place.c != 0.0 {
                c.push(entry(place.c));
            }

            let is_covered_by_c = is_shared && place.c != 0.0;
            let scaled_b = -alpha * place.b;
            if !is_covered_by_c && scaled_b != 0.0 {
                e.push(entry(scaled_b));
            }
        }

        Self { ratio, c, e }
    }
}

/// The entries of a flat factor, by the sum of row and column. That keeps the order of a substitution,
/// and neighbours differ in both, so that they do not wait for each other.
fn flat_steps(lower: Lower<u32>) -> Vec<Entry> {
    let mut steps = Vec::with_capacity(lower.values.len());
    for (column, ends) in lower.starts.windows(2).enumerate() {
        let diagonal = ends[0] as usize;
        for entry in diagonal + 1..ends[1] as usize {
            steps.push(Entry {
                row: lower.rows[entry] as usize,
                column,
                value: -lower.values[entry] * lower.values[diagonal],
            });
        }
    }
    sorted_by_counting(&steps, 2 * lower.starts.len(), |step| {
        step.row + step.column
    })
}

/// The two arrays of a fracture, while they are written.
struct Arrays {
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Arrays {
    /// Deals a list out to so many `hands` in turn. With several, the neighbours of a sorted list
    /// seldom add to the same place and wait for each other.
    fn append(&mut self, list: &[Entry], hands: usize) {
        let length = list.len().div_ceil(hands);
        for turn in 0..length {
            for entry in list[turn..].iter().step_by(length) {
                self.indices
                    .extend_from_slice(&[entry.row as u32, entry.column as u32]);
                self.values.push(entry.value);
            }
        }
    }
}

/// Runs `$body` with `$stages` bound to the [`Stages`] of `$fused`, whatever the width of its indices.
macro_rules! with_stages {
    ($fused:expr, $stages:ident => $body:expr) => {
        match &$fused.indices {
            Indices::Narrow(indices) => {
                let $stages = $fused.stages(indices);
                $body
            }
            Indices::Wide(indices) => {
                let $stages = $fused.stages(indices);
                $body
            }
        }
    };
}

impl Fused {
    /// `gh` is a lower triangle with its diagonal halved; `couplings` holds each place of C or B once.
    pub fn new(
        factor: Factor,
        gh: &[Entry],
        couplings: &[Coupling],
        alpha: f64,
        unknowns: usize,
        is_mirrored: bool,
    ) -> (Self, Symbolic) {
        // The stages rely on this in place of bounds checks.
        let heads = factor.size();
        assert!(
            gh.iter()
                .all(|entry| entry.row < heads && entry.column < heads)
        );
        assert!(
            couplings
                .iter()
                .all(|place| place.head < heads && place.unknown < unknowns)
        );

        let lower = factor.lower();
        let Splitting { ratio, c, e } = Splitting::new(couplings, alpha);
        let is_flat = heads <= MOST_FLAT_HEADS;
        let steps = if is_flat {
            flat_steps(lower)
        } else {
            Vec::new()
        };
        let entries = lower.values.len() + gh.len() + c.len() + e.len();
        let mut arrays = Arrays {
            indices: Vec::with_capacity(2 * entries + 1),
            values: Vec::with_capacity(entries),
        };
        if is_flat {
            let inverse_pivot = |&start: &u32| lower.values[start as usize].powi(2);
            arrays
                .values
                .extend(lower.starts[..heads].iter().map(inverse_pivot));
        } else {
            arrays.indices.extend_from_slice(lower.starts);
            arrays.indices.extend_from_slice(lower.rows);
            arrays.values.extend_from_slice(lower.values);
        }
        let counts = Counts {
            lower: arrays.values.len(),
            steps: steps.len(),
            gh: gh.len(),
            c: c.len(),
            e: e.len(),
        };
        arrays.append(&steps, 1);
        for list in [gh, &c, &e] {
            arrays.append(list, HANDS);
        }

        let fused = Self {
            indices: Indices::narrowest(arrays.indices),
            values: arrays.values,
            counts,
            ratio,
            heads,
            first_needed: if is_flat {
                0
            } else {
                factor.symbolic.first_needed
            },
            unknowns,
            is_mirrored,
        };
        (fused, factor.symbolic)
    }

    /// Takes the two arrays apart. `indices` are this fracture's own.
    #[inline(always)]
    fn stages<'a, I: Index>(&'a self, indices: &'a [I]) -> Stages<'a, I> {
        let is_flat = self.heads <= MOST_FLAT_HEADS;
        let of_columns = if is_flat {
            0
        } else {
            self.heads + 1 + self.counts.lower
        };
        let (of_columns, places) = indices.split_at(of_columns);
        let (values, listed_values) = self.values.split_at(self.counts.lower);

        let (places, _) = places.as_chunks();
        let list = |range: Range<usize>| List {
            places: &places[range.clone()],
            values: &listed_values[range],
        };
        let start_of_gh = self.counts.steps;
        let start_of_c = start_of_gh + self.counts.gh;
        let start_of_e = start_of_c + self.counts.c;
        let inverse = if is_flat {
            Inverse::Flat(Flat {
                steps: list(0..start_of_gh),
                inverse_pivots: values,
            })
        } else {
            let (starts, rows) = of_columns.split_at(self.heads + 1);
            Inverse::ByColumns(Lower {
                starts,
                rows,
                values,
            })
        };

        Stages {
            inverse,
            gh: list(start_of_gh..start_of_c),
            c: list(start_of_c..start_of_e),
            e: list(start_of_e..listed_values.len()),
            ratio: self.ratio,
            heads: self.heads,
            first_needed: self.first_needed,
            unknowns: self.unknowns,
        }
    }

    /// Starts to fetch one of four pieces of a small fracture: its indices, and then each third of its values.
    #[inline(always)]
    fn prefetch(&self, piece: usize) {
        if size_of_val(&self.values[..]) > MOST_PREFETCHED_BYTES {
            return;
        }

        let unused = self.unused_entries();
        match &self.indices {
            Indices::Narrow(indices) if piece == 0 => {
                prefetch(&indices[..indices.len() - 2 * unused])
            }
            _ => {
                let values = &self.values[..self.values.len() - unused];
                let mut thirds = values.chunks(values.len().div_ceil(3));
                if let Some(third) = thirds.nth(piece.saturating_sub(1)) {
                    prefetch(third);
                }
            }
        }
    }

    /// Those at the end of the lists that a single product does without.
    #[inline(always)]
    fn unused_entries(&self) -> usize {
        if self.is_mirrored { self.counts.e } else { 0 }
    }

    /// y += CᵀA⁻¹(Gʰt − αB r) − αBᵀt with t = A⁻¹C r. `scratch` holds two vectors of heads.
    #[inline(always)]
    pub fn multiply(
        &self,
        r: &[[f64; BATCH]],
        y: &mut [[f64; BATCH]],
        scratch: &mut [[f64; BATCH]],
    ) {
        let (t, g) = scratch[..2 * self.heads].split_at_mut(self.heads);
        let first = self.first_needed;
        with_stages!(self, stages => {
            stages.spread(first, r, t, g);
            stages.solve_first(first, t, g);
            stages.solve_second(first, g);
            stages.collect(t, g, y);
        })
    }

    /// The same for one vector. `scratch` holds four vectors of heads and two of unknowns.
    /// The `next` fracture is fetched piece by piece meanwhile.
    pub fn multiply_one(&self, r: &[f64], y: &mut [f64], scratch: &mut [f64], next: Option<&Self>) {
        let (on_heads, pairs) = scratch.split_at_mut(2 * self.heads);
        let (t, g) = on_heads.as_chunks_mut::<1>().0.split_at_mut(self.heads);
        let (pairs, _) = pairs.as_chunks_mut();
        let first = self.first_needed;
        let fetch = |piece: usize| {
            if let Some(next) = next {
                next.prefetch(piece);
            }
        };

        vectorised(
            #[inline(always)]
            || {
                with_stages!(self, stages => {
                    fetch(0);
                    if self.is_mirrored {
                        stages.spread_mirrored(r, t, g, pairs);
                    } else {
                        stages.spread(first, r.as_chunks().0, t, g);
                    }
                    fetch(1);
                    stages.solve_first(first, t, g);
                    fetch(2);
                    stages.solve_second(first, g);
                    fetch(3);
                    if self.is_mirrored {
                        stages.collect_mirrored(t, g, y, pairs);
                    } else {
                        stages.collect(t, g, y.as_chunks_mut().0);
                    }
                })
            },
        )
    }

    /// The paper's Algorithm 4 for the unknowns from `first_own` on, a batch of columns of Z = A⁻¹C at a time:
    /// zᵢᵀ(Gʰzᵢ − 2αbᵢ).
    pub fn diagonal(&self, first_own: usize) -> Vec<f64> {
        let first = self.first_needed;
        let mut units = vec![[0.0; BATCH]; self.unknowns];
        let mut z = vec![[0.0; BATCH]; self.heads];
        let mut g = vec![[0.0; BATCH]; self.heads];
        let mut diagonal = Vec::new();

        for start in (first_own..self.unknowns).step_by(BATCH) {
            let batch = start..self.unknowns.min(start + BATCH);
            for (lane, unknown) in batch.clone().enumerate() {
                units[unknown][lane] = 1.0;
            }

            vectorised(
                #[inline(always)]
                || {
                    with_stages!(self, stages => {
                        stages.spread(first, &units, &mut z, &mut g);
                        for value in g[first..].as_flattened_mut() {
                            *value *= 2.0;
                        }
                        stages.solve_first(first, &mut z, &mut g);
                    })
                },
            );

            for lane in 0..batch.len() {
                let pairs = z[first..].iter().zip(&g[first..]);
                diagonal.push(pairs.map(|(z, g)| z[lane] * g[lane]).sum());
            }
            units[batch].fill([0.0; BATCH]);
        }

        diagonal
    }

    /// h = A⁻¹(q + C u) and −p = A⁻¹(Gʰh − αB u − fʰ), with `q` and `fh` in the factor's order.
    pub fn eliminate(&self, q: &[f64], fh: &[f64], u: &[f64]) -> Eliminated {
        let (u, _) = u.as_chunks();
        let mut t = vec![[0.0]; self.heads];
        let mut g = vec![[0.0]; self.heads];

        with_stages!(self, stages => {
            stages.spread(0, u, &mut t, &mut g);
            for ([t], q) in t.iter_mut().zip(q) {
                *t += q;
            }
            for ([g], fh) in g.iter_mut().zip(fh) {
                *g -= fh;
            }

            stages.solve_first(0, &mut t, &mut g);
            stages.solve_second(0, &mut g);
        });

        Eliminated {
            h: t.into_flattened(),
            negative_p: g.into_flattened(),
        }
    }

    /// −αBᵀh − Cᵀp
    pub fn onto_traces(&self, mut eliminated: Eliminated) -> Vec<f64> {
        let (h, _) = eliminated.h.as_chunks();
        let (negative_p, _) = eliminated.negative_p.as_chunks_mut();
        let mut y = vec![[0.0]; self.unknowns];

        with_stages!(self, stages => stages.collect(h, negative_p, &mut y));
        y.into_flattened()
    }

    /// The entries that a product passes over: those of L four times, and the others twice.
    pub fn visits(&self) -> usize {
        let Counts {
            lower,
            steps,
            gh,
            c,
            e,
        } = self.counts;
        let skipped = with_stages!(self, stages => match stages.inverse {
            Inverse::ByColumns(lower) => lower.starts[self.first_needed].get(),
            Inverse::Flat(_) => 0,
        });
        4 * (lower + steps - skipped) + 2 * (gh + c + e)
    }

    /// The modelled processor cycles of a product.
    pub fn cycles(&self) -> f64 {
        let loops = if self.heads <= MOST_FLAT_HEADS {
            0
        } else {
            self.heads - self.first_needed
        };
        CYCLES_PER_VISIT * (self.visits() - 2 * self.unused_entries()) as f64
            + CYCLES_PER_HEAD * loops as f64
    }
}
