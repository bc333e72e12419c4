//! What a solve uses unless it is told otherwise.

use crate::error::Result;
use crate::petsc::{Ksp, Matrix, Vector};
use crate::plugin;
use crate::random::uniform_at;

pub const DEFAULT_TOLERANCE: f64 = 1e-8;

/// A right-hand side in the range of the matrix, even a singular one, and the same on any number of
/// ranks.
pub fn made_rhs(matrix: &Matrix) -> Result<Vector> {
    let mut x = matrix.right_vector()?;
    let mut b = matrix.left_vector()?;
    x.fill_with(|row| 0.5 + uniform_at(0, row))?;
    matrix.multiply(&x, &mut b)?;
    Ok(b)
}

/// Collective. CG with polynewton at the default tolerance, to be adjusted before a solver reads the
/// options.
pub fn default_ksp(matrix: &Matrix) -> Result<Ksp> {
    plugin::register()?;
    let ksp = Ksp::new(matrix.comm()?)?;
    ksp.set_operators(matrix, matrix)?;
    ksp.set_type(c"cg")?;
    ksp.pc()?.set_type(plugin::PC_TYPE)?;
    ksp.set_relative_tolerance(DEFAULT_TOLERANCE)?;
    Ok(ksp)
}
