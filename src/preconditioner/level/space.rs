//! The basis V₀ over all ranks, and the rows of V₀ᵀAV₀.

use crate::coarse::{Aggregates, Basis, GhostBasis, Modes, NO_AGGREGATE, galerkin_rows};
use crate::error::Result;
use crate::kernel::Halo;
use crate::petsc::{Exchange, Matrix, Ownership};
use crate::preconditioner::decision::ranks::Load;
use crate::preconditioner::multilevel::proposal::Assembled;
use crate::preconditioner::multilevel::solver::CoarseSystem;
use crate::sparse::LocalRows;

/// A basis, with the coarse system that it makes.
pub struct Space {
    pub aggregates: Aggregates,
    pub basis: Basis,
    pub system: CoarseSystem,
    /// The mean of the coarse diagonal. It grows if aggregates come to be cut by strong couplings.
    pub mean_energy: f64,
}

impl Space {
    /// Collective.
    pub fn new(
        pmat: &Assembled,
        modes: &Modes,
        aggregates: Aggregates,
        is_finest: bool,
    ) -> Result<Self> {
        let comm = pmat.matrix.comm()?;
        let ownership = Ownership::from_lengths(comm, aggregates.count)?;
        let first = ownership.mine().start;
        let diagonal = pmat.diagonal.read()?;
        let (basis, coarse_modes) = Basis::new(modes, &aggregates, is_finest.then_some(&diagonal));

        let fine = pmat.rows.view();
        let mut ghosts = GhostBasis::default();
        if comm.size() > 1 {
            ghosts = fetch_ghosts(&pmat.matrix, fine, &aggregates, &basis, first)?;
        }
        let rows = galerkin_rows(fine, pmat.sign, &aggregates, &basis, &ghosts, first);

        let owned = first * modes.count..first * modes.count + rows.rows();
        let mut trace = 0.0;
        let mut cut = 0.0;
        for (row, column, value) in rows.all_entries() {
            if owned.start + row == column {
                trace += value;
            }
            cut += f64::from(!owned.contains(&column));
        }
        let [entries, trace, cut] = comm.sum([rows.values.len() as f64, trace, cut])?;
        let load = Load {
            rows: ownership.total() * modes.count,
            entries,
            cut_share: cut / entries,
        };
        Ok(Self {
            aggregates,
            basis,
            mean_energy: trace / load.rows as f64,
            system: CoarseSystem {
                rows,
                modes: coarse_modes,
                ownership,
                load,
                fine_entries: pmat.entries,
            },
        })
    }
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
