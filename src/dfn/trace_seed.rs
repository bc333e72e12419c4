//! A seed with one block for each trace: the inverse of the block of S on both its sides.
//!
//! With G = CᵀA⁻¹C on each fracture, the block of one side is I − 2G + 2G², and that between the two sides
//! is I − G₁ − G₂, each restricted to the trace's cells.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::PatchSystem;
use crate::schur::{BATCH, Factor, Symbolic};
use crate::sparse::dot;

/// Added to the diagonal, which is about 1, as the block can be singular.
const REGULARISATION: f64 = 0.02;

/// For each of the patch's traces, given their numbers of cells: G and then G² on those cells, by rows.
/// None if the patch's A is not positive definite.
pub fn side_blocks(
    system: &PatchSystem,
    cell_counts: impl Iterator<Item = usize>,
) -> Option<Vec<Vec<f64>>> {
    let (rows, cells) = (system.a.rows(), system.unknowns.len());
    let is_wanted: Vec<bool> = system
        .c
        .starts
        .windows(2)
        .map(|ends| ends[0] < ends[1])
        .collect();
    let (mut columns, mut solved) = (vec![vec![0.0; cells]; cells], vec![[0.0; BATCH]; rows]);
    if is_wanted.contains(&true) {
        let (factor, by_cell) = (
            Factor::new(Symbolic::new(&system.a, &is_wanted)?, &system.a)?,
            system.c.transposed(cells),
        );
        let position = |row: usize| factor.symbolic.positions[row] as usize;
        for (batch, columns) in columns.chunks_mut(BATCH).enumerate() {
            solved.fill([0.0; BATCH]);
            (0..columns.len()).for_each(|lane| {
                by_cell
                    .entries(batch * BATCH + lane)
                    .for_each(|(row, value)| solved[position(row)][lane] = value)
            });
            factor.solve_wanted(&mut solved);
            for (cell, row, value) in by_cell.all_entries() {
                columns
                    .iter_mut()
                    .zip(solved[position(row)])
                    .for_each(|(column, solved)| column[cell] += value * solved);
            }
        }
    }
    let mut first = 0;
    let block = |count: usize| {
        let own = first..first + count;
        first += count;
        let pairs = own.clone().flat_map(|i| own.clone().map(move |j| (i, j)));
        pairs
            .clone()
            .map(|(i, j)| (columns[i][j] + columns[j][i]) / 2.0)
            .chain(pairs.map(|(i, j)| dot(&columns[i], &columns[j])))
            .collect()
    };
    Some(cell_counts.map(block).collect())
}

/// The seed's block, by rows, from the [`side_blocks`] of a trace with this many cells.
pub fn invert_trace_block(sides: [&[f64]; 2], cells: usize) -> Option<Vec<f64>> {
    let entry = |row: usize, column: usize| {
        let (at, identity) = (
            row % cells * cells + column % cells,
            f64::from(row % cells == column % cells),
        );
        if row / cells == column / cells {
            let side = sides[row / cells];
            identity * (1.0 + REGULARISATION) - 2.0 * side[at] + 2.0 * side[cells * cells + at]
        } else {
            identity - sides[0][at] - sides[1][at]
        }
    };
    let inverse = Mat::from_fn(2 * cells, 2 * cells, entry)
        .llt(Side::Lower)
        .ok()?
        .inverse();
    Some(
        (0..2 * cells)
            .flat_map(|row| (0..2 * cells).map(move |column| (row.max(column), row.min(column))))
            .map(|at| inverse[at])
            .collect(),
    )
}
