//! A matrix and its vectors on one rank.

use super::{AijRows, Matrix, Scatter, Vector};
use crate::error::Result;
use crate::machine::{large_copy, large_list};
use crate::sparse::{Csr, CsrView};

/// All rows of a square matrix on one rank, and none on the others.
pub(crate) enum WholeRows {
    Borrowed(AijRows),
    Gathered(Csr),
}

impl WholeRows {
    pub fn view(&self) -> CsrView<'_> {
        match self {
            Self::Borrowed(rows) => rows.view().owned,
            Self::Gathered(rows) => rows.view(),
        }
    }
}

impl Matrix {
    pub(crate) fn is_on_one_rank(&self) -> Result<bool> {
        let ownership = self.row_ownership()?;
        Ok(ownership.total() == 0
            || ownership.range_of(ownership.owner(0)).len() == ownership.total())
    }

    /// Collective. They stay where they are if one rank has them all, and else go to the first. A row that
    /// is not `free` holds only `unit` on its diagonal, and its column is left out.
    pub(crate) fn whole_rows(&self, free: Option<&Vector>, unit: f64) -> Result<WholeRows> {
        let rows = self.aij_rows()?;
        if free.is_none() && self.is_on_one_rank()? {
            return Ok(WholeRows::Borrowed(rows));
        }
        let comm = self.comm()?;
        let root = if self.is_on_one_rank()? {
            self.row_ownership()?.owner(0)
        } else {
            0
        };
        let mine = comm.allocating(|| rows.to_global())?;
        drop(rows);
        let lengths = || large_list(mine.starts.windows(2).map(|pair| pair[1] - pair[0]));
        let lengths = comm.gather_on(root, comm.allocating(lengths)?)?;
        let mut whole = Csr {
            starts: comm.allocating(|| large_list([0].into_iter().chain(lengths)))?,
            columns: comm.gather_on(root, mine.columns)?,
            values: comm.gather_on(root, mine.values)?,
        };
        for row in 1..whole.starts.len() {
            whole.starts[row] += whole.starts[row - 1];
        }

        if let Some(free) = free {
            let free = free.read()?;
            let free = comm.gather_on(root, comm.allocating(|| large_copy(&free))?)?;
            whole = comm.allocating(|| without_lone_rows(&whole, &free, unit))?;
        }
        Ok(WholeRows::Gathered(whole))
    }
}

fn without_lone_rows(whole: &Csr, free: &[f64], unit: f64) -> Csr {
    let mut kept = Csr::with_capacity(free.len(), whole.values.len() + free.len());
    for (row, &is_free) in free.iter().enumerate() {
        if is_free == 0.0 {
            kept.push(row, unit);
        } else {
            for (column, value) in whole
                .entries(row)
                .filter(|&(column, _)| free[column] != 0.0)
            {
                kept.push(column, value);
            }
        }
        kept.end_row();
    }
    kept
}

/// Two vectors with all entries on the first rank, and the way there.
pub(crate) struct OnFirstRank {
    pub scatter: Scatter,
    pub input: Vector,
    pub output: Vector,
}

impl OnFirstRank {
    /// Collective. For vectors like `template`, unless all rows are on one rank already.
    pub fn new(matrix: &Matrix, template: &Vector) -> Result<Option<Self>> {
        if matrix.is_on_one_rank()? {
            return Ok(None);
        }
        let comm = matrix.comm()?;
        let length = if comm.is_first() {
            template.global_size()?
        } else {
            0
        };
        let input = Vector::in_blocks(comm, length, 1)?;
        Ok(Some(Self {
            scatter: Scatter::new(template, &input)?,
            output: input.duplicate()?,
            input,
        }))
    }
}
