//! Watching a solve converge, and stopping it if a factor would end it sooner.

use crate::error::Result;
use crate::petsc::{Ksp, Pc, Reason};
use crate::preconditioner::{Forecast, Krylov, Pace, Preconditioner, Settings};

/// The methods that end on a residual, and that take nothing about the PC from one solve to the next.
const WATCHED: [&str; 12] = [
    "cg", "fcg", "groppcg", "pipecg", "cr", "minres", "symmlq", "gmres", "fgmres", "lgmres", "gcr",
    "bcgs",
];

#[derive(Default)]
pub struct Watch {
    pace: Pace,
    last_iteration: Option<usize>,
    largest_residual: f64,
    /// The user's limit on the iterations, while a lower one stops the method.
    users_limit: Option<usize>,
    may_stop: bool,
}

impl Watch {
    pub fn suits(ksp: &Ksp) -> Result<bool> {
        Ok(WATCHED.contains(&ksp.type_name()?.as_str()) && ksp.has_norm()?)
    }

    /// Estimates of eigenvalues belong to one run with one preconditioner.
    pub fn new(ksp: &Ksp) -> Result<Self> {
        let may_stop = !ksp.estimates_eigenvalues()?;
        Ok(Self {
            may_stop,
            ..Self::default()
        })
    }

    /// Collective. After each application.
    pub fn look(
        &mut self,
        pc: &Pc,
        ksp: &Ksp,
        method: Krylov,
        built: &mut Preconditioner,
        settings: &Settings,
    ) -> Result<()> {
        let iteration = ksp.iterations()?;
        let is_repeated = self.last_iteration.replace(iteration) == Some(iteration);
        if is_repeated || !self.may_stop || self.users_limit.is_some() || !built.may_be_revised() {
            return Ok(());
        }
        let (residual, mut goal) = ksp.residual_and_goal();
        // A test of the user's own keeps its goal to itself.
        if goal == 0.0 {
            self.largest_residual = self.largest_residual.max(residual);
            goal = ksp.tolerances()?.0 * self.largest_residual;
        }
        // CG's own norm is the steadiest of its three.
        let natural = built
            .natural_norm()
            .filter(|_| method == Krylov::ConjugateGradient);
        let Some(mut forecast) = self.pace.note(natural.unwrap_or(residual), goal / residual)
        else {
            return Ok(());
        };
        let left = ksp.iteration_limit()?.saturating_sub(iteration) as f64;
        forecast.remaining = forecast.remaining.min(left);
        if built.is_too_slow(pc, settings, forecast)? {
            self.users_limit = Some(ksp.swap_iteration_limit(iteration));
        }
        Ok(())
    }

    /// Gives the KSP its own limit back, and tells whether it was stopped.
    pub fn release(&mut self, ksp: &Ksp) -> bool {
        self.users_limit
            .take()
            .map(|limit| ksp.swap_iteration_limit(limit))
            .is_some()
    }

    /// Collective. After the method has returned: whether to run it again with a factor.
    pub fn calls_for_factor(
        &mut self,
        pc: &Pc,
        ksp: &Ksp,
        built: &mut Preconditioner,
        settings: &Settings,
    ) -> Result<bool> {
        let was_stopped = self.release(ksp);
        let done = ksp.iterations()?;
        let reason = ksp.reason()?;
        // Some methods and tests take the limit that has stopped them for a success.
        let has_ended = reason == Reason::Converged || (reason == Reason::Stopped && !was_stopped);
        if has_ended || !self.may_stop || done >= ksp.iteration_limit()? {
            return Ok(false);
        }
        // Rounding can break an iteration down that a factor would have spared. A guess is lost by then.
        if was_stopped || !built.may_be_revised() || ksp.has_initial_guess()? {
            return Ok(was_stopped);
        }
        built.is_too_slow(pc, settings, Forecast::of_breakdown(done))
    }
}
