//! The maps into and out of a cycle's vectors, laid out like those vectors: from the user's residual,
//! to the coarse one, and back.

use std::ops::Range;

use super::buffer::Buffer;
use super::lanes::Real;
use super::numbering::Numbering;
use super::scaling::Scaling;
use crate::coarse::{Aggregates, Basis, NO_AGGREGATE, with_modes};
use crate::machine::{foresee, vectorised};

/// Marks the padding among the `rows`.
const NO_ROW: u32 = u32::MAX;
/// Independent sums, so that a loop vectorises.
const CHAINS: usize = 8;
const STRETCHES: usize = 4;
/// How early an entry of the user's vector is asked for.
const ROWS_AHEAD: usize = 32;

/// Every list is indexed by the offset from a vector's origin, and holds numbers of type `V`.
pub(super) struct LevelMaps<V> {
    modes: usize,
    /// The user's row; empty if that is the offset.
    rows: Buffer<u32>,
    /// W, if it is diagonal.
    factors: Buffer<V>,
    /// A pinned row has a spare aggregate after the real ones.
    aggregates: Buffer<u32>,
    /// W⁻¹V₀
    basis: Buffer<V>,
}

/// Overwrites the rows of one block of V₀ with those of W⁻¹V₀. A row that W leaves out becomes zero.
fn divide_by_block(factors: &[f64], rows: &mut [f64], width: usize, modes: usize) {
    for row in 0..width {
        let pivot = factors[row * width + row];
        for mode in 0..modes {
            let term =
                |earlier: usize| factors[row * width + earlier] * rows[earlier * modes + mode];
            let rest = rows[row * modes + mode] - (0..row).map(term).sum::<f64>();
            rows[row * modes + mode] = if pivot == 0.0 { 0.0 } else { rest / pivot };
        }
    }
}

impl<V: Real> LevelMaps<V> {
    pub fn new(
        numbering: &Numbering,
        scaling: &Scaling,
        aggregates: &Aggregates,
        basis: &Basis,
    ) -> Self {
        let length = numbering.vector_length();
        let modes = basis.modes;
        let is_in_order = numbering.block == 1 && !numbering.is_reordered();
        let mut maps = Self {
            modes,
            rows: Buffer::zeroed(if is_in_order { 0 } else { length + ROWS_AHEAD }),
            factors: Buffer::zeroed(length),
            aggregates: Buffer::zeroed(length),
            basis: Buffer::zeroed(length * modes),
        };
        maps.rows.fill(NO_ROW);

        let width = scaling.width;
        let mut divided = vec![0.0; width * modes];
        with_modes!(modes, M => {
            let (stored, _) = maps.basis.as_chunks_mut::<M>();
            let (values, _) = basis.values.as_chunks::<M>();
            for (row, &aggregate) in aggregates.of_row.iter().enumerate() {
                let offset = if is_in_order { row } else { numbering.offset(numbering.place(row)) };
                if let Some(place) = maps.rows.get_mut(offset) {
                    *place = row as u32;
                }
                maps.aggregates[offset] = aggregate.min(aggregates.count as u32);

                if width == 1 {
                    let factor = scaling.owned[row];
                    let inverse = if factor == 0.0 { 0.0 } else { 1.0 / factor };
                    maps.factors[offset] = V::nearest(factor);
                    stored[offset] = values[row].map(|entry| V::nearest(entry * inverse));
                    continue;
                }
                if row % width == 0 {
                    divided.copy_from_slice(values[row..row + width].as_flattened());
                    divide_by_block(&scaling.owned[row * width..], &mut divided, width, M);
                }
                // W⁻¹ spreads the basis to a block's pinned rows.
                if aggregate == NO_AGGREGATE {
                    let block = &aggregates.of_row[row - row % width..][..width];
                    maps.aggregates[offset] = block.iter().copied().fold(aggregates.count as u32, u32::min);
                }
                let entries = &divided[row % width * M..];
                stored[offset] = std::array::from_fn(|mode| V::nearest(entries[mode]));
            }
        });
        maps
    }

