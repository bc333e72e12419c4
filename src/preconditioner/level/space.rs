//! The basis V₀ over all ranks, and the rows of V₀ᵀAV₀.

use crate::coarse::{Aggregates, Basis, GhostBasis, Modes, NO_AGGREGATE, galerkin_rows};
use crate::error::Result;
use crate::machine::{large_list, large_zeros};
use crate::petsc::{Comm, Exchange, Matrix, Ownership};
use crate::preconditioner::decision::ranks::Load;
use crate::preconditioner::evidence::assembled::Assembled;
use crate::sparse::{Csr, LocalRows};

pub struct Space {
    pub aggregates: Aggregates,
    pub basis: Basis,
    /// Of the aggregates.
    pub ownership: Ownership,
}

/// V₀ᵀAV₀ and the coarse vectors that stand for the modes, on the ranks of their aggregates.
pub struct CoarseRows {
    pub rows: Csr,
    pub modes: Modes,
    pub load: Load,
}

impl CoarseRows {
    /// Collective. `ownership` is that of the aggregates.
    pub fn new(comm: Comm, rows: Csr, modes: Modes, ownership: &Ownership) -> Result<Self> {
        let first = ownership.mine().start;
        let owned = first * modes.count..first * modes.count + rows.rows();
        let cut = rows
            .columns
            .iter()
            .filter(|&&column| !owned.contains(&(column as usize)));
        let [entries, cut] = comm.sum([rows.values.len() as f64, cut.count() as f64])?;
        let load = Load {
            rows: ownership.total() * modes.count,
            entries,
            cut_share: cut / entries,
        };
        Ok(Self { rows, modes, load })
    }
}

impl Space {
    /// Collective.
    pub fn new(
        pmat: &Assembled,
        modes: Modes,
        aggregates: Aggregates,
        ownership: Ownership,
        is_finest: bool,
    ) -> Result<(Self, CoarseRows)> {
        let comm = pmat.matrix.comm()?;
        let first = ownership.mine().start;
        let diagonal = pmat.diagonal.read()?;
        let weights = is_finest.then_some(&*diagonal);
        let (basis, modes) = comm.allocating(|| Basis::new(modes, &aggregates, weights))?;

        let fine = pmat.rows.view();
        let mut ghosts = GhostBasis::default();
        if comm.size() > 1 {
            ghosts = fetch_ghosts(&pmat.matrix, fine, &aggregates, &basis, first)?;
        }
        let rows = comm
            .allocating(|| galerkin_rows(fine, pmat.sign, &aggregates, &basis, &ghosts, first))?;

        let coarse = CoarseRows::new(comm, rows, modes, &ownership)?;
        let space = Self {
            aggregates,
            basis,
            ownership,
        };
        Ok((space, coarse))
    }

    /// Collective. V₀ as a Mat, on the device of `matrix`.
    pub fn transfer_beside(&self, matrix: &Matrix) -> Result<Matrix> {
        let comm = matrix.comm()?;
        let first = self.ownership.mine().start;
        let rows = comm.allocating(|| self.basis.rows(&self.aggregates, first))?;
        let columns = self.aggregates.count * self.basis.modes;
        Matrix::from_rows(comm, rows.view(), columns, 1)?.beside(matrix)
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
    let comm = matrix.comm()?;
    let wanted = comm.allocating(|| rows.wanted())?;
    let mut exchange = Exchange::new(comm, &matrix.row_ownership()?, &wanted)?;

    let numbers = exchange.fetch(|row| match aggregates.of_row[row] {
        NO_AGGREGATE => -1.0,
        local => (first_aggregate + local as usize) as f64,
    })?;
    let aggregate_of = |number: f64| (number >= 0.0).then_some(number as usize);
    let mut ghosts = comm.allocating(|| GhostBasis {
        aggregates: large_list(numbers.into_iter().map(aggregate_of)),
        values: large_zeros(wanted.len() * basis.modes),
    })?;
    for mode in 0..basis.modes {
        let column = exchange.fetch(|row| basis.values[row * basis.modes + mode])?;
        for (entries, value) in ghosts.values.chunks_exact_mut(basis.modes).zip(column) {
            entries[mode] = value;
        }
    }
    Ok(ghosts)
}
