//! Telling the pivots of null vectors from small ones and from negative ones.
//!
//! Pivot k is the energy of the vector vₖ = L⁻ᵀeₖ. Its rounding grows with the square of that vector,
//! so only the quotient of the two tells what it is. The matrix is scaled so that rounding is near ε.

use super::panels::Panels;
use crate::machine::{append_to, large_filled, large_list, large_zeros, vectorised};
use crate::random::uniform_at;

/// A Rayleigh quotient below this is the rounding of zero.
pub(super) const NULL_QUOTIENT: f64 = 1e-15;
/// So is a negative one down to this, as from a file with few digits.
const NEGATIVE_QUOTIENT: f64 = -1e-10;
/// No vector is so long that a larger pivot could be null.
const SUSPECT_PIVOT: f64 = 1e-4;
/// What faer puts in the place of a pivot that is null whatever its vector. It keeps that column out
/// of the rest of the factor.
pub(super) const HELD_PIVOT: f64 = 1e100;
/// A semi-definite matrix has nothing but rounding in the column of a null pivot.
const MOST_BESIDE_NULL: f64 = 1e-4;

const PROBES: usize = 16;
const PROBE_STREAM: u64 = 0x6e75_6c6c;
/// As many as a body has rigid motions.
const MOST_PROJECTED: usize = 6;
const NO_PART: u32 = u32::MAX;

/// The matrix has a negative eigenvalue, and no factor without pivoting.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Indefinite;

/// The square of each vₖ, to a small factor: entry k of L⁻¹g is vₖ · g, and g is random.
fn squares_of_vectors(panels: &Panels) -> Vec<f64> {
    let signs_at = |row: usize| {
        let bits = (uniform_at(PROBE_STREAM, row) * f64::from(1 << PROBES)) as u32;
        std::array::from_fn(|probe| if bits >> probe & 1 == 0 { 1.0 } else { -1.0 })
    };
    let mut probes: Vec<[f32; PROBES]> = large_list((0..panels.size()).map(signs_at));
    vectorised(
        #[inline(always)]
        || {
            for panel in panels.all() {
                for index in 0..panel.width {
                    let known = probes[panel.first + index];
                    panel.entries(index).for_each(|(row, entry)| {
                        let values = &mut probes[row];
                        *values = std::array::from_fn(|k| values[k] - entry as f32 * known[k]);
                    });
                }
            }
        },
    );
    let square = |values: &[f32; PROBES]| {
        let sum: f64 = values.iter().map(|&value| f64::from(value).powi(2)).sum();
        (sum / PROBES as f64).max(1.0)
    };
    large_list(probes.iter().map(square))
}

pub(super) struct Pivots {
    /// Of their sizes.
    pub inverses: Vec<f64>,
    /// Positions, in ascending order.
    pub nulls: Vec<u32>,
    pub is_indefinite: bool,
}

/// A null vector is given the eigenvalue 1. That keeps the inverse definite, so that an inconsistent
/// right-hand side cannot seem to be solved.
pub(super) fn invert_pivots(panels: &Panels) -> Result<Pivots, Indefinite> {
    let mut is_indefinite = false;
    let mut inverses = large_zeros(panels.size());
    let mut is_null = large_zeros::<bool>(panels.size());
    let mut squares = None;
    for panel in panels.all() {
        for index in 0..panel.width {
            let position = panel.first + index;
            let stored = panel.pivot(index);
            let pivot = if stored.abs() == HELD_PIVOT {
                0.0
            } else {
                stored
            };
            inverses[position] = 1.0 / stored.abs();
            if pivot > SUSPECT_PIVOT {
                continue;
            }

            let square = squares.get_or_insert_with(|| squares_of_vectors(panels))[position];
            if pivot > NULL_QUOTIENT * square {
                continue;
            }
            if pivot < NEGATIVE_QUOTIENT * square {
                is_indefinite = true;
                continue;
            }
            let is_rounding = |(_, entry): (usize, f64)| (entry * stored).abs() <= MOST_BESIDE_NULL;
            if pivot.is_nan() || !panel.entries(index).all(is_rounding) {
                return Err(Indefinite);
            }
            inverses[position] = 1.0 / square;
            is_null[position] = true;
        }
    }
    let nulls = (0..panels.size() as u32).filter(|&position| is_null[position as usize]);
    Ok(Pivots {
        inverses,
        nulls: large_list(nulls),
        is_indefinite,
    })
}

