//! The second half of a cycle's set-up: aggregates, basis, coarse matrix, coarse solver, weight.

use super::calibration::SOUND_RATIO;
use super::choice::{Absence, Shape};
use super::cycle::{Cycle, PlainLevel};
use super::proposal::Proposal;
use super::solver::{CoarseSolver, EarlierSolver};
use crate::coarse::Aggregates;
use crate::error::Result;
use crate::failure::{Attempt, Fault};
use crate::polynomial::Bounds;
use crate::polynomial::chebyshev::Chebyshev;
use crate::preconditioner::events::{AGGREGATE, GALERKIN};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::engine::Engine;
use crate::preconditioner::level::space::Space;
use crate::preconditioner::settings::Coarse;

/// A level that has more than this share of the rows above it is no gain.
const MOST_COARSE_SHARE: f64 = 0.6;
/// The factor by which the energy of kept aggregates may differ from that at their making.
const MOST_ENERGY_CHANGE: f64 = 1.3;

/// What an earlier cycle leaves to the next set-up.
pub struct EarlierSpace {
    aggregates: Aggregates,
    shape: Shape,
    history: History,
}

#[derive(Clone, Copy)]
struct History {
    energy_ratio: f64,
    first_mean_energy: f64,
    solver: EarlierSolver,
}

impl From<Cycle> for EarlierSpace {
    fn from(cycle: Cycle) -> Self {
        Self {
            aggregates: cycle.aggregates,
            shape: cycle.shape,
            history: History {
                energy_ratio: cycle.energy_ratio,
                first_mean_energy: cycle.first_mean_energy,
                solver: cycle.solver.legacy(),
            },
        }
    }
}

impl Proposal<'_> {
    /// Collective. `bounds` are those of the seeded operator.
    pub fn build(
        self,
        system: &System,
        engine: &mut Engine,
        bounds: Bounds,
        earlier: Option<EarlierSpace>,
    ) -> Attempt<Result<Box<Cycle>, Absence>> {
        let mut kept = None;
        if let Some(earlier) = earlier {
            kept = self.kept_space(earlier)?;
        }
        let (space, history) = match kept {
            Some((space, history)) => (space, Some(history)),
            None => match self.objection(system, engine, bounds)? {
                Some(absence) => return Ok(Err(absence)),
                None => (self.new_space(engine)?, None),
            },
        };
        if !self.is_a_gain(&space)? {
            return Ok(Err(Absence::NoAggregates));
        }

        let mut cycle = match self.cycle_on(space, history, engine, bounds) {
            Ok(cycle) => Box::new(cycle),
            // The polynomial does without, and will show if the matrix itself is indefinite.
            Err(Fault::Failure(failure)) if !failure.blames_coarse_pc() => {
                return Ok(Err(Absence::CoarseFailure));
            }
            Err(fault) => return Err(fault),
        };
        let energy_ratio = match history {
            Some(History {
                energy_ratio: sound @ SOUND_RATIO..,
                ..
            }) => sound,
            _ => cycle.measure_energy_ratio(system, engine)?,
        };
        cycle.set_energy_ratio(energy_ratio);
        Ok(Ok(cycle))
    }

    /// Collective. None if the aggregates no longer serve.
    fn kept_space(&self, earlier: EarlierSpace) -> Result<Option<(Space, History)>> {
        let EarlierSpace {
            aggregates,
            shape,
            history,
        } = earlier;
        let suits = shape == self.shape && aggregates.suit(&self.pmat.diagonal.read()?);
        if self.pmat.matrix.comm()?.any(!suits)? {
            return Ok(None);
        }
        let space = self.space_of(aggregates)?;
        let change = space.mean_energy / history.first_mean_energy;
        let serves = (1.0 / MOST_ENERGY_CHANGE..=MOST_ENERGY_CHANGE).contains(&change);
        Ok(serves.then_some((space, history)))
    }

    /// Collective.
    fn new_space(&self, engine: &Engine) -> Result<Space> {
        let modes = &self.near_null.modes;
        let tuned = engine.tuned();
        let positions = tuned.map_or(&[][..], |tuned| {
            tuned.kernel.outline().positions(modes.node_size)
        });
        let aggregates = AGGREGATE.during(self.request.pc, || {
            let diagonal = self.pmat.diagonal.read()?;
            let size = self.shape.aggregate_size;
            Ok(Aggregates::new(
                self.pmat.rows.view(),
                &diagonal,
                modes,
                positions,
                size,
            ))
        })?;
        self.space_of(aggregates)
    }

    /// Collective.
    fn space_of(&self, aggregates: Aggregates) -> Result<Space> {
        let is_finest = self.request.depth() == 0;
        GALERKIN.during(self.request.pc, || {
            Space::new(&self.pmat, &self.near_null.modes, aggregates, is_finest)
        })
    }

    fn is_a_gain(&self, space: &Space) -> Result<bool> {
        let (fine_rows, _) = self.pmat.matrix.size()?;
        let share = space.system.load.rows as f64 / fine_rows as f64;
        let is_demanded =
            self.request.settings.coarse == Coarse::Aggregates && self.request.depth() == 0;
        Ok(share > 0.0 && (share <= MOST_COARSE_SHARE || is_demanded))
    }

    /// Collective. A cycle whose weight is still to be set.
    fn cycle_on(
        self,
        space: Space,
        history: Option<History>,
        engine: &mut Engine,
        bounds: Bounds,
    ) -> Attempt<Cycle> {
        // What is no longer needed goes first, as the next level's set-up is the peak of memory.
        drop(self.near_null.modes);
        drop(self.pmat);
        let mut plain = None;
        match engine {
            Engine::Tuned(tuned) => {
                tuned
                    .kernel
                    .set_coarse_space(&space.aggregates, &space.basis);
                drop(space.basis);
            }
            Engine::MatMult(pencil) => plain = Some(PlainLevel::new(pencil, space.basis)?),
        }
        Ok(Cycle {
            solver: CoarseSolver::new(
                self.request,
                space.system,
                history.map(|history| history.solver),
            )?,
            aggregates: space.aggregates,
            smoother: Chebyshev::smoother(bounds.upper, self.shape.sweeps),
            weight: 1.0,
            energy_ratio: 1.0,
            shape: self.shape,
            modes_source: self.near_null.source,
            is_kept: history.is_some(),
            first_mean_energy: history
                .map_or(space.mean_energy, |history| history.first_mean_energy),
            plain,
        })
    }
}
