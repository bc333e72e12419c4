//! A fracture in its sparse form: all its work between the two exchanges, with four triangular solves.

use super::cholesky::{Factor, Symbolic};
use super::sweeps::{Index, List, Lower, add_scaled, scale};
use crate::machine::{prefetch, vectorised};

/// Right-hand sides that are solved together during set-up.
pub const BATCH: usize = 8;

/// A head, by its position in the factor, a column and a value.
pub type Entry = (usize, usize, f64);

enum Indices {
    Narrow(Vec<u16>),
    Wide(Vec<u32>),
}

/// L, Gʰ, C and E, end to end in one array of indices and one of values, with −αB = ratio · C + E.
pub struct Fused {
    indices: Indices,
    values: Vec<f64>,
    /// The entries of each of the four.
    counts: [usize; 4],
    ratio: f64,
    heads: usize,
    first_needed: usize,
    unknowns: usize,
}

/// The arrays of a [`Fused`], taken apart.
struct Parts<'a, I> {
    whole: &'a Fused,
    lower: Lower<'a, I>,
    /// Its lower triangle, with the diagonal halved.
    gh: List<'a, I>,
    c: List<'a, I>,
    e: List<'a, I>,
}

/// Runs `$body` with `$parts` bound to the parts of `$fused`, whatever the width of its indices.
macro_rules! with_parts {
    ($fused:expr, $parts:ident => $body:expr) => {
        match &$fused.indices {
            Indices::Narrow(indices) => {
                let $parts = Parts::of($fused, indices);
                $body
            }
            Indices::Wide(indices) => {
                let $parts = Parts::of($fused, indices);
                $body
            }
        }
    };
}

impl<'a, I: Index> Parts<'a, I> {
    #[inline(always)]
    fn of(whole: &'a Fused, indices: &'a [I]) -> Self {
        let [in_lower, in_gh, in_c, _] = whole.counts;
        let (starts, indices) = indices.split_at(whole.heads + 1);
        let ((rows, places), (of_lower, values)) =
            (indices.split_at(in_lower), whole.values.split_at(in_lower));
        let list = |range: std::ops::Range<usize>| List {
            places: &places.as_chunks().0[range.clone()],
            values: &values[range],
        };
        Self {
            whole,
            lower: Lower {
                starts,
                rows,
                values: of_lower,
            },
            gh: list(0..in_gh),
            c: list(in_gh..in_gh + in_c),
            e: list(in_gh + in_c..values.len()),
        }
    }

    #[inline(always)]
    fn check(&self, on_heads: [usize; 2], unknowns: usize) {
        assert!(on_heads == [self.whole.heads; 2] && unknowns == self.whole.unknowns);
    }

    /// t = C r and g = −αB r, from head `first` on.
    #[inline(always)]
    fn spread<const W: usize>(
        &self,
        first: usize,
        r: &[[f64; W]],
        t: &mut [[f64; W]],
        g: &mut [[f64; W]],
    ) {
        self.check([t.len(), g.len()], r.len());
        t[first..].fill([0.0; W]);
        // SAFETY: `Fused::new` checked each entry against the lengths just checked.
        unsafe {
            self.c.add::<false, W>(r, t);
            for (g, t) in g[first..].iter_mut().zip(&t[first..]) {
                scale(g, self.whole.ratio, t);
            }
            self.e.add::<false, W>(r, g);
        }
    }

    /// t = A⁻¹t, and then g += Gʰt.
    #[inline(always)]
    fn solve_first<const W: usize>(&self, first: usize, t: &mut [[f64; W]], g: &mut [[f64; W]]) {
        self.check([t.len(), g.len()], self.whole.unknowns);
        // SAFETY: the factor is a copy of a valid one, and `Fused::new` checked each entry of Gʰ.
        unsafe {
            self.lower.solve(first, t);
            self.gh.add::<false, W>(t, g);
            self.gh.add::<true, W>(t, g);
        }
    }

