//! Second thoughts: the moments at which another method may take over. All are collective.

use super::application::{Caller, Preconditioner};
use super::decision::effort::{
    Demand, EngineKind, LEARNING_ROUNDS, LEAST_GAIN, ODDS_OF_CLUSTERS, further_solves,
};
use super::decision::method::Reason;
use super::evidence::pace::{Forecast, try_cg};
use super::krylov::Krylov;
use super::method::{Method, Stage};
use super::settings::Settings;
use super::strategy::{Clustering, Strategy};
use crate::error::Result;
use crate::failure::Fault;
use crate::kernel::Storage;
use crate::petsc::Pc;

/// A trial of the iteration is made only if a factor would pay should it be this much slower than usual.
const CONCEIVABLE_SLOWNESS: f64 = 6.0;
/// A trial takes under half a solve, which is a few percent of so many.
const SOLVES_THAT_HIDE_A_TRIAL: usize = 20;

/// What to do about a slow solve.
#[derive(Clone, Copy, PartialEq)]
pub enum Remedy {
    Factor,
    /// With the seed, the modes and the precision that the strategy now calls for.
    SetUpAgain,
}

impl Preconditioner {
    pub fn may_be_revised(&self) -> bool {
        self.strategy.is_some() && !matches!(self.method, Method::Direct(_))
    }

    /// The modelled cost of so many `iterations`, which the strategy remembers as that of a solve.
    fn note_solve(&mut self, iterations: f64) -> Result<f64> {
        let finest = self.method.stages().first();
        let engine = match &self.method.describe()?[0].tuned {
            _ if finest.is_some_and(|stage| stage.coarsening.shape.has_clusters) => {
                EngineKind::Clustered
            }
            Some(_) if self.used_single => EngineKind::Single,
            Some(_) => EngineKind::Double,
            None => EngineKind::Plain,
        };
        let sweeps = self.method.sweeps();
        let strategy = self.strategy.as_mut().expect("it may be revised");
        Ok(*strategy
            .seen_solve
            .insert(iterations * strategy.size.iteration(sweeps, engine)))
    }

    fn favours_factor(&mut self, pc: &Pc, rival: f64, demand: Demand) -> Result<bool> {
        let strategy = self.strategy.as_mut().expect("it may be revised");
        strategy.favours_factor(pc, &self.system, rival, demand)
    }

    /// The solves after the one that is running or about to.
    fn further_solves(&self, settings: &Settings) -> f64 {
        self.strategy.as_ref().map_or(0.0, |strategy| {
            let expected = settings.solves.unwrap_or(strategy.earlier_solves).max(1);
            further_solves(strategy.solves + 1, expected)
        })
    }

    /// A reused set-up must stay with its own matrix.
    fn may_set_up_again(&self, pc: &Pc) -> Result<bool> {
        Ok(!self.method.stages().is_empty() && pc.operator()? == *self.system.source())
    }

    /// After a solve has broken down in its iteration `done`. The estimate of our rounding takes its errors
    /// to be independent, and in a uniform region they add up.
    pub fn remedy_for_breakdown(
        &mut self,
        pc: &Pc,
        settings: &Settings,
        done: usize,
    ) -> Result<Option<Remedy>> {
        let is_rounded = |stage: &Stage| {
            stage
                .level
                .tuned()
                .is_some_and(|tuned| tuned.storage != Storage::Double)
        };
        if self.method.stages().iter().any(is_rounded) && self.may_set_up_again(pc)? {
            self.strategy
                .as_mut()
                .expect("it may be revised")
                .needs_double = true;
            return Ok(Some(Remedy::SetUpAgain));
        }
        self.remedy(pc, settings, Forecast::of_breakdown(done))
    }

    /// During a solve. None if it had best go on.
    pub fn remedy(
        &mut self,
        pc: &Pc,
        settings: &Settings,
        forecast: Forecast,
    ) -> Result<Option<Remedy>> {
        let iterations = forecast.done + forecast.remaining;
        let solve = self.note_solve(iterations)?;
        let further = self.further_solves(settings);
        let demand = Demand::Solves(1.0 + further);
        let rival = solve * (forecast.remaining / iterations + further);
        let rate = forecast.rate * iterations / solve;

        let may_set_up = self.may_set_up_again(pc)?;
        let modes_to_learn = self.modes_to_learn().filter(|_| may_set_up);
        let strategy = self.strategy.as_mut().expect("it may be revised");
        let (set_up, usual) = strategy.size.with_clusters();
        let is_clustered = may_set_up && strategy.favours_clusters(&self.system, rival, demand)?;
        let is_long = ODDS_OF_CLUSTERS * demand.cost(set_up, usual) < rival;
        // Further solves would multiply the error of an early forecast, and a factor can still be made
        // before the next one. So they count only with the iterations that have been seen.
        let mut beside_factor = solve * (forecast.remaining + further * forecast.done) / iterations;
        if is_clustered {
            beside_factor = beside_factor.min(ODDS_OF_CLUSTERS * demand.cost(set_up, usual));
        }
        if strategy.favours_factor(pc, &self.system, beside_factor, demand)? {
            return Ok(Some(Remedy::Factor));
        }
        let is_settled =
            !is_clustered && !matches!(strategy.clustering, Clustering::OnTrial { .. });
        if let Some(count) =
            modes_to_learn.filter(|_| is_settled && strategy.learned_modes.is_empty())
        {
            let (set_up, solve) = strategy.size.with_learning(count);
            if LEAST_GAIN * demand.cost(set_up, solve) < rival {
                (strategy.rounds_to_learn, strategy.seen_solve) = (LEARNING_ROUNDS, Some(solve));
                return Ok(Some(Remedy::SetUpAgain));
            }
        }
        (strategy.clustering, strategy.seen_solve) = match strategy.clustering {
            _ if is_clustered => {
                let done = forecast.done;
                (Clustering::OnTrial { done, rate }, Some(usual))
            }
            Clustering::OnTrial { done, rate: before } if may_set_up && forecast.done >= done => {
                if rate >= before {
                    strategy.clustering = Clustering::InUse;
                    return Ok(None);
                }
                let done = forecast.done;
                (Clustering::InReserve { done, rate }, None)
            }
            Clustering::InReserve { done, rate: theirs }
                if may_set_up
                    && forecast.done >= 2.0 * done
                    && ODDS_OF_CLUSTERS * rate < theirs
                    && is_long =>
            {
                (Clustering::InUse, Some(usual))
            }
            _ => return Ok(None),
        };
        Ok(Some(Remedy::SetUpAgain))
    }

