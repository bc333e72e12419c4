//! Watching a solve converge, and stopping it if another method would end it sooner.

use crate::error::Result;
use crate::petsc::{Ksp, Pc, Reason};
use crate::preconditioner::{Krylov, Pace, Preconditioner, Remedy, Settings};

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
    /// What it has been stopped for.
    remedy: Option<Remedy>,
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

    /// Collective. After each of a run's `applications`.
    pub fn look(
        &mut self,
        pc: &Pc,
        ksp: &Ksp,
        method: Krylov,
        applications: usize,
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
        // An iteration of BiCGStab costs two of CG.
        let forecast = forecast.in_applications((applications / iteration.max(1)).max(1));
        self.remedy = built.remedy(pc, settings, forecast)?;
        if self.remedy.is_some() {
            self.users_limit = Some(ksp.swap_iteration_limit(iteration));
        }
        Ok(())
    }

    /// Gives the KSP its own limit back.
    pub fn release(&mut self, ksp: &Ksp) {
        if let Some(limit) = self.users_limit.take() {
            ksp.swap_iteration_limit(limit);
        }
    }

    /// Collective. After the method has returned: what to change before it runs again. It then watches anew.
    pub fn verdict(
        &mut self,
        pc: &Pc,
        ksp: &Ksp,
        built: &mut Preconditioner,
        settings: &Settings,
    ) -> Result<Option<Remedy>> {
        let Self {
            remedy, may_stop, ..
        } = std::mem::replace(self, Self::new(ksp)?);
        let done = ksp.iterations()?;
        let reason = ksp.reason()?;
        // Some methods and tests take the limit that has stopped them for a success.
        let has_ended =
            reason == Reason::Converged || (reason == Reason::Stopped && remedy.is_none());
        if has_ended || !may_stop || done >= ksp.iteration_limit()? {
            return Ok(None);
        }
        if remedy.is_some() || !built.may_be_revised() {
            return Ok(remedy);
        }
        built.remedy_for_breakdown(pc, settings, done)
    }
}
