//! The head and the flow of each well.

use super::balance::Flow;
use super::model::FlowModel;
use super::study::FlowStudy;
use crate::dfn::{Geometry, Plan, WellCondition};
use crate::error::Result;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WellResult {
    pub name: String,
    /// None if it is not given, and no path leads to one that is.
    pub head: Option<f64>,
    /// Into the network.
    pub inflow: f64,
    /// The number of those that it crosses.
    pub fractures: usize,
}

/// `head_of` gives that of a well's first bore, less its reference.
fn results(
    geometry: &Geometry,
    plan: &Plan,
    flow: &Flow,
    head_of: impl Fn(usize, usize) -> f64,
) -> Vec<WellResult> {
    let mut crossed = vec![Vec::new(); geometry.wells.len()];
    let mut heads = vec![None; geometry.wells.len()];
    for (&patch, bore) in &geometry.bores {
        crossed[bore.well].push(geometry.patches[patch].fracture);
        if bore.is_first {
            heads[bore.well] =
                plan.references[patch].map(|reference| reference + head_of(bore.well, patch));
        }
    }

    let mut results = Vec::new();
    for (index, (well, mut fractures)) in geometry.wells.iter().zip(crossed).enumerate() {
        fractures.dedup();
        results.push(WellResult {
            name: well.name.clone(),
            head: match well.condition {
                WellCondition::Head(head) => Some(head),
                _ => heads[index],
            },
            inflow: flow.group_flows[plan.group_of_well(geometry, index)],
            fractures: fractures.len(),
        });
    }
    results
}

impl FlowStudy<'_> {
    pub fn wells(&self, case: usize) -> Vec<WellResult> {
        let plan = self.plan(case);
        results(self.geometry(), plan, self.flow(case), |_, bore| {
            let (trace, _) = self.geometry().sides[bore][0];
            self.solutions[case].heads[plan.cells_of(trace).start]
        })
    }
}

impl FlowModel<'_> {
    /// Collective. Those of the study that the model comes from.
    pub fn wells(&self, flow: &Flow) -> Result<Vec<WellResult>> {
        let mut heads = vec![0.0; self.geometry.wells.len()];
        for (part, on_nodes) in self.parts.iter().zip(&flow.heads) {
            if let Some(bore) = self
                .geometry
                .bores
                .get(&part.patch)
                .filter(|bore| bore.is_first)
            {
                heads[bore.well] = on_nodes.first().copied().unwrap_or(0.0);
            }
        }
        self.comm.sum_in_place(&mut heads)?;
        Ok(results(&self.geometry, &self.plan, flow, |well, _| {
            heads[well]
        }))
    }
}
