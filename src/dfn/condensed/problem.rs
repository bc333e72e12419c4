//! The finite-element equations of one patch, factored.

use crate::dfn::discretisation::Discretisation;
use crate::dfn::fitted::FittedMesh;
use crate::dfn::sides::Sides;
use crate::dfn::space::{Flat, times};
use crate::machine::vectorised;
use crate::schur::{Factor, Symbolic};
use crate::sparse::Csr;

pub(crate) struct PatchProblem<'a> {
    pub(super) discretisation: Discretisation<'a>,
    pub(super) patch: usize,
    pub(super) fitted: &'a FittedMesh,
    pub(super) tensor: [Flat; 2],
    pub(super) sides: Sides,
    /// The group of each node whose head is given.
    pub(super) groups: Vec<Option<usize>>,
    /// One of the given heads, from which all count. Without any, the patch floats, and its first
    /// node is held at 0.
    pub(super) level: Option<f64>,
    pub(super) given_heads: Vec<f64>,
    pub(super) loads: Vec<f64>,
    /// The given inflow of each group of edges, and last of the sources and of the sinks.
    pub(super) given_flows: Vec<f64>,
    pub(super) is_held: Vec<bool>,
    /// Of K with the identity on the held nodes.
    factor: Factor,
}

/// The lower triangle.
fn held_stiffness(sides: &Sides, is_held: &[bool]) -> Csr {
    let mut diagonal = vec![0.0; is_held.len()];
    for (a, b, value) in sides.all() {
        diagonal[a] -= value;
        diagonal[b] -= value;
    }
    let mut matrix = Csr::with_capacity(is_held.len(), sides.room());
    for (node, entry) in diagonal.into_iter().enumerate() {
        if is_held[node] {
            matrix.push(node, 1.0);
        } else {
            for (lower, value) in sides.lower(node).filter(|&(lower, _)| !is_held[lower]) {
                matrix.push(lower, value);
            }
            matrix.push(node, entry);
        }
        matrix.end_row();
    }
    matrix
}

impl<'a> PatchProblem<'a> {
    /// For an active patch. None if its equations are singular to rounding.
    pub fn new(
        discretisation: Discretisation<'a>,
        patch: usize,
        fitted: &'a FittedMesh,
    ) -> Option<Self> {
        let mesh = &fitted.mesh;
        let shape = &discretisation.geometry.patches[patch];
        let unit = shape.mean_transmissivity();
        let tensor = shape.transmissivity.map(|row| times(row, 1.0 / unit));
        let sides = Sides::new(mesh, tensor);

        let groups = discretisation.fixed_groups(patch, mesh);
        let mut given_heads = discretisation.given_heads(patch, mesh, &groups);
        let mut is_held: Vec<bool> = groups.iter().map(Option::is_some).collect();
        let level = is_held
            .iter()
            .position(|&is_held| is_held)
            .map(|node| given_heads[node]);
        for (head, _) in given_heads
            .iter_mut()
            .zip(&is_held)
            .filter(|&(_, &is_held)| is_held)
        {
            *head -= level.unwrap_or(0.0);
        }
        is_held[0] |= level.is_none();

        let loads = discretisation.loads(patch, mesh);
        let in_unit = |flow: &f64| flow * discretisation.plan.transmissivity_scale / unit;
        let matrix = held_stiffness(&sides, &is_held);
        let symbolic = Symbolic::new(&matrix, &vec![true; is_held.len()])?;
        Some(Self {
            factor: Factor::new(symbolic, &matrix)?,
            loads: loads.by_node.iter().map(in_unit).collect(),
            given_flows: loads.by_group.iter().map(in_unit).collect(),
            discretisation,
            patch,
            fitted,
            tensor,
            sides,
            groups,
            level,
            given_heads,
            is_held,
        })
    }

    /// Where a node is in the vectors of [`Self::solve_in_place`].
    #[inline]
    pub(super) fn position(&self, node: usize) -> usize {
        self.factor.symbolic.positions[node] as usize
    }

    /// A held node keeps its value, and does not act on the others.
    pub(super) fn solve_in_place<const W: usize>(&self, x: &mut [[f64; W]]) {
        vectorised(
            #[inline(always)]
            || self.factor.solve_wanted(x),
        );
    }

    /// The heads under some `loads`, with the held nodes at their values in `held`, which is zero elsewhere.
    pub(super) fn response(&self, held: &[f64], loads: &[f64]) -> Vec<f64> {
        let from_held = self.sides.times(held);
        let mut x = vec![[0.0]; held.len()];
        for node in 0..held.len() {
            x[self.position(node)] = [if self.is_held[node] {
                held[node]
            } else {
                loads[node] - from_held[node]
            }];
        }
        self.solve_in_place(&mut x);
        (0..held.len())
            .map(|node| x[self.position(node)][0])
            .collect()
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
