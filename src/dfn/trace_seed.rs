//! A seed with one block for each trace: the inverse of the block of S on both its sides.
//!
//! With G = CᵀA⁻¹C on each fracture, the block of one side is I − 2G + 2G², and that between the
//! two sides is I − G₁ − G₂, each restricted to the trace's cells.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::patch_system::PatchSystem;
use crate::schur::{BATCH, Factor, Symbolic};
use crate::sparse::dot;

/// Added to the diagonal, which is about 1, as the block can be singular.
const REGULARISATION: f64 = 0.02;

/// For each of the patch's traces, given their numbers of cells: G and then G² on those cells, by
/// rows. None if the patch's A is not positive definite.
pub fn side_blocks(
    system: &PatchSystem,
    cell_counts: impl Iterator<Item = usize>,
) -> Option<Vec<Vec<f64>>> {
    let g = columns_of_g(system)?;

    let mut blocks = Vec::new();
    let mut first = 0;
    for count in cell_counts {
        let cells = first..first + count;
        first += count;

        let mut block = Vec::with_capacity(2 * count * count);
        for i in cells.clone() {
            for j in cells.clone() {
                // Rounding leaves the computed G slightly unsymmetric.
                block.push((g[i][j] + g[j][i]) / 2.0);
            }
        }
        for i in cells.clone() {
            for j in cells.clone() {
                block.push(dot(&g[i], &g[j]));
            }
        }
        blocks.push(block);
    }
    Some(blocks)
}

/// G = CᵀA⁻¹C on all cells of a patch. None if A is not positive definite.
fn columns_of_g(system: &PatchSystem) -> Option<Vec<Vec<f64>>> {
    let cells = system.unknowns.len();
    let mut g = vec![vec![0.0; cells]; cells];

    // Only the rows in which C has an entry are needed of each solution.
    let row_bounds = system.c.starts.windows(2);
    let is_wanted: Vec<bool> = row_bounds.map(|bounds| bounds[0] < bounds[1]).collect();
    if !is_wanted.contains(&true) {
        return Some(g);
    }

    let symbolic = Symbolic::new(&system.a, &is_wanted)?;
    let factor = Factor::new(symbolic, &system.a)?;
    let position = |row: usize| factor.symbolic.positions[row] as usize;
    let c_transposed = system.c.transposed(cells);

    let mut work = vec![[0.0; BATCH]; system.a.rows()];
    for (batch, columns) in g.chunks_mut(BATCH).enumerate() {
        // One column of C to each lane.
        work.fill([0.0; BATCH]);
        for (lane, cell) in (batch * BATCH..).take(columns.len()).enumerate() {
            for (row, value) in c_transposed.entries(cell) {
                work[position(row)][lane] = value;
            }
        }

        factor.solve_wanted(&mut work);

        for (cell, row, value) in c_transposed.all_entries() {
            for (column, solution) in columns.iter_mut().zip(work[position(row)]) {
                column[cell] += value * solution;
            }
        }
    }
    Some(g)
}

/// The seed's block, by rows, from the [`side_blocks`] of a trace with this many cells.
pub fn invert_trace_block(sides: [&[f64]; 2], cells: usize) -> Option<Vec<f64>> {
    let size = 2 * cells;
    let block = Mat::from_fn(size, size, |row, column| {
        block_entry(sides, cells, row, column)
    });
    let cholesky = block.llt(Side::Lower).ok()?;
    let inverse = cholesky.inverse();

    // Both triangles come from the lower one, so that the seed is exactly symmetric.
    let mut entries = Vec::with_capacity(size * size);
    for row in 0..size {
        for column in 0..size {
            entries.push(inverse[(row.max(column), row.min(column))]);
        }
    }
    Some(entries)
}

/// An entry of the regularised block of S. The cells of the first side come first.
fn block_entry(sides: [&[f64]; 2], cells: usize, row: usize, column: usize) -> f64 {
    let i = row % cells;
    let j = column % cells;
    let identity = f64::from(i == j);
    let g = |side: usize| sides[side][i * cells + j];
    let g_squared = |side: usize| sides[side][cells * cells + i * cells + j];

    let side = row / cells;
    if side == column / cells {
        identity * (1.0 + REGULARISATION) - 2.0 * g(side) + 2.0 * g_squared(side)
    } else {
        identity - g(0) - g(1)
    }
}
