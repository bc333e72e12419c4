//! A solve that is judged by its recomputed residual.

use std::time::Instant;

use crate::error::{Result, Short, fail};
use crate::petsc::{Comm, Ksp, Matrix, Options, Reason, Vector};
use crate::plugin;
use crate::random::uniform_at;

pub const DEFAULT_TOLERANCE: f64 = 1e-8;
/// PETSc's default, which would end the solve of a tiny right-hand side at once.
const PETSC_ABSOLUTE_TOLERANCE: f64 = 1e-50;
/// Corrections after the method has claimed a residual that it does not have.
const MOST_CORRECTIONS: usize = 5;
/// Methods that can watch the true residual themselves.
const WITH_TRUE_NORM: [&str; 8] = [
    "cg",
    "fcg",
    "pipecg",
    "groppcg",
    "gmres",
    "fgmres",
    "bcgs",
    "richardson",
];

#[derive(Clone, Debug)]
pub struct Outcome {
    /// Why the residual misses the tolerance; none if it meets it.
    pub failure: Option<String>,
    /// Whether the preconditioner has printed that failure itself.
    pub is_reported: bool,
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

/// Collective. CG with polynewton at the default tolerance, to be adjusted before a [`Solver`] reads the options.
pub fn default_ksp(matrix: &Matrix) -> Result<Ksp> {
    plugin::register()?;
    let ksp = Ksp::new(matrix.comm()?)?;
    ksp.set_operators(matrix, matrix)?;
    ksp.set_type(c"cg")?;
    ksp.pc()?.set_type(plugin::PC_TYPE)?;
    ksp.set_relative_tolerance(DEFAULT_TOLERANCE)?;
    Ok(ksp)
}

pub fn stalled(residual: f64, tolerance: f64) -> String {
    format!(
        "the true relative residual stalls at {residual:.1e}, above the tolerance {}; rounding allows no better for this \
         system, so loosen -ksp_rtol",
        Short(tolerance)
    )
}

/// One system, and its solution so far. Every method is collective.
pub struct Solver {
    ksp: Ksp,
    b: Vector,
    pub x: Vector,
    /// The norms of the right-hand side, of the residual, and of the residual that is asked for.
    size: f64,
    norm: f64,
    goal: f64,
    iterations: usize,
    setup_seconds: f64,
    solve_seconds: f64,
}

impl Solver {
    /// Sets up, with the options database having the last word.
    pub fn new(ksp: Ksp, b: &Vector) -> Result<Self> {
        ksp.set_from_options()?;
        let options = Options::of(&ksp)?;
        let is_free =
            options.text("-ksp_norm_type")?.is_none() && options.text("-ksp_pc_side")?.is_none();
        if is_free && WITH_TRUE_NORM.contains(&ksp.type_name()?.as_str()) {
            ksp.use_unpreconditioned_norm()?;
        }
        let ((relative, absolute), size, mut x) = (ksp.tolerances()?, b.norm()?, b.duplicate()?);
        // Outside this range the squares in a norm overflow or vanish, and any answer would look right.
        if !(1e-140..1e150).contains(&size)
            && b.comm()?.any(b.read()?.iter().any(|&entry| entry != 0.0))?
        {
            fail!(
                OutOfRange,
                "the norm of the right-hand side must be from 1e-140 to 1e150, or zero; scale the system"
            );
        }
        x.fill(0.0)?;
        let goal = (relative * size).max(if absolute > PETSC_ABSOLUTE_TOLERANCE {
            absolute
        } else {
            0.0
        });
        let ((), setup_seconds) = timed(ksp.comm()?, || ksp.set_up())?;
        Ok(Self {
            ksp,
            b: b.clone(),
            x,
            size,
            norm: size,
            goal,
            iterations: 0,
            setup_seconds,
            solve_seconds: 0.0,
        })
    }

    /// Measures the residual against `size`, if the right-hand side is smaller.
    pub fn with_least_size(self, size: f64) -> Result<Self> {
        let size = size.max(self.size);
        Ok(Self {
            goal: self.goal.max(self.ksp.tolerances()?.0 * size),
            size,
            ..self
        })
    }

    /// The relative residual that is asked for.
    pub fn tolerance(&self) -> f64 {
        if self.size > 0.0 {
            self.goal / self.size
        } else {
            DEFAULT_TOLERANCE
        }
    }

