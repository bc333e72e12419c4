//! The basis V₀ over all ranks, and the rows of V₀ᵀAV₀.

use crate::coarse::{Aggregates, Basis, GhostBasis, NO_AGGREGATE, galerkin_rows};
use crate::error::Result;
use crate::kernel::Halo;
use crate::petsc::{Exchange, Matrix, Ownership};
use crate::sparse::{Csr, LocalRows};

/// Collective. This rank's rows of `sign` · V₀ᵀAV₀. `ownership` is that of the aggregates.
pub fn coarse_rows(
    matrix: &Matrix,
    rows: LocalRows,
    sign: f64,
    aggregates: &Aggregates,
    basis: &Basis,
    ownership: &Ownership,
) -> Result<Csr> {
    let first = ownership.mine().start;
    let mut ghosts = GhostBasis::default();
    if matrix.comm()?.size() > 1 {
        ghosts = fetch_ghosts(matrix, rows, aggregates, basis, first)?;
    }
    Ok(galerkin_rows(rows, sign, aggregates, basis, &ghosts, first))
}

/// Collective.
fn fetch_ghosts(
    matrix: &Matrix,
    rows: LocalRows,
    aggregates: &Aggregates,
    basis: &Basis,
    first_aggregate: usize,
) -> Result<GhostBasis> {
    let wanted: Vec<usize> = rows.ghost_ids.iter().map(|&id| id as usize).collect();
    let mut exchange = Exchange::new(matrix.comm()?, &matrix.row_ownership()?, &wanted)?;
    let exported = exchange.exported().to_vec();
    let mut fetch = |of_row: &dyn Fn(usize) -> f64| -> Result<Vec<f64>> {
        exchange.begin(&mut |outgoing| {
            for (value, &row) in outgoing.iter_mut().zip(&exported) {
                *value = of_row(row as usize);
            }
        })?;
        Ok(exchange.finish()?.to_vec())
    };

    let numbers = fetch(&|row| match aggregates.of_row[row] {
        NO_AGGREGATE => -1.0,
        local => (first_aggregate + local as usize) as f64,
    })?;
    let aggregate_of = |number: f64| (number >= 0.0).then_some(number as usize);
    let mut ghosts = GhostBasis {
        aggregates: numbers.into_iter().map(aggregate_of).collect(),
        values: vec![0.0; wanted.len() * basis.modes],
    };
    for mode in 0..basis.modes {
        let column = fetch(&|row| basis.values[row * basis.modes + mode])?;
        for (entries, value) in ghosts.values.chunks_exact_mut(basis.modes).zip(column) {
            entries[mode] = value;
        }
    }
    Ok(ghosts)
}
