//! The error of the flow that the mesh causes.
//!
//! Between two given heads, the flow is in proportion to the dissipation, the integral of flux times
//! gradient. The elements can only raise that, and a constant flux on each cell can only lower it. Each
//! part is estimated by what a richer space would gain, so the truth lies between them.

use super::condensation::Scenario;
use super::site::Site;
use super::trace_solution::{PatchState, states};
use crate::dfn::{Indicators, point_contacts, tilt_resistances};
use crate::error::Result;
use crate::random::uniform_at;

/// Halving the cells gains only a part of their error, and the elements see only a part of that gain.
/// The elements' own estimate needs no such factor.
const CELL_FACTOR: f64 = 2.5;
/// A patch must be meshed again for its error. In a larger network about this many are, each with a
/// chance that goes with its dissipation.
const SAMPLED_PATCHES: f64 = 1000.0;
/// Each counts as if it dissipated this share of the mean more.
const LEAST_SHARE: f64 = 0.1;
const SAMPLE_STREAM: u64 = 0x7361_6d70_6c65;

pub(super) struct Estimate {
    pub indicators: Indicators,
    /// The share of the flow that the contact resistance takes.
    pub of_contacts: f64,
    /// What point contacts could add to the flow, as a share of it, and the patch with most of that.
    /// It is too rough to count as a part of the estimate.
    pub unseen: (f64, usize),
    pub dissipation: f64,
}

impl Estimate {
    /// For a case in which nothing flows but rounding errors.
    pub fn clear(&mut self) {
        self.indicators.patches.fill(0.0);
        self.indicators.traces.fill(0.0);
        self.of_contacts = 0.0;
        self.unseen.0 = 0.0;
    }

    pub fn of_elements(&self) -> f64 {
        self.indicators.patches.iter().sum()
    }

    pub fn of_cells(&self) -> f64 {
        self.indicators.traces.iter().sum()
    }

    /// Infinite if any part is NaN, which `max` would pass over.
    pub fn total(&self) -> f64 {
        let of_elements = self.of_elements();
        let of_cells = self.of_cells();
        if (of_elements + of_cells + self.of_contacts).is_nan() {
            return f64::INFINITY;
        }
        of_elements.max(of_cells) + self.of_contacts
    }

    /// Collective. `heads` are those on all cells. Each `round` has its own sample, as the last one
    /// has been refined with better knowledge than the rest.
    pub fn new(site: Site, scenario: &Scenario, heads: &[f64], round: usize) -> Result<Self> {
        let mut dissipations = vec![0.0; site.geometry.patches.len()];
        let mut tilt_jumps = vec![0.0; heads.len()];
        let mut resistances = vec![0.0; heads.len()];
        let mut in_contacts = 0.0;
        let mut in_points = vec![0.0; dissipations.len()];
        for state in states(site, scenario, heads) {
            for contact in point_contacts(site.geometry, site.grading, state.patch) {
                let [a, b] = contact
                    .cells
                    .map(|(trace, cell)| heads[scenario.plan.cells_of(trace).start + cell]);
                in_points[state.patch] +=
                    contact.conductance / scenario.plan.transmissivity_scale * (a - b).powi(2);
            }
            dissipations[state.patch] =
                state.weight * state.block.dissipation(&state.heads, &state.flows);
            in_contacts += state.weight * state.block.dissipation_in_contacts(&state.flows);

            let sides = site.geometry.sides[state.patch].iter();
            let signs = sides.flat_map(|&(trace, side)| {
                scenario
                    .plan
                    .cells_of(trace)
                    .map(move |_| [1.0, -1.0][side])
            });
            for ((&cell, tilt), sign) in state
                .cells
                .iter()
                .zip(state.block.tilts(&state.flows))
                .zip(signs)
            {
                tilt_jumps[cell] += sign * tilt;
            }
            let boundaries = &scenario.plan.boundaries[state.patch];
            let own = tilt_resistances(site.geometry, site.grading, state.patch, boundaries);
            for (&cell, resistance) in state.cells.iter().zip(own) {
                resistances[cell] += resistance / state.weight;
            }
        }
        site.comm.sum_in_place(&mut dissipations)?;
        site.comm.sum_in_place(&mut tilt_jumps)?;
        site.comm.sum_in_place(&mut resistances)?;
        site.comm.sum_in_place(&mut in_points)?;
        let [in_contacts] = site.comm.sum([in_contacts])?;

        let (mut patches, total) = element_errors(
            site,
            scenario,
            heads,
            &dissipations,
            SAMPLE_STREAM + round as u64,
        )?;
        // What a flux that differs between the halves of a cell would gain.
        let gain = |cell: usize| CELL_FACTOR * tilt_jumps[cell].powi(2) / resistances[cell];
        let of_trace = |trace: usize| scenario.plan.cells_of(trace).map(gain).sum();
        let mut traces: Vec<f64> = (0..site.geometry.traces.len()).map(of_trace).collect();
        let share = if total > 0.0 { 1.0 / total } else { 0.0 };
        for error in patches.iter_mut().chain(&mut traces) {
            *error *= share;
        }
        let worst = (0..in_points.len()).max_by(|&a, &b| in_points[a].total_cmp(&in_points[b]));
        Ok(Self {
            unseen: (in_points.iter().sum::<f64>() * share, worst.unwrap_or(0)),
            dissipation: total * scenario.plan.transmissivity_scale,
            indicators: Indicators { patches, traces },
            of_contacts: in_contacts * share,
        })
    }
}

