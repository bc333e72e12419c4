//! Weighing a factor of the whole matrix, or of its clusters, against the plain hierarchy.

use super::decision::effort::{Demand, FactorSize, ODDS_OF_CLUSTERS, SHARE_OF_MEMORY, Size};
use super::events::FACTOR;
use super::evidence::factor_size::{
    Elimination, estimate_core, estimate_products, memory_for_a_factor,
};
use super::evidence::node_size::node_size_of_pattern;
use super::evidence::system::System;
use super::evidence::ties::has_ties;
use super::method::direct::Direct;
use super::settings::Factoring;
use crate::error::Result;
use crate::factor::Scale;
use crate::failure::Attempt;
use crate::petsc::{AijRows, Pc, Vector};

/// What has come of a seed of clusters.
#[derive(Clone, Copy, PartialEq)]
pub enum Clustering {
    Untried,
    /// It has replaced a point smoother, under which the residual fell at this `rate` for its cost when so
    /// many iterations were `done`. Rates change as a solve goes on, so they are compared at that point.
    OnTrial {
        done: f64,
        rate: f64,
    },
    InUse,
    /// It has lost its trial with this `rate`, and comes back if the point smoother stalls later.
    InReserve {
        done: f64,
        rate: f64,
    },
    Useless,
}

/// What is known of a matrix whose method is ours to choose. It outlives a set-up, as the next matrix of
/// that size is mostly a close relative.
#[derive(Clone)]
pub struct Strategy {
    pub clustering: Clustering,
    /// Whether a solve has broken down on rounded values.
    pub needs_double: bool,
    /// Those that join the constants, and the rounds that are still to improve them.
    pub learned_modes: Vec<Vector>,
    pub rounds_to_learn: usize,
    may_factor: bool,
    pub size: Size,
    /// The iterations' cost in a solve, if they have been seen.
    pub seen_solve: Option<f64>,
    /// Those that the set-up has served so far, and that the one before it served.
    pub solves: usize,
    pub earlier_solves: usize,
    /// The multiplications of a factor are about this many if the search has ended, and else more.
    estimate: (f64, bool),
    core: Option<f64>,
    elimination: Option<Elimination>,
    /// Whether that was found for an earlier matrix, whose pattern may differ.
    is_inherited: bool,
}

impl Strategy {
    /// Collective. `rows` are the system's, if they are at hand.
    pub fn new(
        system: &System,
        rows: Option<&AijRows>,
        direct: Factoring,
        earlier: Option<Self>,
    ) -> Result<Self> {
        let matrix = &system.matrix;
        let entries = match rows {
            Some(rows) => rows.view().nonzeros(),
            None => matrix.aij_rows()?.view().nonzeros(),
        };
        let size = Size {
            rows: matrix.size()?.0 as f64,
            entries: matrix.comm()?.sum([entries as f64])?[0],
            ranks: matrix.comm()?.size() as f64,
            node_size: node_size_of_pattern(matrix)? as f64,
        };
        // A set-up that has served no solve says nothing.
        let served = |earlier: &Self| {
            if earlier.solves > 0 {
                earlier.solves
            } else {
                earlier.earlier_solves
            }
        };
        let fresh = Self {
            clustering: Clustering::Untried,
            needs_double: false,
            learned_modes: Vec::new(),
            rounds_to_learn: 0,
            may_factor: direct == Factoring::Auto,
            size,
            seen_solve: None,
            solves: 0,
            earlier_solves: earlier.as_ref().map_or(0, served),
            estimate: (0.0, false),
            core: None,
            elimination: None,
            is_inherited: true,
        };
        // The next matrix of a sequence may give its ranks other rows.
        let is_foreign =
            |mode: &Vector| mode.local_size().ok() != system.template.local_size().ok();
        let modes = earlier
            .as_ref()
            .map_or(&[][..], |earlier| &earlier.learned_modes);
        let keeps_modes = !modes.is_empty() && !matrix.comm()?.any(is_foreign(&modes[0]))?;
        Ok(match earlier {
            Some(earlier) if earlier.size == size => Self {
                clustering: earlier.clustering,
                needs_double: earlier.needs_double,
                learned_modes: if keeps_modes {
                    earlier.learned_modes
                } else {
                    Vec::new()
                },
                rounds_to_learn: earlier.rounds_to_learn,
                seen_solve: earlier.seen_solve,
                estimate: earlier.estimate,
                core: earlier.core,
                elimination: earlier.elimination,
                ..fresh
            },
            _ => fresh,
        })
    }