    /// g = A⁻¹g
    #[inline(always)]
    fn solve_second<const W: usize>(&self, first: usize, g: &mut [[f64; W]]) {
        // SAFETY: the factor is a copy of a valid one.
        unsafe { self.lower.solve(first, g) }
    }

    /// y += Cᵀg − αBᵀt. It spoils g.
    #[inline(always)]
    fn collect<const W: usize>(&self, t: &[[f64; W]], g: &mut [[f64; W]], y: &mut [[f64; W]]) {
        self.check([t.len(), g.len()], y.len());
        for (g, t) in g[self.whole.first_needed..]
            .iter_mut()
            .zip(&t[self.whole.first_needed..])
        {
            add_scaled(g, self.whole.ratio, t);
        }
        // SAFETY: `Fused::new` checked each entry against the lengths just checked.
        unsafe {
            self.c.add::<true, W>(g, y);
            self.e.add::<true, W>(t, y);
        }
    }
}

/// Deals a sorted list out in turns, so that neighbours seldom add to the same place and wait for each other.
fn interleaved(sorted: &[Entry]) -> impl Iterator<Item = &Entry> {
    const HANDS: usize = 6;
    let length = sorted.len().div_ceil(HANDS);
    (0..length).flat_map(move |turn| sorted[turn..].iter().step_by(length))
}

impl Fused {
    /// `gh` is a lower triangle with its diagonal halved; `couplings` holds each place of C or B once, by columns.
    pub fn new(
        factor: Factor,
        gh: &[Entry],
        couplings: &[(usize, usize, [f64; 2])],
        alpha: f64,
        unknowns: usize,
    ) -> (Self, Symbolic) {
        let heads = factor.size();
        assert!(
            gh.iter().all(|entry| entry.0.max(entry.1) < heads)
                && couplings
                    .iter()
                    .all(|entry| entry.0 < heads && entry.1 < unknowns)
        );
        // In the paper's blocks, B equals C wherever C has an entry.
        let is_shared = couplings.iter().all(|&(_, _, [c, b])| c == 0.0 || c == b);
        let list = |value: &dyn Fn([f64; 2]) -> f64| -> Vec<Entry> {
            couplings
                .iter()
                .map(|&(row, column, both)| (row, column, value(both)))
                .filter(|entry| entry.2 != 0.0)
                .collect()
        };
        let (c, e) = (
            list(&|[c, _]| c),
            list(&|[c, b]| {
                if is_shared && c != 0.0 {
                    0.0
                } else {
                    -alpha * b
                }
            }),
        );

        let (lower, entries) = (
            factor.lower(),
            Vec::from_iter([gh, &c, &e].into_iter().flat_map(interleaved)),
        );
        let places: Vec<u32> = entries
            .iter()
            .flat_map(|entry| [entry.0 as u32, entry.1 as u32])
            .collect();
        let wide = [lower.starts, lower.rows, &places].concat();
        let is_narrow = wide.iter().all(|&index| index <= u16::MAX.into());
        let fused = Self {
            indices: if is_narrow {
                Indices::Narrow(wide.iter().map(|&index| index as u16).collect())
            } else {
                Indices::Wide(wide)
            },
            values: lower
                .values
                .iter()
                .copied()
                .chain(entries.iter().map(|entry| entry.2))
                .collect(),
            counts: [lower.values.len(), gh.len(), c.len(), e.len()],
            ratio: if is_shared { -alpha } else { 0.0 },
            first_needed: factor.symbolic.first_needed,
            heads,
            unknowns,
        };
        (fused, factor.symbolic)
    }

    /// Starts to fetch one of four parts of a small fracture.
    #[inline(always)]
    fn prefetch(&self, part: usize) {
        match (&self.indices, part) {
            _ if size_of_val(&self.values[..]) > 4 * super::PREFETCHED_BYTES => (),
            (Indices::Narrow(indices), 0) => prefetch(indices),
            _ => self
                .values
                .chunks(self.values.len().div_ceil(3))
                .skip(part.saturating_sub(1))
                .take(1)
                .for_each(prefetch),
        }
    }

