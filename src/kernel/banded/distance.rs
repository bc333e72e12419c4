//! Sums over the rows of a banded matrix, by which two of them are compared.

use super::layout::Layout;
use crate::kernel::sizes::LANES;

/// The largest sum of `term` over the indices of a row's stored entries.
pub(in crate::kernel) fn largest_row_sum(
    term: impl Fn(usize) -> f64,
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
