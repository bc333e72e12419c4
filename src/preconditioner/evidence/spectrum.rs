//! How much effort goes into the bounds: estimating them, and checking those that are there.

use super::system::System;
use crate::failure::{Attempt, Failure};
use crate::polynomial::Bounds;
use crate::polynomial::plain_iterations;
use crate::preconditioner::decision::bounds::BoundsPlan;
use crate::preconditioner::level::coefficients::Coefficients;
use crate::preconditioner::level::engine::{Backend, EngineMut, with_backend};
use crate::preconditioner::settings::Eigensolver;
use crate::spectrum::dacg::{self, End};
use crate::spectrum::lanczos::{self, Estimate, PacedEstimate};
use crate::spectrum::pace::Pace;

const LANCZOS_STREAM: u64 = 0x6c61_6e63_7a6f;
pub const FIRST_DACG_STREAM: u64 = 0x6461_6367_0000;
const MOST_STEPS: usize = 60;
const VERIFYING_STEPS: usize = 30;
/// A longer solve may meet slow modes that are too few to show in the first steps.
const EASY_ITERATIONS: f64 = 80.0;
/// Steps for bounds that are to agree with DACG's.
const MOST_STEPS_AFTER_DACG: usize = 150;

/// Where the bounds came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundsSource {
    /// From the user; verified if no eigenvalue can lie beyond the polynomial's reach.
    Given {
        is_verified: bool,
    },
    Gershgorin,
    Estimated {
        solver: Eigensolver,
        steps: usize,
    },
    /// From an earlier matrix, which differs from this one by at most this much.
    Kept {
        moved: f64,
    },
}

/// M⁻¹A, whose spectrum is asked for. Every method is collective.
pub struct SeededOperator<'a> {
    pub system: &'a System,
    pub engine: EngineMut<'a>,
}