    /// After a solve that has converged.
    pub fn count_solve(&mut self, iterations: usize) -> Result<()> {
        if self.may_be_revised() {
            self.note_solve(iterations as f64)?;
        }
        if let Some(strategy) = &mut self.strategy {
            strategy.solves += 1;
        }
        Ok(())
    }

    /// Before a solve that can be watched.
    pub fn plan_for_solve(&mut self, pc: &Pc, settings: &Settings) -> Result<()> {
        let seen = self
            .strategy
            .as_ref()
            .and_then(|strategy| strategy.seen_solve);
        // A last solve may be a short correction. If it is not, its own pace will tell.
        let further = self.further_solves(settings);
        if let Some(solve) = seen.filter(|_| self.may_be_revised() && !self.is_new && further > 0.0)
        {
            let demand = Demand::Solves(1.0 + further);
            if self.favours_factor(pc, demand.cost(0.0, solve), demand)? {
                self.factor(pc, Reason::RepeatedUse)?;
            }
        }
        Ok(())
    }

    /// At the end of a set-up. Whoever has announced many solves expects the first to be as quick as the rest.
    pub fn plan_for_announced_solves(&mut self, pc: &Pc, settings: &Settings) -> Result<()> {
        match settings.solves {
            Some(count) if count >= SOLVES_THAT_HIDE_A_TRIAL => {
                self.plan_by_trial(pc, Demand::Solves(count as f64), Krylov::ConjugateGradient)
            }
            _ => Ok(()),
        }
    }

    /// Before the first application by a caller that cannot be watched, and that may not bear a change.
    pub fn plan_for_applications(&mut self, pc: &Pc, settings: &Settings) -> Result<()> {
        let is_seen = |strategy: &Strategy| strategy.seen_solve.is_some();
        if self.reason == Reason::Easy && !self.strategy.as_ref().is_some_and(is_seen) {
            return Ok(());
        }
        let demand = settings
            .solves
            .map_or(Demand::Applications, |count| Demand::Solves(count as f64));
        self.plan_by_trial(pc, demand, Krylov::General)
    }

    /// Weighs a factor against a few iterations, made as `method` would, unless some have been seen.
    fn plan_by_trial(&mut self, pc: &Pc, demand: Demand, method: Krylov) -> Result<()> {
        let (true, Some(strategy)) = (self.is_new && self.may_be_revised(), &mut self.strategy)
        else {
            return Ok(());
        };
        if strategy.seen_solve.is_none() {
            let worst = demand.cost(
                0.0,
                CONCEIVABLE_SLOWNESS * strategy.size.solve_with_hierarchy(),
            );
            if !strategy.is_factor_conceivable(&self.system, worst, demand)? {
                return Ok(());
            }
            let caller = Caller {
                pc,
                method,
                wants_transpose: false,
                has_same_matrix: true,
            };
            let forecast = try_cg(&self.system.clone(), |r, z| {
                self.apply(caller, r, z).map(drop)
            })?;
            self.note_solve(forecast.done + forecast.remaining)?;
        }
        let seen = self
            .strategy
            .as_ref()
            .and_then(|strategy| strategy.seen_solve);
        if self.favours_factor(pc, demand.cost(0.0, seen.unwrap_or(0.0)), demand)? {
            self.factor(pc, Reason::RepeatedUse)?;
        }
        Ok(())
    }

    /// Only once the strategy has favoured it. If the matrix has no factor, the method stays for good.
    pub fn factor(&mut self, pc: &Pc, reason: Reason) -> Result<()> {
        let strategy = self.strategy.as_ref().expect("it may be revised");
        match strategy.factor(pc, &self.system) {
            Ok(direct) => self.replace_method(Method::Direct(Box::new(direct)), reason)?,
            Err(Fault::Failure(_)) => self.strategy = None,
            Err(Fault::Error(error)) => return Err(error),
        }
        Ok(())
    }
}
