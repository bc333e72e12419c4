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
/// A mesh may take this much work and memory, about 10 s and 0.75 GiB, or so many times the first mesh's.
const LEAST_WORK_BUDGET: f64 = 1e9;
const LEAST_BYTES_BUDGET: f64 = 8e8;
const MOST_GROWTH: f64 = 10.0;
/// Whoever gives an accuracy gets so many times that budget.
const BUDGET_ON_REQUEST: f64 = 10.0;
/// A round that the budget holds back must still promise to leave at most this share of the error.
const MOST_ERROR_LEFT: f64 = 0.7;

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
    pub first: Demand,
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

/// A bore whose wall reaches an edge with another head.
fn bore_with_jump(site: Site, scenario: &Scenario) -> Option<usize> {
    let geometry = site.geometry;
    geometry.bores.keys().copied().find(|&bore| {
        let Some((_, own_head)) = geometry.given_head_of(bore) else {
            return false;
        };
        geometry.sides[bore].iter().any(|&(trace, side)| {
            let wall = &geometry.traces[trace];
            let patch = wall.patches[1 - side];
            let mut edges = geometry.edges_at(patch, wall);
            edges.any(
                |(edge, point)| match scenario.plan.boundaries[patch][edge] {
                    Boundary::Head(group) => {
                        scenario
                            .conditions
                            .head(group, geometry.patches[patch].fracture, point)
                            != own_head
                    }
                    _ => false,
                },
            )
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

        match self.next_grading(site, scenarios, estimates, [error, wanted]) {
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
        [error, wanted]: [f64; 2],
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
        if let Some(bore) = scenarios
            .iter()
            .find_map(|scenario| bore_with_jump(site, scenario))
        {
            let well = &site.geometry.wells[site.geometry.bores[&bore].well].name;
            return Err(format!(
                "the well {well} meets {} on a face with another head, where the true flow has no \
                 limit; end the well inside the box",
                site.name_of(bore)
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
        let mut goal = AIM * (wanted - of_contacts);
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

        let errors = worst_of(estimates);
        loop {
            let grading = site.grading.refined(site.geometry, &errors, goal);
            let keeps_meshes = self.settings.keeps_meshes;
            let demand = Demand::of(site.geometry, &grading, site.comm.size(), keeps_meshes);
            let Some(obstacle) = self.obstacle_to(&demand) else {
                return Ok(grading);
            };
            goal /= MOST_ERROR_LEFT;
            if goal > MOST_ERROR_LEFT * error {
                let nodes = demand.nodes;
                return Err(format!(
                    "a finer mesh, of about {nodes:.1e} nodes, {obstacle}"
                ));
            }
        }
    }

    fn obstacle_to(&self, demand: &Demand) -> Option<&'static str> {
        if !demand.fits(self.memory) {
            return Some("would not fit the memory");
        }
        let of_work = demand.work / LEAST_WORK_BUDGET.max(MOST_GROWTH * self.first.work);
        let of_memory = demand.bytes / LEAST_BYTES_BUDGET.max(MOST_GROWTH * self.first.bytes);
        let budgets = of_work.max(of_memory);
        match self.settings.accuracy {
            None if budgets > 1.0 => Some(
                "is beyond the budget of time and memory; with -accuracy, that is ten times as large",
            ),
            Some(_) if budgets > BUDGET_ON_REQUEST => {
                Some("is beyond the budget of time and memory; -refine and -mesh_size have none")
            }
            _ => None,
        }
    }
}
