//! Lists of indices as ranges.

use std::ops::Range;

/// One range for each stretch of consecutive indices.
pub(super) fn stretches(indices: &[usize]) -> Vec<Range<usize>> {
    indices
        .chunk_by(|a, b| a + 1 == *b)
        .map(|stretch| stretch[0]..stretch[0] + stretch.len())
        .collect()
}
