//! Which unknowns make a node.

use crate::coarse::{ConstantsSample, MOST_MODES};
use crate::error::Result;
use crate::petsc::Matrix;
use crate::sparse::LocalRows;

const UNDECLARED_NODE_SIZES: [usize; 4] = [6, 4, 3, 2];

/// Collective. The declared block size, or else the largest whose constants are each a slow mode.
pub fn node_size(matrix: &Matrix, rows: LocalRows) -> Result<(usize, ConstantsSample)> {
    let comm = matrix.comm()?;
    let sample_for = |size: usize| -> Result<ConstantsSample> {
        let here = ConstantsSample::of(rows, size);
        let counts = [here.rows, here.annihilating, here.with_positive_entry];
        let [rows, annihilating, with_positive_entry] = comm.sum(counts)?;
        Ok(ConstantsSample {
            rows,
            annihilating,
            with_positive_entry,
        })
    };
    let declared = matrix.block_size()?;
    if (2..=MOST_MODES).contains(&declared) {
        return Ok((declared, sample_for(declared)?));
    }

    let ownership = matrix.row_ownership()?;
    for size in UNDECLARED_NODE_SIZES {
        if (0..comm.size()).all(|rank| ownership.range_of(rank).len().is_multiple_of(size)) {
            let sample = sample_for(size)?;
            if sample.are_slow_modes() {
                return Ok((size, sample));
            }
        }
    }
    Ok((1, sample_for(1)?))
}
