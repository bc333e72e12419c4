//! Pmat's entries, from which a coarse space is made. It need not be the matrix in the smoother.

use std::rc::Rc;

use super::system::System;
use crate::error::Result;
use crate::failure::Fault;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::krylov::MOST_ASYMMETRY;
use crate::preconditioner::level::engine::Draft;
use crate::relocation::Rows;

/// Collective. Pmat after its checks; none if it has no entries, or fails them.
pub fn checked_pmat(pmat: &Matrix, system: &Rc<System>) -> Result<Option<Rc<System>>> {
    if !pmat.has_entries()? {
        return Ok(None);
    }
    if pmat == system.source() {
        return Ok(system.diagonal.is_some().then(|| system.clone()));
    }
    match System::checked(pmat, None, &pmat.right_vector()?, MOST_ASYMMETRY) {
        Ok(checked) => Ok(checked.diagonal.is_some().then(|| Rc::new(checked))),
        Err(Fault::Failure(_)) => Ok(None),
        Err(Fault::Error(error)) => Err(error),
    }
}

pub struct Assembled {
    pub matrix: Matrix,
    /// These and the diagonal are where the smoother has its rows.
    pub rows: Rc<Rows>,
    pub diagonal: Vector,
    pub sign: f64,
    /// Over all ranks: all of them, and the share that couples two ranks.
    pub entries: f64,
    pub cut_share: f64,
}

impl Assembled {
    /// Collective. `pmat` comes from [`checked_pmat`], and `draft` is that of `system`.
    pub fn new(pmat: &System, system: &System, draft: &mut Draft) -> Result<Self> {
        let matrix = &pmat.matrix;
        let mut diagonal = pmat.stored_diagonal().clone();
        let rows = match draft {
            Draft::Tuned(unpacked) => {
                let entries = &mut unpacked.entries;
                diagonal = entries.placement.carried(&diagonal)?;
                if *matrix == system.matrix {
                    entries.rows.clone()
                } else {
                    Rc::new(entries.placement.rows_of(matrix, matrix.aij_rows()?)?)
                }
            }
            Draft::MatMult(_) => Rc::new(Rows::AtHome(matrix.aij_rows()?)),
        };
        let local = rows.view();
        let here = [local.nonzeros(), local.owned.values.len()].map(|count| count as f64);
        let [entries, owned] = matrix.comm()?.sum(here)?;
        Ok(Self {
            matrix: matrix.clone(),
            sign: pmat.sign,
            cut_share: 1.0 - owned / entries,
            rows,
            diagonal,
            entries,
        })
    }
}