    /// Solves for the error of `x`, to the given reduction; false if that brought no progress.
    fn correct(&mut self, reduction: f64) -> Result<bool> {
        let (matrix, tolerance) = (self.ksp.pc()?.operators()?.0, self.ksp.tolerances()?.0);
        let mut residual = if self.iterations == 0 {
            self.b.copied()?
        } else {
            matrix.residual(&self.b, &self.x)?
        };
        let (mut correction, scale) = (
            self.x.duplicate()?,
            if self.norm > 0.0 && !(1e-20..1e20).contains(&self.norm) {
                self.norm
            } else {
                1.0
            },
        );
        residual.scale(1.0 / scale)?;
        correction.fill(0.0)?;
        self.ksp.set_relative_tolerance(reduction)?;
        self.ksp.solve(&residual, &mut correction)?;
        self.ksp.set_relative_tolerance(tolerance)?;
        self.iterations += self.ksp.iterations()?;
        if !correction.norm()?.is_finite() {
            return Ok(false);
        }
        correction.combine(scale, &[(1.0, &self.x)])?;
        let norm = matrix.residual(&self.b, &correction)?.norm()?;
        let has_progressed = norm < 0.9 * self.norm && self.ksp.reason()? == Reason::Converged;
        // A correction at the limit of rounding must not spoil an answer that was good enough.
        if norm < self.norm || self.norm > self.goal {
            (self.x, self.norm) = (correction, norm);
        }
        Ok(has_progressed)
    }

    /// Solves to `first_reduction` or to the tolerance, whichever is less. It then corrects while the true residual
    /// is too large, or `excess` is above 1: that gets the solution and the tolerance, and sees the last solution too.
    pub fn solve_until(
        &mut self,
        first_reduction: f64,
        mut excess: impl FnMut(&Vector, f64) -> Result<f64>,
    ) -> Result<()> {
        let mut reduction = self.ksp.tolerances()?.0.min(first_reduction)
            * if self.norm > 0.0 {
                self.size / self.norm
            } else {
                1.0
            };
        ((), self.solve_seconds) = timed(self.ksp.comm()?, || {
            for _ in 0..=MOST_CORRECTIONS {
                let has_progressed = reduction < 1.0 && self.correct(reduction)?;
                let excess = excess(&self.x, self.tolerance())?.max(if self.norm > self.goal {
                    self.norm / self.goal
                } else {
                    0.0
                });
                if excess <= 1.0 || !has_progressed {
                    break;
                }
                reduction = (0.25 / excess).clamp(1e-6, 0.1);
            }
            Ok(())
        })?;
        Ok(())
    }

    pub fn solve(&mut self) -> Result<Outcome> {
        self.solve_until(1.0, |_, _| Ok(0.0))?;
        self.outcome()
    }

    pub fn outcome(&self) -> Result<Outcome> {
        let Self {
            ref ksp,
            size,
            norm,
            iterations,
            setup_seconds,
            solve_seconds,
            ..
        } = *self;
        let (pc, relative_residual) = (ksp.pc()?, if size > 0.0 { norm / size } else { norm });
        let summary = plugin::summary(&pc)?;
        let stopped = format!(
            "the solver stopped with {} after {iterations} iterations",
            ksp.reason_name()?
        );
        let failure = match (
            summary.as_ref().and_then(|summary| summary.failure.clone()),
            ksp.reason()?,
        ) {
            _ if norm <= self.goal => None,
            (Some(cause), _) => Some(cause),
            (None, Reason::Converged) => Some(stalled(relative_residual, self.tolerance())),
            (None, Reason::IterationLimit) => Some(format!("{stopped}; raise -ksp_max_it")),
            (None, Reason::IndefiniteMatrix) => Some(format!(
                "{stopped}: the matrix is indefinite{}",
                plugin::schur::indefinite_hint(&pc.operators()?.0)?
            )),
            (None, _) => Some(stopped),
        };
        let is_reported = summary
            .as_ref()
            .is_some_and(|summary| summary.failure.is_some());
        let (method, degree) = (
            [ksp.type_name()?, pc.type_name()?],
            summary.and_then(|summary| summary.degree),
        );
        Ok(Outcome {
            failure,
            is_reported,
            iterations,
            relative_residual,
            setup_seconds,
            solve_seconds,
            method,
            degree,
        })
    }
}
