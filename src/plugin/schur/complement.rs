//! The Schur complement as Rust code sees it: the functions that make and take its `Matrix`.

use super::blocks::SchurBlocks;
use super::callbacks::OPERATIONS;
use super::events::EVENTS;
use super::settings::Settings;
use super::shell::Shell;
use crate::error::{Result, Short, fail};
use crate::petsc::{Matrix, Options, Vector};
use crate::plugin::implementation::Implementation;
use crate::plugin::lifetime::{attach, cite_paper};

/// Collective. The Schur complement of the blocks; see `MatCreateDFNSchur`.
pub fn create(blocks: &SchurBlocks<Matrix>, alpha: f64) -> Result<Matrix> {
    attach()?;
    cite_paper()?;
    for event in EVENTS {
        event.register(&blocks.a)?;
    }

    if !alpha.is_finite() {
        fail!(OutOfRange, "alpha is {alpha}, but must be a finite number");
    }
    let options = Options::of(&blocks.a)?.without_prefix();
    let settings = Settings::from_options(&options)?;
    let shell = Shell::new(blocks, alpha, settings)?;

    let comm = blocks.a.comm()?;
    let rows = blocks.gu.row_ownership()?;
    // SAFETY: these operations expect a `Shell`, and their `destroy` frees it.
    let matrix = unsafe { Matrix::shell(comm, &rows, &OPERATIONS, shell.into_pointer())? };
    Shell::compose(&matrix)?;
    matrix.flag_symmetric()?;
    Ok(matrix)
}

/// If `matrix` is such a shell and its blocks have changed, raises its state, so that a PC sets up again.
///
/// A product never does this: it could come in the middle of a solve, whose preconditioner must not change.
pub fn follow_blocks(matrix: &Matrix) -> Result<()> {
    Shell::try_with(matrix, |shell| shell.announce_changes(matrix))?;
    Ok(())
}

pub fn is_complement(matrix: &Matrix) -> Result<bool> {
    Ok(Shell::try_with(matrix, |_| Ok(()))?.is_some())
}

/// What to add to a message about an indefinite `matrix`.
pub fn indefinite_hint(matrix: &Matrix) -> Result<String> {
    let Some(alpha) = Shell::try_with(matrix, |shell| Ok(shell.alpha()))? else {
        return Ok(String::new());
    };
    Ok(format!(
        ". This is a Schur complement, which is indefinite when alpha is too large: alpha is {}",
        Short(alpha)
    ))
}

/// Collective. See `MatDFNSchurFormRHS`.
pub fn form_rhs(
    matrix: &Matrix,
    fh: Option<&Vector>,
    fu: Option<&Vector>,
    q: &Vector,
    r: &mut Vector,
) -> Result<()> {
    Shell::with(matrix, |shell| {
        shell.announce_changes(matrix)?;
        shell.form_rhs(fh, fu, q, r)
    })
}

/// Collective. See `MatDFNSchurRecover`.
pub fn recover(
    matrix: &Matrix,
    fh: Option<&Vector>,
    q: &Vector,
    u: &Vector,
    h: &mut Vector,
    p: Option<&mut Vector>,
) -> Result<()> {
    Shell::with(matrix, |shell| shell.recover(fh, q, u, h, p))
}
