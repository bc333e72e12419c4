//! The flow through a network on the condensed system, refined until its error is small enough.

use super::balance::Flow;
use super::condensation::{Scenario, condense};
use super::estimate::Estimate;
use super::memory::{Demand, memory_of_all_ranks};
use super::model::{FlowModel, dropped_fractures};
use super::refinement::{Refinement, Verdict};
use super::settings::{FlowSettings, StudySettings};
use super::site::{Site, head_edges};
use super::trace_solution::{self, TraceSolution};
use crate::dfn::{Conditions, Geometry, Grading, Network, Plan, Well};
use crate::driver::krylov::timed;
use crate::error::Result;
use crate::petsc::{Comm, Ksp};

/// Beyond this, rounding can hide the level of an open fracture that only tight ones reach.
const MOST_CONTRAST_FOR_HEADS: f64 = 1e9;
/// Point contacts that could add less than this share to the flow get no warning.
const LEAST_UNSEEN: f64 = 1e-3;

/// Seconds, over all rounds.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct StudyTimes {
    pub geometry: f64,
    pub meshing: f64,
    /// With the condensation.
    pub assembly: f64,
    pub setup: f64,
    pub solve: f64,
    pub estimate: f64,
}

/// A network with its flow under one or more sets of conditions, the *cases*. Every method that
/// returns a `Result` is collective.
pub struct FlowStudy<'a> {
    comm: Comm,
    network: &'a Network,
    geometry: Geometry,
    grading: Grading,
    head_edges: Vec<Vec<bool>>,
    pub(super) scenarios: Vec<Scenario<'a>>,
    pub(super) solutions: Vec<TraceSolution>,
    /// Empty if a solve has failed.
    estimates: Vec<Estimate>,
    refinement: Refinement,
    shortfall: Option<String>,
    times: StudyTimes,
}