    /// y += CᵀA⁻¹(Gʰt − αB r) − αBᵀt with t = A⁻¹C r. `scratch` holds two vectors of heads.
    /// The `next` fracture is fetched piece by piece meanwhile.
    #[inline(always)]
    pub fn multiply<const W: usize>(
        &self,
        r: &[[f64; W]],
        y: &mut [[f64; W]],
        scratch: &mut [[f64; W]],
        next: Option<&Self>,
    ) {
        let ((t, g), first) = (
            scratch[..2 * self.heads].split_at_mut(self.heads),
            self.first_needed,
        );
        let fetch = |part: usize| next.iter().for_each(|next| next.prefetch(part));
        with_parts!(self, parts => {
            fetch(0);
            parts.spread(first, r, t, g);
            fetch(1);
            parts.solve_first(first, t, g);
            fetch(2);
            parts.solve_second(first, g);
            fetch(3);
            parts.collect(t, g, y);
        })
    }

    /// The paper's Algorithm 4 for the unknowns from `first_own` on, a batch of columns of Z = A⁻¹C at a time:
    /// zᵢᵀ(Gʰzᵢ − 2αbᵢ).
    pub fn diagonal(&self, first_own: usize) -> Vec<f64> {
        let [mut units, mut z, mut g] =
            [self.unknowns, self.heads, self.heads].map(|length| vec![[0.0; BATCH]; length]);
        let (first, mut diagonal) = (self.first_needed, Vec::new());
        for start in (first_own..self.unknowns).step_by(BATCH) {
            let batch = start..self.unknowns.min(start + BATCH);
            batch
                .clone()
                .for_each(|unknown| units[unknown][unknown - start] = 1.0);
            vectorised(
                #[inline(always)]
                || {
                    with_parts!(self, parts => {
                        parts.spread(first, &units, &mut z, &mut g);
                        g[first..].as_flattened_mut().iter_mut().for_each(|value| *value *= 2.0);
                        parts.solve_first(first, &mut z, &mut g);
                    })
                },
            );
            diagonal.extend((0..batch.len()).map(|lane| {
                z[first..]
                    .iter()
                    .zip(&g[first..])
                    .map(|(z, g)| z[lane] * g[lane])
                    .sum::<f64>()
            }));
            units[batch].fill([0.0; BATCH]);
        }
        diagonal
    }

    /// h = A⁻¹(q + C u) and −p = A⁻¹(Gʰh − αB u − fʰ), given (q, fʰ) on each head, all in the factor's order.
    pub fn eliminate(&self, sources: &[[f64; 2]], u: &[f64]) -> [Vec<f64>; 2] {
        let [mut t, mut g] = [vec![[0.0]; self.heads], vec![[0.0]; self.heads]];
        with_parts!(self, parts => {
            parts.spread(0, u.as_chunks().0, &mut t, &mut g);
            t.iter_mut().zip(&mut g).zip(sources).for_each(|(([t], [g]), [q, fh])| (*t, *g) = (*t + q, *g - fh));
            parts.solve_first(0, &mut t, &mut g);
            parts.solve_second(0, &mut g);
        });
        [t.into_flattened(), g.into_flattened()]
    }

    /// −αBᵀh − Cᵀp
    pub fn couplings(&self, [h, mut negative_p]: [Vec<f64>; 2]) -> Vec<f64> {
        let mut y = vec![[0.0]; self.unknowns];
        with_parts!(self, parts => parts.collect(h.as_chunks().0, negative_p.as_chunks_mut().0, &mut y));
        y.into_flattened()
    }

    /// The entries that a product passes over: those of L four times, and the others twice.
    pub fn visits(&self) -> usize {
        let skipped = with_parts!(self, parts => parts.lower.starts[self.first_needed].get());
        4 * (self.counts[0] - skipped) + 2 * self.counts[1..].iter().sum::<usize>()
    }

    /// The modelled processor cycles of a product.
    pub fn cycles(&self) -> f64 {
        2.0 * self.visits() as f64 + 30.0 * (self.heads - self.first_needed) as f64
    }
}
