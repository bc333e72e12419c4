//! Which unknowns make a node.

use crate::coarse::{ConstantsSample, MOST_MODES, sampled_rows};
use crate::error::Result;
use crate::petsc::Matrix;
use crate::sparse::LocalRows;

const UNDECLARED_NODE_SIZES: [usize; 4] = [6, 4, 3, 2];

/// Collective. The declared block size, or else the largest at which most nodes' rows share their columns.
pub fn node_size_of_pattern(matrix: &Matrix) -> Result<usize> {
    let declared = matrix.block_size()?;
    if declared > 1 || !matrix.is_aij()? {
        return Ok(declared.max(1));
    }
    let (comm, ownership) = (matrix.comm()?, matrix.row_ownership()?);
    let rows = matrix.aij_rows()?;
    let owned = rows.view().owned;
    let margins = UNDECLARED_NODE_SIZES.map(|size| {
        let margin = |node: usize| {
            let columns = |unknown: usize| owned.row(node * size + unknown).0;
            if (1..size).all(|unknown| columns(unknown) == columns(0)) {
                1.0
            } else {
                -2.0
            }
        };
        sampled_rows(owned.rows() / size)
            .take(60)
            .map(margin)
            .sum::<f64>()
    });
    let mut sizes = UNDECLARED_NODE_SIZES.into_iter().zip(comm.sum(margins)?);
    let divides =
        |size| (0..comm.size()).all(|rank| ownership.range_of(rank).len().is_multiple_of(size));
    Ok(sizes
        .find(|&(size, margin)| margin > 0.0 && divides(size))
        .map_or(1, |(size, _)| size))
}

/// Collective. The declared block size, or else the largest whose constants are each a slow mode.
pub fn node_size(matrix: &Matrix, rows: LocalRows) -> Result<(usize, ConstantsSample)> {
    let comm = matrix.comm()?;
    let sample_for = |size: usize| -> Result<ConstantsSample> {
        let here = ConstantsSample::of(rows, size).to_array();
        comm.sum(here).map(ConstantsSample::from_array)
    };
    let declared = matrix.block_size()?;
    if (2..=MOST_MODES).contains(&declared) {
        return Ok((declared, sample_for(declared)?));
    }

    let ownership = matrix.row_ownership()?;
    for size in UNDECLARED_NODE_SIZES {
        if (0..comm.size()).all(|rank| ownership.range_of(rank).len().is_multiple_of(size)) {
            let sample = sample_for(size)?;
            if sample.shows_nodes() {
                return Ok((size, sample));
            }
        }
    }
    Ok((1, sample_for(1)?))
}
