//! The values of the packed matrix, in any storage.

use super::buffer::Buffer;
use super::layout::Layout;
use super::sizes::LANES;
use super::storage::{Storage, Value};

/// For each load, each entry of the block for all 16 lanes; then the block of each single.
pub(super) enum Values {
    Fixed(Buffer<i16>),
    Single(Buffer<f32>),
    Double(Buffer<f64>),
}

/// Runs `$body` with `$buffer` bound to the values, whatever their type.
macro_rules! with_values {
    ($values:expr, $buffer:ident => $body:expr) => {
        match $values {
            Values::Fixed($buffer) => $body,
            Values::Single($buffer) => $body,
            Values::Double($buffer) => $body,
        }
    };
}
pub(super) use with_values;

impl Values {
    pub fn zeroed(storage: Storage, layout: &Layout, block: usize) -> Self {
        let totals = layout.totals();
        let length = (totals.load * LANES + totals.single) * block * block;
        match storage {
            Storage::Fixed => Self::Fixed(Buffer::zeroed(length)),
            Storage::Single => Self::Single(Buffer::zeroed(length)),
            Storage::Double => Self::Double(Buffer::zeroed(length)),
        }
    }

    /// A bound on the norm of the difference between two stored matrices with the given units.
    pub fn distance(
        &self,
        unit: f64,
        other: &Self,
        other_unit: f64,
        layout: &Layout,
        block: usize,
    ) -> f64 {
        with_values!(self, own => with_values!(other, other => {
            let difference = |index: usize| {
                (own[index].times(unit) - other[index].times(other_unit)).abs()
            };
            largest_row_sum(difference, layout, block)
        }))
    }
}

/// The largest sum of `term` over the indices of a row's stored entries.
fn largest_row_sum(term: impl Fn(usize) -> f64, layout: &Layout, block: usize) -> f64 {
    let block_entries = block * block;
    let mut load_index = 0;
    let mut single_index = layout.totals().load * LANES * block_entries;

    // The rows of one slice, by unknown and lane.
    let mut sums = vec![[0.0; LANES]; block];
    let mut largest: f64 = 0.0;

    for chunk in 0..layout.chunk_count() {
        layout.visit_slices(chunk, |slice| {
            sums.fill([0.0; LANES]);

            for entry in 0..slice.loads() * block_entries {
                let unknown = entry / block % block;
                for (lane, sum) in sums[unknown].iter_mut().enumerate() {
                    *sum += term(load_index + lane);
                }
                load_index += LANES;
            }

            for single in slice.singles {
                let lane = single.row as usize % LANES;
                for entry in 0..block_entries {
                    sums[entry / block][lane] += term(single_index);
                    single_index += 1;
                }
            }

            for &sum in sums.as_flattened() {
                largest = largest.max(sum);
            }
        });
    }
    largest
}