    /// Collective. Whether a factor would fit, and serve the `demand` for less than `rival`. It spends
    /// more on finding out only as the answer gets more likely to be yes.
    pub fn favours_factor(
        &mut self,
        pc: &Pc,
        system: &System,
        rival: f64,
        demand: Demand,
    ) -> Result<bool> {
        let rival = rival / demand.least_gain_of_a_factor();
        if !self.is_factor_conceivable(system, rival, demand)? {
            return Ok(false);
        }
        let mut factor = FACTOR.during(pc, || self.order(system))?;
        if let Some((smaller, cost)) = self.hope_of_dissection(demand)
            && cost < rival
            && self.fits(system, smaller)?
        {
            factor = FACTOR.during(pc, || self.dissect(system))?;
        }
        Ok(self.size.direct(factor, demand) < rival && self.fits(system, factor)?)
    }

    /// Collective. The same, as far as can be told without a new ordering.
    pub fn is_factor_conceivable(
        &mut self,
        system: &System,
        rival: f64,
        demand: Demand,
    ) -> Result<bool> {
        if !self.may_factor {
            return Ok(false);
        }
        if let Some(known) = &self.elimination {
            let hope = self.hope_of_dissection(demand);
            return Ok(hope.map_or(self.size.direct(known.size, demand), |(_, cost)| cost) < rival);
        }
        let Some(affordable) = self.size.affordable_products(rival, demand) else {
            return Ok(false);
        };
        if !self.is_ordering_cheap_beside(system, rival)? {
            let (products, has_ended) = self.estimate;
            if !has_ended && products <= affordable {
                let products = estimate_products(system, self.size.node_size as usize, affordable)?;
                self.estimate = (products, products <= affordable);
            }
            if self.estimate.0 > affordable {
                return Ok(false);
            }
        }
        self.fits(system, self.size.without_fill())
    }

    fn is_ordering_cheap_beside(&mut self, system: &System, rival: f64) -> Result<bool> {
        if !self.size.is_ordering_cheap_beside(rival) {
            return Ok(false);
        }
        if self.core.is_none() && !self.size.is_core_cheap_beside(f64::INFINITY, rival) {
            self.core = Some(estimate_core(system, self.size.node_size as usize)?);
        }
        Ok(self
            .size
            .is_core_cheap_beside(self.core.unwrap_or(f64::INFINITY), rival))
    }

    /// Collective. Whether they would serve the `demand` for less than `rival`, and there are any.
    pub fn favours_clusters(
        &mut self,
        system: &System,
        rival: f64,
        demand: Demand,
    ) -> Result<bool> {
        let (set_up, solve) = self.size.with_clusters();
        if self.clustering != Clustering::Untried
            || ODDS_OF_CLUSTERS * demand.cost(set_up, solve) >= rival
        {
            return Ok(false);
        }
        if !has_ties(system)? {
            self.clustering = Clustering::Useless;
        }
        Ok(self.clustering == Clustering::Untried)
    }

    fn fits(&self, system: &System, factor: FactorSize) -> Result<bool> {
        let memory = memory_for_a_factor(system.matrix.comm()?)?;
        Ok(self.size.bytes_of(factor) <= SHARE_OF_MEMORY * memory)
    }

    /// Has the elimination be that of this matrix.
    fn order(&mut self, system: &System) -> Result<FactorSize> {
        if let (Some(known), false) = (&self.elimination, self.is_inherited) {
            return Ok(known.size);
        }
        let comm = system.matrix.comm()?;
        let rows = &system.whole_rows()?;
        let elimination = match self.elimination.take() {
            Some(known) if known.is_for(comm, rows)? => known,
            _ => Elimination::new(comm, rows, self.size.node_size as usize)?,
        };
        self.is_inherited = false;
        Ok(self.elimination.insert(elimination).size)
    }

    fn hope_of_dissection(&self, demand: Demand) -> Option<(FactorSize, f64)> {
        let known = self.elimination.as_ref().filter(|known| !known.is_final)?;
        self.size.dissected(known.size, demand)
    }

    fn dissect(&mut self, system: &System) -> Result<FactorSize> {
        let known = self.elimination.as_mut().expect("it has been ordered");
        let (comm, rows) = (system.matrix.comm()?, system.whole_rows()?);
        known.dissect(comm, &rows, self.size.node_size as usize)?;
        Ok(known.size)
    }

    /// Collective. Only once it has favoured the factor.
    pub fn factor(&self, pc: &Pc, system: &System) -> Attempt<Direct> {
        let elimination = self
            .elimination
            .as_ref()
            .expect("a factor has been favoured");
        let rows = system.whole_rows()?;
        FACTOR.attempt(pc, || {
            Direct::new(system, &rows, elimination, Scale::Diagonal)
        })
    }
}