impl SeededOperator<'_> {
    /// The polynomial on the bounds from `plan`. `choose` gives the polynomial for some bounds.
    pub fn find_bounds(
        &mut self,
        plan: BoundsPlan,
        degree: Option<usize>,
        is_thorough: bool,
        choose: impl Fn(Bounds) -> Coefficients,
    ) -> Attempt<(Coefficients, BoundsSource)> {
        let (solver, found) = match plan {
            BoundsPlan::Given(bounds) => {
                let polynomial = choose(bounds);
                let is_verified =
                    polynomial.degree == 0 || self.verify(&polynomial, VERIFYING_STEPS)?;
                return Ok((polynomial, BoundsSource::Given { is_verified }));
            }
            BoundsPlan::Gershgorin(bounds) => {
                return Ok((choose(bounds), BoundsSource::Gershgorin));
            }
            BoundsPlan::Kept { bounds, moved } => {
                return Ok((choose(bounds), BoundsSource::Kept { moved }));
            }
            BoundsPlan::Lanczos { most_products } => {
                let found = self.estimate(degree, most_products, is_thorough)?;
                (Eigensolver::Lanczos, found)
            }
            BoundsPlan::Dacg => (Eigensolver::Dacg, self.estimate_from_dacg()?),
        };
        let steps = found.steps;
        Ok((
            choose(found.bounds),
            BoundsSource::Estimated { solver, steps },
        ))
    }

    /// A proven upper bound, or infinity.
    pub fn known_upper(&self) -> f64 {
        let tuned = self.engine.tuned();
        tuned.map_or(f64::INFINITY, |tuned| tuned.known_upper)
    }

    /// How far rounding the entries can have moved an eigenvalue.
    pub fn rounding(&self) -> f64 {
        self.engine.tuned().map_or(0.0, |tuned| tuned.rounding)
    }

    /// Runs Lanczos until `is_enough`, or until the matrix shows itself indefinite.
    fn lanczos(&mut self, is_enough: impl Fn(&Estimate) -> bool) -> Attempt<Estimate> {
        Ok(self.lanczos_with_pace(|found, _| is_enough(found))?.found)
    }

    fn lanczos_with_pace(
        &mut self,
        is_enough: impl Fn(&Estimate, Pace) -> bool,
    ) -> Attempt<PacedEstimate> {
        let mut start = self.system.random_residual(LANCZOS_STREAM)?;
        // KSP removes the null space only around whole applications.
        if let Some(null_space) = self.system.matrix.null_space()? {
            null_space.remove_from(&mut start)?;
        }

        let size = self.system.size()?;
        let known_upper = self.known_upper();
        let rounding = self.rounding();
        let is_done =
            |found: &Estimate, pace| found.is_indefinite(rounding) || is_enough(found, pace);
        let PacedEstimate { found, pace } = with_backend!(&mut self.engine, backend => {
            let start = backend.import(start)?;
            lanczos::attempt_with_pace(backend.pencil(), start, size, known_upper, is_done)?
        });
        if let Some(tuned) = self.engine.tuned() {
            tuned.log_products(found.steps)?;
        }
        match found.failure(rounding) {
            Some(failure) => Err(failure.into()),
            None => Ok(PacedEstimate { found, pace }),
        }
    }

    /// Goes on while a further step is expected to save more products than it costs, in a solve that
    /// takes at most `most_products`.
    fn estimate(
        &mut self,
        degree: Option<usize>,
        most_products: f64,
        is_thorough: bool,
    ) -> Attempt<Estimate> {
        // A step cannot share its pass over memory, so on the tuned path it costs several degrees.
        let is_tuned = self.engine.tuned().is_some();
        let fewest_steps = if is_tuned { 6 } else { 3 };
        let price = if is_tuned { 4.0 } else { 1.5 };

        let is_easy = |pace: Pace| {
            !is_tuned
                && degree.is_none()
                && pace.is_steady()
                && pace.iterations() <= EASY_ITERATIONS
        };

        let PacedEstimate { found, pace } = self.lanczos_with_pace(|found, pace| {
            let products = if is_easy(pace) {
                pace.iterations()
            } else {
                plain_iterations(found.bounds)
            };
            // The excess falls as 1/steps², and the solve's length goes with the root of the bound.
            let excess = (found.bounds.upper / found.ritz.upper - 1.0).min(1.0);
            let saving = products.min(most_products) * excess / found.steps as f64;
            // A few small eigenvalues hide from a short run, and a given degree would then be wasted
            // on a narrow interval.
            let looks_too_easy = degree.is_some_and(|degree| {
                found.bounds.lower * (degree * degree) as f64 > found.bounds.upper
                    && found.steps < 2 * degree
            });
            let is_doubtful = is_thorough || (looks_too_easy && !found.has_gap);
            let has_paid_off = found.steps >= fewest_steps && saving < price;
            found.steps >= MOST_STEPS || (has_paid_off && !is_doubtful)
        })?;
        Ok(if is_easy(pace) {
            found.at_pace(pace)
        } else {
            found
        })
    }

    /// DACG finds the largest eigenvalue. As that is a lower bound, Lanczos proves one just above it.
    fn estimate_from_dacg(&mut self) -> Attempt<Estimate> {
        let start = self.system.random_residual(FIRST_DACG_STREAM)?;
        let largest = with_backend!(&mut self.engine, backend => {
            let start = backend.import(start)?;
            dacg::next_eigenpair(backend.pencil(), End::Right, &[], start)?.value
        });
        let mut found = self.lanczos(|found| {
            let agrees = found.steps >= 6 && found.bounds.upper <= 1.01 * largest;
            agrees || found.steps >= MOST_STEPS_AFTER_DACG
        })?;
        found.bounds.upper = found.bounds.upper.max(largest);
        Ok(found)
    }

    /// Fails if it finds an eigenvalue beyond the polynomial's reach; true if there can be none.
    pub fn verify(&mut self, polynomial: &Coefficients, most_steps: usize) -> Attempt<bool> {
        let interval = polynomial.interval;
        let reach = 2.0 * interval.theta + self.rounding();
        let safe = interval.right() + interval.left() / 2.0;
        // A long run is a search for the cause of a failure, which may also be at the other end.
        let stops_when_safe = most_steps <= MOST_STEPS;
        let found = self.lanczos(|found| {
            found.ritz.upper > reach
                || found.steps >= most_steps
                || (stops_when_safe && found.bounds.upper <= safe)
        })?;

        if found.ritz.upper > reach {
            return Err(Failure::UpperBoundTooLow {
                given: polynomial.bounds.upper,
                eigenvalue: found.ritz.upper,
            }
            .into());
        }
        Ok(found.bounds.upper <= safe)
    }
}
