//! The model behind the default degree. It uses sizes and the number of ranks, never a clock.
//!
//! Times are in nanoseconds on a server core; only their ratios matter.

use crate::polynomial::{Bounds, Costs, Recurrence, cheapest_degree};

/// PETSc's product, for each entry.
const PER_ENTRY: f64 = 0.55;
/// The vector work of a CG iteration, and of one degree on PETSc's vectors, for each row.
const ITERATION_PER_ROW: f64 = 7.5;
const STEP_PER_ROW: f64 = 2.0;
/// How much slower all that is when the matrix does not fit the cache, or its rows are scattered.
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

/// The work of the tuned kernel, on the rank that has the most.
#[derive(Clone, Copy, Debug)]
pub struct KernelLoad {
    pub entries: f64,
    /// Of one degree, on each thread.
    pub cycles: f64,
    /// Those beyond the recurrence, over the entries and over the unknowns of a node, which share their loads.
    pub cycles_per_entry: f64,
    /// Whether PETSc's copy of the matrix is too large for the cache, or its rows are scattered.
    pub is_product_slow: bool,
    pub highest_degree: usize,
}

/// What the choice of a degree depends on, besides the bounds.
#[derive(Clone, Copy, Debug)]
pub struct DegreeModel {
    costs: Costs,
    size: usize,
    highest: usize,
    recurrence: Recurrence,
}

impl DegreeModel {
    /// `kernel` is none on the path of PETSc's own operations.
    pub fn new(
        size: usize,
        ranks: usize,
        kernel: Option<KernelLoad>,
        recurrence: Recurrence,
    ) -> Self {
        let rows = size as f64 / ranks as f64;
        let mut iteration = (PER_ENTRY * ASSUMED_ROW + ITERATION_PER_ROW) * rows;
        let mut step = (PER_ENTRY * ASSUMED_ROW + STEP_PER_ROW) * rows;
        let mut highest = HIGHEST_CHOSEN_DEGREE;
        if let Some(kernel) = kernel {
            iteration = PER_ENTRY * kernel.entries + ITERATION_PER_ROW * rows;
            if kernel.is_product_slow {
                iteration *= FROM_MEMORY;
            }
            step = PER_CYCLE * kernel.cycles;
            highest = highest.min(kernel.highest_degree);
        }

        let exchange = if ranks > 1 { LATENCY } else { 0.0 };
        let reductions = REDUCTIONS * LATENCY * (ranks as f64).log2();
        let costs = Costs {
            iteration: iteration + PER_ITERATION + exchange + reductions,
            step: step + PER_STEP + exchange,
        };
        Self {
            costs,
            size,
            highest,
            recurrence,
        }
    }

    /// What an iteration of CG costs beside one degree.
    pub fn steps_per_iteration(&self) -> f64 {
        self.costs.iteration / self.costs.step
    }

    pub fn degree(&self, bounds: Bounds) -> usize {
        let next = |&degree: &usize| match self.recurrence {
            // An even degree keeps the polynomial positive beyond the upper bound too.
            Recurrence::Chebyshev => Some(degree + 2 * (1 + degree / 16)),
            Recurrence::Newton => Some(2 * degree + 1),
        };
        let candidates =
            std::iter::successors(Some(0), next).take_while(|&degree| degree <= self.highest);
        cheapest_degree(bounds, self.size, self.costs, candidates)
    }
}