impl<'a> FlowStudy<'a> {
    /// Finds the traces and plans the first mesh. Every rank passes the whole network.
    pub fn new(
        comm: Comm,
        network: &'a Network,
        conditions: &[&'a dyn Conditions],
        settings: StudySettings,
    ) -> Result<Self> {
        Self::with_wells(comm, network, &[], conditions, settings)
    }

    /// The same with wells, which act in every case.
    pub fn with_wells(
        comm: Comm,
        network: &'a Network,
        wells: &[Well],
        conditions: &[&'a dyn Conditions],
        settings: StudySettings,
    ) -> Result<Self> {
        assert!(!conditions.is_empty(), "a study has a case");
        let memory = memory_of_all_ranks(comm)?;
        let mesh_size = settings.mesh_size.unwrap_or_default();
        let ((geometry, grading), seconds) = timed(comm, || {
            let mut geometry = comm.agree(Geometry::new(network))?;
            if !wells.is_empty() {
                comm.agree(geometry.add_wells(wells))?;
            }
            geometry.cut_large_patches();
            let activities: Vec<_> = conditions
                .iter()
                .map(|&case| Plan::activity(&geometry, case))
                .collect();
            let is_active = |patch: usize| activities.iter().any(|activity| activity[patch]);
            let grading = Grading::new(&geometry, mesh_size, is_active);
            Ok((geometry, grading))
        })?;
        let demand = Demand::of(&geometry, &grading, comm.size(), settings.keeps_meshes);
        comm.agree(demand.check(mesh_size, memory))?;

        let scenario_for =
            |&case| Scenario::new(case, Plan::graded(&geometry, case, &grading, comm.size()));
        let scenarios: Vec<Scenario> = conditions.iter().map(scenario_for).collect();
        Ok(Self {
            comm,
            network,
            geometry,
            grading,
            head_edges: head_edges(scenarios.iter().map(|scenario| &scenario.plan)),
            scenarios,
            solutions: Vec::new(),
            estimates: Vec::new(),
            refinement: Refinement {
                settings,
                memory,
                first: demand,
                rounds: 0,
            },
            shortfall: None,
            times: StudyTimes {
                geometry: seconds,
                ..StudyTimes::default()
            },
        })
    }

    pub(super) fn site(&self) -> Site<'_> {
        Site {
            comm: self.comm,
            network: self.network,
            geometry: &self.geometry,
            grading: &self.grading,
            head_edges: &self.head_edges,
        }
    }

    /// Solves with CG and polynewton, unless `prepare` or the options database say otherwise.
    /// `announce` hears the name of each phase as it begins. The methods for a case need this first.
    pub fn solve(
        &mut self,
        announce: impl Fn(&str),
        prepare: impl Fn(&Ksp) -> Result<()>,
    ) -> Result<()> {
        loop {
            announce("meshing and condensing");
            self.condense()?;
            self.solve_cases(&prepare)?;
            if self
                .solutions
                .iter()
                .any(|solution| solution.flow.outcome.failure.is_some())
            {
                return Ok(());
            }

            announce("estimating the error");
            self.estimate()?;
            self.refinement.rounds += 1;
            match self
                .refinement
                .judge(self.site(), &self.scenarios, &self.estimates)
            {
                Verdict::Refine(grading) => self.replan(grading),
                Verdict::Enough => return Ok(()),
                Verdict::Stuck(reason) => {
                    self.shortfall = Some(reason);
                    return Ok(());
                }
            }
        }
    }

    fn replan(&mut self, grading: Grading) {
        let is_unchanged = |patch: usize| grading.is_same_on(&self.grading, &self.geometry, patch);
        for scenario in std::mem::take(&mut self.scenarios) {
            let plan = Plan::graded(
                &self.geometry,
                scenario.conditions,
                &grading,
                self.comm.size(),
            );
            self.scenarios
                .push(scenario.replanned(plan, self.comm.rank(), is_unchanged));
        }
        self.grading = grading;
    }

    fn condense(&mut self) -> Result<()> {
        self.solutions.clear();
        self.estimates.clear();
        let comm = self.comm;
        let mut scenarios = std::mem::take(&mut self.scenarios);
        let outcome = timed(comm, || comm.agree(condense(self.site(), &mut scenarios)));
        self.scenarios = scenarios;
        let (meshing_here, seconds) = outcome?;
        let [meshing] = comm.max([meshing_here])?;
        self.times.meshing += meshing;
        self.times.assembly += seconds - meshing;
        Ok(())
    }

    fn solve_cases(&mut self, prepare: &dyn Fn(&Ksp) -> Result<()>) -> Result<()> {
        for scenario in &self.scenarios {
            let solution = trace_solution::solve(self.site(), scenario, prepare)?;
            self.times.assembly += solution.assembly_seconds;
            self.times.setup += solution.flow.outcome.setup_seconds;
            self.times.solve += solution.flow.outcome.solve_seconds;
            self.solutions.push(solution);
        }
        Ok(())
    }

    fn estimate(&mut self) -> Result<()> {
        let cases = self.scenarios.iter().zip(&self.solutions);
        let estimates = cases.map(|(scenario, solution)| {
            Estimate::new(self.site(), scenario, &solution.heads, self.rounds())
        });
        let (estimates, seconds) = timed(self.comm, || estimates.collect())?;
        self.estimates = estimates;
        self.times.estimate += seconds;

        // Across a level network, the gradient of a tensor's case is one of rounding errors.
        let largest = self
            .estimates
            .iter()
            .map(|estimate| estimate.dissipation)
            .fold(0.0, f64::max);
        for (scenario, estimate) in self.scenarios.iter().zip(&mut self.estimates) {
            if scenario.conditions.wants_mean_flux()
                && estimate.dissipation < f64::EPSILON * largest
            {
                estimate.clear();
            }
        }
        Ok(())
    }

    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    pub fn times(&self) -> StudyTimes {
        self.times
    }

    /// The meshes that have been solved on and judged.
    pub fn rounds(&self) -> usize {
        self.refinement.rounds
    }

    /// That the accuracy is missed, and why.
    pub fn shortfall(&self) -> Option<&str> {
        self.shortfall.as_deref()
    }

    pub fn cases(&self) -> usize {
        self.scenarios.len()
    }

    pub fn plan(&self, case: usize) -> &Plan {
        &self.scenarios[case].plan
    }

    pub fn flow(&self, case: usize) -> &Flow {
        &self.solutions[case].flow
    }

    /// The estimated relative error that the mesh causes in the flow; none if a solve or the estimate has failed.
    pub fn flow_error(&self, case: usize) -> Option<f64> {
        let total = self.estimates.get(case)?.total();
        total.is_finite().then_some(total)
    }

    /// Why the true error may be far above [`Self::flow_error`].
    pub fn doubt_about_estimate(&self) -> Option<String> {
        let is_notable =
            |estimate: &&Estimate| estimate.unseen.0 > estimate.total().max(LEAST_UNSEEN);
        let (share, patch) = self.estimates.iter().find(is_notable)?.unseen;
        Some(format!(
            "the estimate of the error does not hold: two fractures touch in a single point of the much \
             tighter {}, which no mesh resolves, and the true flow may be up to {:.2} times as large",
            self.site().name_of(patch),
            1.0 + share
        ))
    }

    /// Why some heads may be wrong although the flows balance.
    pub fn doubt_about_heads(&self, case: usize) -> Option<String> {
        let contrast = trace_solution::contrast(self.site(), &self.scenarios[case]);
        (contrast > MOST_CONTRAST_FOR_HEADS).then(|| {
            format!(
                "the solve cannot vouch for the heads in dead ends behind tight fractures, as the \
                 transmissivities differ by {contrast:.0e}; the flows are not affected"
            )
        })
    }

    /// The nodes without a given head, and the trace cells.
    pub fn unknowns(&self, case: usize) -> Result<[usize; 2]> {
        let blocks = self.scenarios[case].own_blocks(self.comm.rank());
        let [nodes] = self
            .comm
            .sum([blocks.map(|(_, block)| block.free_nodes as f64).sum()])?;
        Ok([nodes as usize, self.plan(case).cell_count()])
    }

    /// The numbers in the network of the fractures that take no part in the flow.
    pub fn dropped_fractures(&self, case: usize) -> Vec<usize> {
        dropped_fractures(self.network, &self.geometry, self.plan(case))
    }

    /// The paper's system on the same meshes, whatever `settings` say of them.
    pub fn model(&self, case: usize, settings: FlowSettings) -> Result<FlowModel<'a>> {
        FlowModel::on_site(
            self.network,
            self.site(),
            self.scenarios[case].conditions,
            settings,
        )
    }
}
