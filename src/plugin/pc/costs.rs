//! The model behind the default degree. It uses sizes and the number of ranks, never a clock.
//!
//! Times are in nanoseconds on a server core; only their ratios matter.

use super::engine::Engine;
use super::settings::Settings;
use crate::error::Result;
use crate::petsc::Comm;
use crate::polynomial::{Bounds, Costs, Recurrence, cheapest_degree};

/// PETSc's product, for each entry.
const PER_ENTRY: f64 = 0.55;
/// The vector work of a CG iteration, and of one degree on PETSc's vectors, for each row.
const ITERATION_PER_ROW: f64 = 7.5;
const STEP_PER_ROW: f64 = 2.0;
/// How much slower all that is when the matrix does not fit the cache, at 12 bytes to an entry.
const FROM_MEMORY: f64 = 2.0;
/// The entries to a row that an unknown operator is taken to cost.
const ASSUMED_ROW: f64 = 10.0;
const PER_CYCLE: f64 = 0.3;
/// The calls of one iteration and of one degree, whatever their size.
const PER_ITERATION: f64 = 3000.0;
const PER_STEP: f64 = 300.0;
/// One message between ranks. An iteration has four reductions, each of log₂(ranks) messages in turn.
const LATENCY: f64 = 2000.0;
const REDUCTIONS: f64 = 4.0;
const HIGHEST_CHOSEN_DEGREE: usize = 300;

/// What the choice of a degree depends on, besides the bounds.
#[derive(Clone, Copy)]
pub struct DegreeModel {
    costs: Costs,
    size: usize,
    highest: usize,
    recurrence: Recurrence,
}

impl DegreeModel {
    /// Collective.
    pub fn new(engine: &Engine, comm: Comm, size: usize, settings: &Settings) -> Result<Self> {
        let (ranks, rows) = (comm.size() as f64, size as f64 / comm.size() as f64);
        let (iteration, step, highest) = match engine.tuned() {
            Some(tuned) => {
                let (description, entries) = (tuned.kernel.description(), tuned.entries / ranks);
                let slowdown = if 12.0 * entries > description.tuning.caches.far as f64 {
                    FROM_MEMORY
                } else {
                    1.0
                };
                let [cycles, slowdown] = comm.max([
                    description.cycles / description.tuning.threads as f64,
                    slowdown,
                ])?;
                (
                    slowdown * (PER_ENTRY * entries + ITERATION_PER_ROW * rows),
                    PER_CYCLE * cycles,
                    tuned.highest_degree.min(HIGHEST_CHOSEN_DEGREE),
                )
            }
            None => (
                (PER_ENTRY * ASSUMED_ROW + ITERATION_PER_ROW) * rows,
                (PER_ENTRY * ASSUMED_ROW + STEP_PER_ROW) * rows,
                HIGHEST_CHOSEN_DEGREE,
            ),
        };
        let exchange = if comm.size() > 1 { LATENCY } else { 0.0 };
        let iteration = iteration + PER_ITERATION + exchange + REDUCTIONS * LATENCY * ranks.log2();
        Ok(Self {
            costs: Costs {
                iteration,
                step: step + PER_STEP + exchange,
            },
            size,
            highest,
            recurrence: settings.recurrence,
        })
    }

    pub fn degree(&self, bounds: Bounds) -> usize {
        // An even degree keeps the polynomial positive beyond the upper bound too.
        let next = |&degree: &usize| match self.recurrence {
            Recurrence::Chebyshev => Some(degree + 2 * (1 + degree / 16)),
            Recurrence::Newton => Some(2 * degree + 1),
        };
        cheapest_degree(
            bounds,
            self.size,
            self.costs,
            std::iter::successors(Some(0), next).take_while(|&degree| degree <= self.highest),
        )
    }
}
