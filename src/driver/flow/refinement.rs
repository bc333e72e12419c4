//! Whether to solve again on a finer mesh, and on which.

use super::condensation::Scenario;
use super::estimate::Estimate;
use super::memory::Demand;
use super::settings::StudySettings;
use super::site::Site;
use crate::dfn::{Boundary, Grading, Indicators};
use crate::error::Short;

/// The default accuracy. A network that is solved in a second gets the better one.
const ACCURACY: f64 = 0.02;
const CHEAP_ACCURACY: f64 = 0.01;
const CHEAP_NODES: f64 = 200_000.0;
/// A round aims this far below the accuracy, so that it is the last.
const AIM: f64 = 0.75;
const MOST_ROUNDS: usize = 8;
/// A patch's dense block takes the cube of this in time.
const MOST_CELLS_ON_A_PATCH: usize = 10_000;
/// Unasked, a mesh does not grow beyond this many nodes, or this many times the first.
const MOST_DEFAULT_NODES: f64 = 3e6;
const MOST_DEFAULT_GROWTH: f64 = 10.0;

pub(super) enum Verdict {
    Enough,
    Refine(Grading),
    /// The text says that the accuracy is missed, and why.
    Stuck(String),
}

pub(super) struct Refinement {
    pub settings: StudySettings,
    /// Of all ranks, in bytes.
    pub memory: f64,
    pub first_nodes: f64,
    pub rounds: usize,
}

/// A patch on which two different heads meet.
fn patch_with_jump(site: Site, scenario: &Scenario) -> Option<usize> {
    (0..site.geometry.patches.len()).find(|&patch| {
        let shape = &site.geometry.patches[patch];
        let boundaries = &scenario.plan.boundaries[patch];
        shape.vertices().enumerate().any(|(edge, corner)| {
            let before = boundaries[(edge + boundaries.len() - 1) % boundaries.len()];
            let head = |group| scenario.conditions.head(group, shape.fracture, site.geometry.in_world(corner));
            matches!((before, boundaries[edge]), (Boundary::Head(a), Boundary::Head(b)) if head(a) != head(b))
        })
    })
}

/// The largest of each indicator.
fn worst_of(estimates: &[Estimate]) -> Indicators {
    let mut worst = estimates[0].indicators.clone();
    for Estimate { indicators, .. } in estimates {
        let own = indicators.patches.iter().chain(&indicators.traces);
        for (largest, &error) in worst.patches.iter_mut().chain(&mut worst.traces).zip(own) {
            *largest = error.max(*largest);
        }
    }
    worst
}

impl Refinement {
    /// It is the same on every rank.
    pub fn judge(&self, site: Site, scenarios: &[Scenario], estimates: &[Estimate]) -> Verdict {
        let error = estimates.iter().map(Estimate::total).fold(0.0, f64::max);
        if error.is_infinite() {
            return Verdict::Stuck(
                "the flow's error is unknown, as its estimate is not finite".into(),
            );
        }
        let required = self.settings.accuracy.unwrap_or(ACCURACY);
        let mut wanted = required;
        if self.settings.accuracy.is_none() && site.grading.nodes(site.geometry) < CHEAP_NODES / 2.0
        {
            wanted = CHEAP_ACCURACY;
        }
        if error <= wanted {
            return Verdict::Enough;
        }

        match self.next_grading(site, scenarios, estimates, wanted) {
            Ok(grading) => Verdict::Refine(grading),
            Err(_) if error <= required => Verdict::Enough,
            Err(reason) => Verdict::Stuck(format!(
                "the flow's estimated error of {error:.2e} is above the accuracy {}, as {reason}",
                Short(required)
            )),
        }
    }

    /// The error says why there is none.
    fn next_grading(
        &self,
        site: Site,
        scenarios: &[Scenario],
        estimates: &[Estimate],
        wanted: f64,
    ) -> Result<Grading, String> {
        if let Some(patch) = scenarios
            .iter()
            .find_map(|scenario| patch_with_jump(site, scenario))
        {
            let name = site.name_of(patch);
            return Err(format!(
                "two different heads meet at a corner of {name}, where the true flow has no limit"
            ));
        }
        if self.settings.mesh_size.is_some() {
            return Err(
                "the mesh is given; without -mesh_size and -refine it would be refined".into(),
            );
        }
        let of_contacts = estimates
            .iter()
            .map(|estimate| estimate.of_contacts)
            .fold(0.0, f64::max);
        let goal = AIM * (wanted - of_contacts);
        if goal < 0.1 * wanted {
            return Err(format!(
                "the small resistance between fractures and traces alone takes {of_contacts:.0e} of the flow"
            ));
        }
        if self.rounds >= MOST_ROUNDS {
            return Err(format!(
                "{MOST_ROUNDS} rounds of refinement have not reached it"
            ));
        }

        let grading = site
            .grading
            .refined(site.geometry, &worst_of(estimates), goal);
        let keeps_meshes = self.settings.keeps_meshes;
        let demand = Demand::of(site.geometry, &grading, site.comm.size(), keeps_meshes);
        let nodes = demand.nodes;
        if !demand.fits(self.memory) {
            return Err(format!(
                "a finer mesh, of about {nodes:.1e} nodes, would not fit the memory"
            ));
        }
        if demand.most_cells > MOST_CELLS_ON_A_PATCH {
            return Err(format!(
                "a finer mesh would have over {MOST_CELLS_ON_A_PATCH} trace cells on one fracture"
            ));
        }
        let most_unasked = MOST_DEFAULT_NODES.max(MOST_DEFAULT_GROWTH * self.first_nodes);
        if self.settings.accuracy.is_none() && nodes > most_unasked {
            return Err(format!(
                "a finer mesh would have about {nodes:.1e} nodes; give -accuracy to go on"
            ));
        }
        Ok(grading)
    }
}
