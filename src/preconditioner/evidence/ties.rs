//! Couplings that are so tight that a point smoother cannot move one unknown without the other.
//! Every function is collective.

use super::system::System;
use crate::coarse::{is_tied, sampled_rows};
use crate::error::Result;
use crate::petsc::Comm;
use crate::sparse::CsrView;

/// Whether any rank has one within its rows.
pub fn has_ties(system: &System) -> Result<bool> {
    let rows = system.matrix.aij_rows()?;
    let owned = rows.view().owned;
    let diagonal = system.stored_diagonal().read()?;
    let is_here = (0..owned.rows()).any(|row| is_tied(owned, &diagonal, row));
    system.matrix.comm()?.any(is_here)
}

/// The share of the rows that have one, from a sample.
pub fn share_of_tied_rows(comm: Comm, rows: CsrView, diagonal: &[f64]) -> Result<f64> {
    let sample = || sampled_rows(rows.rows());
    let tied = sample().filter(|&row| is_tied(rows, diagonal, row)).count();
    let [tied, all] = comm.sum([tied as f64, sample().count() as f64])?;
    Ok(tied / all)
}
