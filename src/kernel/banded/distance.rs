//! Sums over the rows of a banded matrix, by which two of them are compared.

use super::layout::Layout;
use crate::kernel::sizes::LANES;
use crate::kernel::storage::Value;
use crate::kernel::values::Difference;

/// The largest sum of the differences in a row.
#[inline(always)]
pub(in crate::kernel) fn largest_row_sum<V: Value, W: Value>(
    difference: Difference<V, W>,
    layout: &Layout,
    block: usize,
) -> f64 {
    let block_entries = block * block;
    let mut load_index = 0;
    let mut single_index = layout.totals().load * LANES * block_entries;

    // The rows of one slice, by unknown and lane.
    let mut sums = vec![[0.0; LANES]; block];
    let mut largest: f64 = 0.0;

    for chunk in 0..layout.chunk_count() {
        layout.visit_slices(
            chunk,
            #[inline(always)]
            |slice| {
                sums.fill([0.0; LANES]);

                for _ in 0..slice.loads() {
                    for of_unknown in &mut sums {
                        for _ in 0..block {
                            difference.add_lanes(load_index, of_unknown);
                            load_index += LANES;
                        }
                    }
                }

                for single in slice.singles {
                    let lane = single.row as usize % LANES;
                    for entry in 0..block_entries {
                        sums[entry / block][lane] += difference.at(single_index);
                        single_index += 1;
                    }
                }

                for &sum in sums.as_flattened() {
                    if sum > largest {
                        largest = sum;
                    }
                }
            },
        );
    }
    largest
}