/// The last few null vectors of each connected part of the matrix.
///
/// Without them, the rounding that a residual has in the null space would act as a point load, which
/// the slowest modes amplify.
#[derive(Default)]
pub(super) struct NullVectors {
    /// For each position, its part among those that have a null vector.
    parts: Vec<u32>,
    /// Each holds one vector of each part, or zeros. They are orthonormal.
    layers: Vec<Vec<f64>>,
    /// The layer and the part of each vector.
    places: Vec<(usize, u32)>,
    /// For each layer, room for a number for each part.
    amounts: Vec<Vec<f64>>,
}

/// The root of each position in the elimination tree.
fn roots(panels: &Panels) -> Vec<u32> {
    let mut roots = large_zeros(panels.size());
    for panel in panels.all().rev() {
        for index in (0..panel.width).rev() {
            let position = panel.first + index;
            let parent = panel.entries(index).next();
            roots[position] = parent.map_or(position as u32, |(row, _)| roots[row]);
        }
    }
    roots
}

/// amounts = the product of `x` and `layer` on each part.
fn overlaps(parts: &[u32], layer: &[f64], x: &[f64], amounts: &mut [f64]) {
    amounts.fill(0.0);
    for ((&part, entry), x) in parts.iter().zip(layer).zip(x) {
        if let Some(amount) = amounts.get_mut(part as usize) {
            *amount += entry * x;
        }
    }
}

/// x += factor · amount · layer on each part.
fn add(parts: &[u32], layer: &[f64], factor: f64, amounts: &[f64], x: &mut [f64]) {
    for ((&part, entry), x) in parts.iter().zip(layer).zip(x) {
        if let Some(amount) = amounts.get(part as usize) {
            *x += factor * amount * entry;
        }
    }
}

impl NullVectors {
    /// All parts share each substitution, so the work does not grow with their number.
    pub fn new(panels: &Panels, nulls: &[u32], dense: &mut [f64]) -> Self {
        let mut found = Self::default();
        if nulls.is_empty() {
            return found;
        }
        let roots = roots(panels);
        let mut part_of_root = large_filled(panels.size(), NO_PART);
        let mut counts = large_zeros::<usize>(nulls.len());
        let mut parts = 0;
        for &null in nulls.iter().rev() {
            let part = &mut part_of_root[roots[null as usize] as usize];
            if *part == NO_PART {
                *part = parts;
                parts += 1;
            }
            let layer = counts[*part as usize];
            counts[*part as usize] += 1;
            if layer < MOST_PROJECTED {
                if layer == found.layers.len() {
                    found.layers.push(large_zeros(panels.size()));
                }
                found.layers[layer][null as usize] = 1.0;
                append_to(&mut found.places, &[(layer, *part)]);
            }
        }
        found.parts = large_list(roots.iter().map(|&root| part_of_root[root as usize]));

        for mut layer in std::mem::take(&mut found.layers) {
            panels.backward(&mut layer, dense);
            // Twice, as the vectors may be nearly parallel.
            found.remove_from(&mut layer);
            found.remove_from(&mut layer);
            let mut squares = large_zeros(parts as usize);
            overlaps(&found.parts, &layer, &layer, &mut squares);
            for (entry, &part) in layer.iter_mut().zip(&found.parts) {
                if *entry != 0.0 {
                    *entry /= squares[part as usize].sqrt();
                }
            }
            found.layers.push(layer);
            found.amounts.push(squares);
        }
        found.amounts.push(large_zeros(parts as usize));
        found
    }

    /// Those of one vector, at each position.
    pub fn entries_of(&self, index: usize) -> impl Iterator<Item = f64> {
        self.parts.iter().enumerate().map(move |(position, &part)| {
            let (layer, own_part) = self.places[index];
            self.layers[layer][position] * f64::from(part == own_part)
        })
    }

    /// Takes their share out of `x`, and remembers it.
    pub fn remove_from(&mut self, x: &mut [f64]) {
        for (layer, amounts) in self.layers.iter().zip(&mut self.amounts) {
            overlaps(&self.parts, layer, x, amounts);
            add(&self.parts, layer, -1.0, amounts, x);
        }
    }

    /// Gives `x` the share that was last taken out, in place of its own.
    pub fn restore_in(&mut self, x: &mut [f64]) {
        let Some((own, removed)) = self.amounts.split_last_mut() else {
            return;
        };
        for (layer, removed) in self.layers.iter().zip(removed) {
            overlaps(&self.parts, layer, x, own);
            for (own, removed) in own.iter_mut().zip(&*removed) {
                *own -= removed;
            }
            add(&self.parts, layer, -1.0, own, x);
        }
    }
}
