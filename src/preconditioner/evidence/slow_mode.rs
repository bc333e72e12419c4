//! One of the slowest modes of a level, and what it tells about the level's smoother and basis.
//! Every function is collective.

use super::system::System;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::Vector;
use crate::preconditioner::level::space::Space;
use crate::preconditioner::level::{Correction, Level};
use crate::random::signed_at;

const SMOOTH_STREAM: u64 = 0x736d_6f6f_7468;
/// Steps of inverse iteration, which make a random coarse vector one of the slowest modes.
const INVERSE_STEPS: usize = 2;

/// Leaves it in the correction's `solution`, as y.
pub fn find_slow_mode(
    correction: &mut Correction,
    mut solve: impl FnMut(&mut Correction) -> Result<()>,
) -> Result<()> {
    correction
        .solution
        .fill_with(|row| signed_at(SMOOTH_STREAM, row))?;
    for _ in 0..INVERSE_STEPS {
        let norm = correction.solution.norm()?.max(f64::MIN_POSITIVE);
        correction
            .rhs
            .combine(0.0, &[(1.0 / norm, &correction.solution)])?;
        solve(correction)?;
    }
    Ok(())
}

/// How far the correction moves a solution of size 1, if each row of its residual is off by a random
/// share of 1 of the row's diagonal. With x = V₀y, that is ‖Dx‖₂ ‖x‖∞ over the `energy` of x.
///
/// A stiff region that floats is held only by the balance of its rows, so this is about its contrast.
pub fn amplification(space: &Space, diagonal: &Vector, y: &Vector, energy: f64) -> Result<f64> {
    let mut square = 0.0;
    let mut largest = 0.0f64;
    let (entries, coarse) = (diagonal.read()?, y.read()?);
    for (x, entry) in space
        .basis
        .prolonged(&space.aggregates, &coarse)
        .zip(&*entries)
    {
        square += (entry * x / energy.sqrt()).powi(2);
        largest = largest.max(x.abs());
    }
    let comm = diagonal.comm()?;
    let ([square], [largest]) = (comm.sum([square])?, comm.max([largest])?);
    Ok((square / energy).sqrt() * largest)
}

/// The `energy` of V₀y over that of (I − sA)V₀y. The corrections have the weight 1.
pub fn energy_ratio(
    level: &mut dyn Level,
    vectors: Vectors,
    system: &System,
    corrections: &[Correction],
    energy: f64,
) -> Result<f64> {
    let mut zero = system.template.duplicate()?;
    let mut smoothed = system.template.duplicate()?;
    zero.fill(0.0)?;
    level.rest(vectors, &mut smoothed)?;
    level.ascend(vectors, &zero, &mut smoothed, corrections)?;
    let mut image = zero;
    system.matrix.multiply(&smoothed, &mut image)?;
    Ok(energy / (system.sign * smoothed.dot(&image)?))
}
