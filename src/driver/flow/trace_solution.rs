//! The heads on the traces, and the flows that follow from them.

use super::balance::{Balance, Flow, MOST_ITERATIONS, seeks_balance};
use super::condensation::Scenario;
use super::site::Site;
use super::trace_system::{self, cells_of, weight};
use crate::dfn::Block;
use crate::driver::krylov::{self, Solver, timed};
use crate::error::Result;
use crate::petsc::{Ksp, Vector};

pub(super) struct TraceSolution {
    /// On all cells of all ranks, less the reference of their cluster.
    pub heads: Vec<f64>,
    pub flow: Flow,
    pub assembly_seconds: f64,
}

/// One patch under a solution.
pub(super) struct PatchState<'a> {
    pub patch: usize,
    pub block: &'a Block,
    /// The factor from its own unit of flow to the common one.
    pub weight: f64,
    /// For each of its cells: the number among all, the head, and the flow into the patch.
    pub cells: Vec<usize>,
    pub heads: Vec<f64>,
    pub flows: Vec<f64>,
}

impl<'a> PatchState<'a> {
    pub fn new(site: Site, scenario: &'a Scenario, patch: usize, all_heads: &[f64]) -> Self {
        let block = scenario.blocks[patch]
            .as_deref()
            .expect("it is active and on this rank");
        let cells = cells_of(site, scenario, patch);
        let heads: Vec<f64> = cells.iter().map(|&cell| all_heads[cell]).collect();
        Self {
            patch,
            block,
            weight: weight(site, scenario, patch),
            flows: block.flows(&heads),
            cells,
            heads,
        }
    }
}

/// Those of this rank's active patches.
pub(super) fn states<'a>(
    site: Site<'a>,
    scenario: &'a Scenario,
    heads: &'a [f64],
) -> impl Iterator<Item = PatchState<'a>> {
    let blocks = scenario.own_blocks(site.comm.rank());
    blocks.map(move |(patch, _)| PatchState::new(site, scenario, patch, heads))
}

/// The highest transmissivity of an active patch over the lowest.
pub(super) fn contrast(site: Site, scenario: &Scenario) -> f64 {
    let patches = 0..site.geometry.patches.len();
    let active = patches.filter(|&patch| {
        scenario.plan.references[patch].is_some() && !site.geometry.is_bore(patch)
    });
    let weights = active.map(|patch| weight(site, scenario, patch));
    weights.clone().fold(1.0, f64::max) / weights.fold(1.0, f64::min)
}

/// Collective.
fn on_all_ranks(vector: &Vector) -> Result<Vec<f64>> {
    let mut whole = vec![0.0; vector.global_size()?];
    whole[vector.owned_range()?].copy_from_slice(&vector.read()?);
    vector.comm()?.sum_in_place(&mut whole)?;
    Ok(whole)
}

/// Collective.
fn balance(site: Site, scenario: &Scenario, heads: &[f64]) -> Result<Balance> {
    let mut balance = Balance::new(&scenario.plan, scenario.conditions.wants_mean_flux());
    for (patch, _) in scenario
        .own_blocks(site.comm.rank())
        .filter(|(_, block)| block.is_forced())
    {
        let state = PatchState::new(site, scenario, patch, heads);
        for (group, inflow) in state.block.other_inflows(&state.flows) {
            balance.flows[group] += state.weight * inflow;
        }
        for (sum, moment) in balance
            .moments
            .iter_mut()
            .flatten()
            .zip(state.block.moments(&state.flows))
        {
            *sum += state.weight * moment;
        }
    }
    balance.summed(site.comm)
}

/// Collective. With CG and polynewton, unless `prepare` or the options database say otherwise.
pub(super) fn solve(
    site: Site,
    scenario: &Scenario,
    prepare: &dyn Fn(&Ksp) -> Result<()>,
) -> Result<TraceSolution> {
    let (matrix, assembly_seconds) = timed(site.comm, || trace_system::matrix(site, scenario))?;
    let rhs = trace_system::rhs(site, scenario, &matrix)?;
    let ksp = krylov::default_ksp(&matrix)?;
    ksp.set_iteration_limit(MOST_ITERATIONS)?;
    prepare(&ksp)?;
    let seeks_balance = seeks_balance(&ksp)?;

    let mut solver = Solver::new(ksp, &rhs)?;
    // A cell's diagonal is that of its more open side.
    solver.allow_for_contrast(contrast(site, scenario));
    let mut heads = Vec::new();
    let mut found = Balance::default();
    solver.solve_until(1.0, |solution, _| {
        heads = on_all_ranks(solution)?;
        found = balance(site, scenario, &heads)?;
        Ok(found.excess(seeks_balance))
    })?;
    // Behind a well's rate stand conductances far above it. The balance vouches for the flows.
    if seeks_balance && !site.geometry.bores.is_empty() {
        solver.allow_for_rounding()?;
    }
    Ok(TraceSolution {
        heads,
        flow: found.into_flow(
            solver.outcome()?,
            seeks_balance,
            site.geometry,
            &scenario.plan,
        ),
        assembly_seconds,
    })
}
