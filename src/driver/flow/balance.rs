//! The flows of a solution, and whether what enters also leaves.

use crate::dfn::{Geometry, Plan, Point};
use crate::driver::krylov::Outcome;
use crate::error::Result;
use crate::petsc::{Comm, Ksp, Options};

/// The imbalance that a solve aims for, and the most that it accepts.
const AIMED_IMBALANCE: f64 = 1e-6;
const MOST_IMBALANCE: f64 = 1e-3;
pub(super) const MOST_ITERATIONS: usize = 200_000;

pub struct Flow {
    pub outcome: Outcome,
    /// The net flow into the network through each group of edges.
    pub group_flows: Vec<f64>,
    /// Both positive, with the sources.
    pub inflow: f64,
    pub outflow: f64,
    /// Their difference over the larger; 0 if only one group has a flow, which is then all rounding.
    pub imbalance: f64,
    /// For each of this rank's patches, its heads less the cluster's reference; empty if it is dropped.
    pub(super) heads: Vec<Vec<f64>>,
    pub(super) doubt_about_heads: Option<String>,
    mean_flux: Option<Point>,
}

impl Flow {
    /// The flux averaged over the whole box, if the conditions want it. It is found from the given heads
    /// alone, so it leaves out sources, given fluxes and wells with a rate.
    pub fn mean_flux(&self) -> Option<Point> {
        self.mean_flux
    }

    /// Why some heads may be wrong although the flows balance. Only [`solve_for_heads`](super::FlowModel::solve_for_heads)
    /// looks for that.
    pub fn doubt_about_heads(&self) -> Option<&str> {
        self.doubt_about_heads.as_deref()
    }
}

/// A tolerance that the user gives is taken as it is.
pub(super) fn seeks_balance(ksp: &Ksp) -> Result<bool> {
    Ok(Options::of(ksp)?.text("-ksp_rtol")?.is_none())
}

/// The heads and the flows that go with some unknowns on the traces.
#[derive(Default)]
pub(super) struct Balance {
    pub heads: Vec<Vec<f64>>,
    /// Of each group, and last of the sources and of the sinks.
    pub flows: Vec<f64>,
    /// The inflow through the given heads times each normalised coordinate, if the mean flux is wanted.
    pub moments: Option<Point>,
}

impl Balance {
    pub fn new(plan: &Plan, wants_mean_flux: bool) -> Self {
        Self {
            heads: Vec::new(),
            flows: vec![0.0; plan.groups + 2],
            moments: wants_mean_flux.then_some([0.0; 3]),
        }
    }

    /// Collective.
    pub fn summed(mut self, comm: Comm) -> Result<Self> {
        comm.sum_in_place(&mut self.flows)?;
        if let Some(moments) = &mut self.moments {
            comm.sum_in_place(moments)?;
        }
        Ok(self)
    }

    fn inflow(&self) -> f64 {
        self.flows
            .iter()
            .map(|flow| flow.max(0.0))
            .sum::<f64>()
            .abs()
    }

    fn outflow(&self) -> f64 {
        self.flows
            .iter()
            .map(|flow| flow.min(0.0))
            .sum::<f64>()
            .abs()
    }

    fn imbalance(&self) -> f64 {
        if self.flows.iter().filter(|flow| **flow != 0.0).count() <= 1 {
            return 0.0;
        }
        // Water that leaves by the face that it came from shows only in the moments.
        let moments = self.moments.iter().flatten().map(|moment| moment.abs());
        let largest = moments.fold(self.inflow().max(self.outflow()), f64::max);
        (self.inflow() - self.outflow()).abs() / largest
    }

    /// Above 1 if a solve is to go on.
    pub fn excess(&self, is_sought: bool) -> f64 {
        if is_sought {
            self.imbalance() / AIMED_IMBALANCE
        } else {
            0.0
        }
    }

    pub fn into_flow(
        mut self,
        mut outcome: Outcome,
        is_sought: bool,
        geometry: &Geometry,
        plan: &Plan,
    ) -> Flow {
        let imbalance = self.imbalance();
        if outcome.failure.is_none() && is_sought && imbalance > MOST_IMBALANCE {
            outcome.failure = Some(format!(
                "inflow and outflow differ by {imbalance:.1e} of their size, and rounding allows no \
                 better; narrow the range of the transmissivities"
            ));
        }
        for flow in &mut self.flows {
            *flow *= plan.transmissivity_scale;
        }
        // By the divergence theorem, the flux sums to the first moment of the outflow.
        let volume: f64 = (0..3).map(|axis| geometry.domain.extent(axis)).product();
        let mean =
            |moment: f64| -moment * plan.transmissivity_scale * geometry.unit_length / volume;
        Flow {
            mean_flux: self.moments.map(|moments| moments.map(mean)),
            outcome,
            group_flows: self.flows[..plan.groups].to_vec(),
            inflow: self.inflow(),
            outflow: self.outflow(),
            imbalance,
            heads: self.heads,
            doubt_about_heads: None,
        }
    }
}