    /// part = range · W r on some offsets. Returns their share of r · M⁻¹r.
    pub fn import<T: Real>(
        &self,
        offsets: Range<usize>,
        r: &[f64],
        range: f64,
        part: &mut [T],
    ) -> f64 {
        let factors = &self.factors[offsets.clone()];
        if let Some(rows) = self.rows.get(offsets.clone()) {
            let mut sum = 0.0;
            let ahead = &self.rows[offsets.start + ROWS_AHEAD..];
            for (((stored, &row), &factor), &later) in
                part.iter_mut().zip(rows).zip(factors).zip(ahead)
            {
                foresee(r.as_ptr().wrapping_add(later as usize));
                let value = r.get(row as usize).map_or(0.0, |r| r * factor.into());
                *stored = T::nearest(range * value);
                sum += value * value;
            }
            return sum;
        }

        let mut sums = [0.0; CHAINS];
        let r = &r[offsets];
        vectorised(
            #[inline(always)]
            || {
                let (r_groups, _) = r.as_chunks::<CHAINS>();
                let (factor_groups, _) = factors.as_chunks::<CHAINS>();
                let (stored_groups, _) = part.as_chunks_mut::<CHAINS>();
                for ((stored, r), factors) in
                    stored_groups.iter_mut().zip(r_groups).zip(factor_groups)
                {
                    for lane in 0..CHAINS {
                        let value = r[lane] * factors[lane].into();
                        stored[lane] = T::nearest(range * value);
                        sums[lane] += value * value;
                    }
                }
                for index in r_groups.len() * CHAINS..r.len() {
                    let value = r[index] * factors[index].into();
                    part[index] = T::nearest(range * value);
                    sums[0] += value * value;
                }
            },
        );
        sums.iter().sum()
    }

    /// z = W part / range on some offsets.
    ///
    /// # Safety
    /// `z` has the user's rows, and no other thread touches those of these offsets.
    pub unsafe fn export<T: Real>(
        &self,
        offsets: Range<usize>,
        part: &[T],
        range: f64,
        z: *mut f64,
    ) {
        let inverse = 1.0 / range;
        let factors = &self.factors[offsets.clone()];
        let values = part
            .iter()
            .zip(factors)
            .map(|(&value, &factor)| inverse * value.into() * factor.into());
        if let Some(rows) = self.rows.get(offsets.clone()) {
            let ahead = &self.rows[offsets.start + ROWS_AHEAD..];
            for ((value, &row), &later) in values.zip(rows).zip(ahead) {
                foresee(z.wrapping_add(later as usize));
                if row != NO_ROW {
                    // SAFETY: the caller's promise.
                    unsafe { *z.add(row as usize) = value };
                }
            }
            return;
        }

        // SAFETY: the caller's promise; here the offsets are the rows.
        let z = unsafe { std::slice::from_raw_parts_mut(z.add(offsets.start), offsets.len()) };
        vectorised(
            #[inline(always)]
            || {
                for (z, value) in z.iter_mut().zip(values) {
                    *z = value;
                }
            },
        );
    }

    /// coarse += the restriction of the `part` on some offsets.
    pub fn restrict<T: Real>(&self, offsets: Range<usize>, part: &[T], coarse: &mut [f64]) {
        with_modes!(self.modes, M => vectorised(#[inline(always)] || {
            let (coarse, _) = coarse.as_chunks_mut::<M>();
            let basis = &self.basis.as_chunks::<M>().0[offsets.clone()];
            let aggregates = &self.aggregates[offsets];
            let mut add = |index: usize| {
                let value: f64 = part[index].into();
                let sums = &mut coarse[aggregates[index] as usize];
                // All are read before any is written, or else the loop would not vectorise.
                let entries = basis[index];
                *sums = std::array::from_fn(|mode| sums[mode] + entries[mode].into() * value);
            };
            // Neighbours share an aggregate, and each sum would wait for the one before.
            let stretch = part.len() / STRETCHES;
            for index in 0..stretch {
                for number in 0..STRETCHES {
                    add(number * stretch + index);
                }
            }
            for index in STRETCHES * stretch..part.len() {
                add(index);
            }
        }))
    }

    /// part += the prolongation of `coarse`, on some offsets.
    pub fn prolong<T: Real>(&self, offsets: Range<usize>, coarse: &[f64], part: &mut [T]) {
        with_modes!(self.modes, M => vectorised(#[inline(always)] || {
            let (coarse, _) = coarse.as_chunks::<M>();
            let basis = &self.basis.as_chunks::<M>().0[offsets.clone()];
            let aggregates = &self.aggregates[offsets];
            for ((value, entries), &aggregate) in part.iter_mut().zip(basis).zip(aggregates) {
                let amounts = &coarse[aggregate as usize];
                let mut sum = -0.0;
                for mode in 0..M {
                    sum += amounts[mode] * entries[mode].into();
                }
                *value = *value + T::nearest(sum);
            }
        }))
    }
}
