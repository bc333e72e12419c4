//! A solve that is judged by its recomputed residual.

use std::time::Instant;

use crate::error::{Result, Short};
use crate::petsc::{Comm, Ksp, Matrix, Options, Reason, Vector};
use crate::plugin;
use crate::random::uniform_at;

pub const DEFAULT_TOLERANCE: f64 = 1e-8;
/// PETSc's default, which would end the solve of a tiny right-hand side at once.
const PETSC_ABSOLUTE_TOLERANCE: f64 = 1e-50;
/// Corrections after the method has claimed a residual that it does not have.
const MOST_CORRECTIONS: usize = 5;
/// Methods that can watch the true residual themselves.
const WITH_TRUE_NORM: [&str; 8] = ["cg", "fcg", "pipecg", "groppcg", "gmres", "fgmres", "bcgs", "richardson"];

#[derive(Clone, Debug)]
pub struct Outcome {
    /// Why the residual misses the tolerance; none if it meets it.
    pub failure: Option<String>,
    pub iterations: usize,
    /// ‖b − Ax‖/‖b‖, recomputed.
    pub relative_residual: f64,
    pub setup_seconds: f64,
    pub solve_seconds: f64,
    /// The types of the KSP and of the PC.
    pub method: [String; 2],
    /// The polynomial's, if the PC is ours.
    pub degree: Option<usize>,
}

/// Collective. The result of `work`, and the seconds that the slowest rank took.
pub fn timed<T>(comm: Comm, work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    let result = work()?;
    Ok((result, comm.max([start.elapsed().as_secs_f64()])?[0]))
}

/// A right-hand side in the range of the matrix, even a singular one, and the same on any number of ranks.
pub fn made_rhs(matrix: &Matrix) -> Result<Vector> {
    let (mut x, mut b) = (matrix.right_vector()?, matrix.left_vector()?);
    x.fill_with(|row| 0.5 + uniform_at(0, row))?;
    matrix.multiply(&x, &mut b).map(|()| b)
}

/// Collective. CG with polynewton at the default tolerance, to be adjusted before [`solve`] reads the options.
pub fn default_solver(amat: &Matrix, pmat: &Matrix) -> Result<Ksp> {
    plugin::register()?;
    let ksp = Ksp::new(amat.comm()?)?;
    ksp.set_operators(amat, pmat)?;
    ksp.set_type(c"cg")?;
    ksp.pc()?.set_type(plugin::PC_TYPE)?;
    ksp.set_relative_tolerance(DEFAULT_TOLERANCE)?;
    Ok(ksp)
}

fn read_options(ksp: &Ksp) -> Result<()> {
    ksp.set_from_options()?;
    let options = Options::of(ksp)?;
    let is_free = options.text("-ksp_norm_type")?.is_none() && options.text("-ksp_pc_side")?.is_none();
    if is_free && WITH_TRUE_NORM.contains(&ksp.type_name()?.as_str()) { ksp.use_unpreconditioned_norm() } else { Ok(()) }
}

/// Collective. Solves from a zero guess, with the options database having the last word on the solver.
pub fn solve(ksp: &Ksp, b: &Vector, x: &mut Vector) -> Result<Outcome> {
    read_options(ksp)?;
    let (comm, pc, (tolerance, absolute)) = (ksp.comm()?, ksp.pc()?, ksp.tolerances()?);
    let (matrix, size) = (pc.operators()?.0, b.norm()?);
    let goal = (tolerance * size).max(if absolute > PETSC_ABSOLUTE_TOLERANCE { absolute } else { 0.0 });
    let ((), setup_seconds) = timed(comm, || ksp.set_up())?;
    let (mut iterations, mut norm) = (0, size);
    let ((), solve_seconds) = timed(comm, || {
        let (mut residual, mut correction) = (b.copied()?, x.duplicate()?);
        x.fill(0.0)?;
        for _ in 0..=MOST_CORRECTIONS {
            let scale = if norm > 0.0 && !(1e-20..1e20).contains(&norm) { norm } else { 1.0 };
            residual.scale(1.0 / scale)?;
            correction.fill(0.0)?;
            ksp.solve(&residual, &mut correction)?;
            iterations += ksp.iterations()?;
            if !correction.norm()?.is_finite() {
                break;
            }
            x.add(scale, &correction)?;
            residual = matrix.residual(b, x)?;
            let before = std::mem::replace(&mut norm, residual.norm()?);
            if norm <= goal || norm > 0.9 * before || ksp.reason()? != Reason::Converged {
                break;
            }
            ksp.set_relative_tolerance((0.25 * goal / norm).min(0.1))?;
        }
        ksp.set_relative_tolerance(tolerance)
    })?;

    let summary = plugin::summary(&pc)?;
    let relative_residual = if size > 0.0 { norm / size } else { norm };
    let failure = match summary.as_ref().and_then(|summary| summary.failure.clone()) {
        Some(cause) => Some(cause),
        None if norm <= goal && norm.is_finite() => None,
        None if ksp.reason()? == Reason::Converged => Some(format!(
            "the true relative residual stalls at {relative_residual:.1e}, above the tolerance {}; rounding allows no better for \
             this system, so loosen -ksp_rtol",
            Short(tolerance)
        )),
        None => Some(format!("the solver stopped with {} after {iterations} iterations", ksp.reason_name()?)),
    };
    let (method, degree) = ([ksp.type_name()?, pc.type_name()?], summary.and_then(|summary| summary.degree));
    Ok(Outcome { failure, iterations, relative_residual, setup_seconds, solve_seconds, method, degree })
}
