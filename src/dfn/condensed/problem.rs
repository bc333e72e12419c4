//! The equations of one patch under one set of conditions.

use super::equations::Equations;
use super::release::Release;
use crate::dfn::discretisation::Discretisation;
use crate::dfn::fitted::FittedMesh;

pub(crate) struct PatchProblem<'a> {
    pub(super) discretisation: Discretisation<'a>,
    pub(super) patch: usize,
    pub(super) fitted: &'a FittedMesh,
    pub(super) equations: &'a Equations<'a>,
    /// Of the nodes that the equations hold for other conditions.
    pub(super) release: Option<Release<'a>>,
    /// The group of each node whose head is given.
    pub(super) groups: Vec<Option<usize>>,
    /// One of the given heads, from which all count. Without any, the patch floats, and one node
    /// stays held at 0.
    pub(super) level: Option<f64>,
    pub(super) given_heads: Vec<f64>,
    pub(super) loads: Vec<f64>,
    /// The given inflow of each group of edges, and last of the sources and of the sinks.
    pub(super) given_flows: Vec<f64>,
}

impl<'a> PatchProblem<'a> {
    /// For an active patch, whose `equations` hold at least the edges with a given head. None if it is
    /// singular to rounding.
    pub fn new(
        discretisation: Discretisation<'a>,
        patch: usize,
        equations: &'a Equations,
    ) -> Option<Self> {
        let mesh = &equations.fitted.mesh;
        let groups = discretisation.fixed_groups(patch, mesh);
        let mut given_heads = discretisation.given_heads(patch, mesh, &groups);
        let first_given = groups.iter().position(Option::is_some);
        let level = first_given.map(|node| given_heads[node]);
        for (head, group) in given_heads.iter_mut().zip(&groups) {
            *head -= group.and(level).unwrap_or(0.0);
        }

        let freed: Vec<usize> = (0..groups.len())
            .filter(|&node| equations.is_held[node] && groups[node].is_none())
            .skip(usize::from(level.is_none()))
            .collect();
        let mut release = None;
        if !freed.is_empty() {
            release = Some(Release::new(equations, &freed)?);
        }

        let loads = discretisation.loads(patch, mesh);
        let unit = discretisation.geometry.patches[patch].mean_transmissivity();
        let in_unit = |flow: &f64| flow * discretisation.plan.transmissivity_scale / unit;
        Some(Self {
            loads: loads.by_node.iter().map(in_unit).collect(),
            given_flows: loads.by_group.iter().map(in_unit).collect(),
            fitted: equations.fitted,
            discretisation,
            patch,
            equations,
            release,
            groups,
            level,
            given_heads,
        })
    }

    /// The heads under some `loads`, with the given ones at their values in `held`, which is zero elsewhere.
    pub(super) fn response(&self, held: &[f64], loads: &[f64]) -> Vec<f64> {
        match &self.release {
            Some(release) => release.response(held, loads),
            None => self.equations.response(held, loads),
        }
    }

    pub(super) fn average(&self, cell: usize, heads: &[f64]) -> f64 {
        let weights = self.fitted.weights_of(cell);
        weights.map(|(node, weight)| weight * heads[node]).sum()
    }

    /// The heads on the nodes, less some constant, for the `flows` through the cells.
    pub(super) fn relative_heads(&self, flows: &[f64]) -> Vec<f64> {
        let mut loads = self.loads.clone();
        for (cell, flow) in flows.iter().enumerate() {
            for (node, weight) in self.fitted.weights_of(cell) {
                loads[node] += weight * flow;
            }
        }
        self.response(&self.given_heads, &loads)
    }

    /// The same with that constant, which a floating patch takes from the heads `on_cells`.
    pub fn heads(&self, flows: &[f64], on_cells: &[f64]) -> Vec<f64> {
        let heads = self.relative_heads(flows);
        let level = self
            .level
            .unwrap_or_else(|| on_cells[0] - self.average(0, &heads));
        heads.iter().map(|head| level + head).collect()
    }
}