/// Collective. The error of each patch, and the whole dissipation.
fn element_errors(
    site: Site,
    scenario: &Scenario,
    heads: &[f64],
    dissipations: &[f64],
    stream: u64,
) -> Result<(Vec<f64>, f64)> {
    let active = scenario.plan.references.iter().flatten().count() as f64;
    let mean = dissipations.iter().sum::<f64>() / active;
    let chance_of = |patch: usize| {
        if active <= SAMPLED_PATCHES || mean == 0.0 {
            return (SAMPLED_PATCHES / active).min(1.0);
        }
        let share = (dissipations[patch] / mean + LEAST_SHARE) / (1.0 + LEAST_SHARE);
        (share * SAMPLED_PATCHES / active).min(1.0)
    };
    let is_sampled = |patch: usize| uniform_at(stream, patch) < chance_of(patch);

    let mut errors = vec![0.0; dissipations.len()];
    // Of the patches that stand for others: their errors and their rough dissipations.
    let mut sample = [0.0; 2];
    // What the rough dissipations lack.
    let mut correction = 0.0;
    let mut measure = || {
        for (patch, _) in scenario
            .own_blocks(site.comm.rank())
            .filter(|&(patch, _)| is_sampled(patch))
        {
            let state = PatchState::new(site, scenario, patch, heads);
            let fitted = site.mesh(patch)?;
            let equations = site.equations(&scenario.plan, patch, &fitted)?;
            let problem = site.problem(&scenario.plan, scenario.conditions, patch, &equations)?;
            let found = problem.element_error(&state.flows);
            errors[patch] = state.weight * found.of_error;

            let others = 1.0 / chance_of(patch) - 1.0;
            sample[0] += others * errors[patch];
            sample[1] += others * dissipations[patch];
            correction += (1.0 + others) * (state.weight * found.of_solution - dissipations[patch]);
        }
        Ok(())
    };
    site.comm.agree(measure())?;
    site.comm.sum_in_place(&mut errors)?;
    let [sampled_error, sampled_dissipation, correction] =
        site.comm.sum([sample[0], sample[1], correction])?;

    for (patch, error) in errors.iter_mut().enumerate() {
        if !is_sampled(patch) && sampled_dissipation > 0.0 {
            *error = dissipations[patch] * sampled_error / sampled_dissipation;
        }
    }
    Ok((errors, dissipations.iter().sum::<f64>() + correction))
}
