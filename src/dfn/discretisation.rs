//! The finite-element terms on all nodes of a patch: stiffness, loads, given heads and trace cells.

use super::conditions::{Boundary, Conditions};
use super::geometry::Geometry;
use super::mesh::Mesh;
use super::plan::Plan;
use super::sides::{OPPOSITE_SIDES, Sides};
use super::space::{Flat, Point, between, distance, times};
use super::trace_cells::push_averages;
use super::traces::Trace;
use crate::sparse::Csr;

/// What the assembly of any patch needs.
#[derive(Clone, Copy)]
pub struct Discretisation<'a> {
    pub geometry: &'a Geometry,
    pub plan: &'a Plan,
    pub conditions: &'a dyn Conditions,
    /// κ over a mean of the two transmissivities.
    pub robin: f64,
}

/// The given inflow, divided by the transmissivity scale.
pub(super) struct Loads {
    pub by_node: Vec<f64>,
    /// For each group of edges, then for the sources and for the sinks.
    pub by_group: Vec<f64>,
    scale: f64,
}

impl Loads {
    /// Adds a flow that enters at `share` of the way from one node to another.
    fn add(&mut self, flow: f64, group: usize, [from, to]: [usize; 2], share: f64) {
        self.by_node[from] += (1.0 - share) * flow / self.scale;
        self.by_node[to] += share * flow / self.scale;
        self.by_group[group] += flow / self.scale;
    }
}

/// The cells on a patch's side of its traces.
pub(super) struct TraceCells {
    /// Cᵀ: a row for each cell, and a column for each node.
    pub weights: Csr,
    /// The global unknown of each cell, and that of its other side.
    pub unknowns: Vec<[usize; 2]>,
}

impl Discretisation<'_> {
    /// K
    pub(super) fn stiffness(&self, patch: usize, mesh: &Mesh) -> Csr {
        let transmissivity = self.geometry.patches[patch].transmissivity;
        let tensor = transmissivity.map(|row| times(row, 1.0 / self.plan.transmissivity_scale));

        let sides = Sides::new(mesh, tensor);
        let entries = sides.all().flat_map(|(a, b, value)| {
            [(a, b, value), (b, a, value), (a, a, -value), (b, b, -value)]
        });
        Csr::from_entries(mesh.nodes.len(), entries)
    }

    pub(super) fn loads(&self, patch: usize, mesh: &Mesh) -> Loads {
        let mut loads = Loads {
            by_node: vec![0.0; mesh.nodes.len()],
            by_group: vec![0.0; self.plan.groups + 2],
            scale: self.plan.transmissivity_scale,
        };
        if self.conditions.has_sources() {
            self.add_sources(patch, mesh, &mut loads);
        }
        self.add_edge_fluxes(patch, mesh, &mut loads);
        if let Some((well, rate)) = self.geometry.given_rate_of(patch) {
            loads.add(
                rate,
                self.plan.group_of_well(self.geometry, well),
                [0, 0],
                0.0,
            );
        }
        loads
    }

    /// Integrates by the midpoints of each triangle's sides.
    fn add_sources(&self, patch: usize, mesh: &Mesh, loads: &mut Loads) {
        let fracture = self.geometry.patches[patch].fracture;
        let unit_length = self.geometry.unit_length;
        let sources = self.plan.groups;
        let sinks = self.plan.groups + 1;

        for &triangle in &mesh.triangles {
            let (area, _) = mesh.gradients(triangle);
            let weight = area * unit_length * unit_length / 3.0;
            for corners in OPPOSITE_SIDES {
                let side = corners.map(|corner| triangle[corner] as usize);
                let [a, b] = side.map(|node| mesh.nodes[node]);
                let midpoint = self.in_world(patch, between(a, b, 0.5));
                let flow = weight * self.conditions.source(fracture, midpoint);
                let group = if flow < 0.0 { sinks } else { sources };
                loads.add(flow, group, side, 0.5);
            }
        }
    }

    /// Integrates by two Gauss points on each side.
    fn add_edge_fluxes(&self, patch: usize, mesh: &Mesh, loads: &mut Loads) {
        let fracture = self.geometry.patches[patch].fracture;
        let gauss_points = [0.5 - 0.5 / 3f64.sqrt(), 0.5 + 0.5 / 3f64.sqrt()];

        for (side, &edge) in mesh.outer_sides().zip(&mesh.ring_edges) {
            let Boundary::Flux(group) = self.plan.boundaries[patch][edge] else {
                continue;
            };
            let [a, b] = side.map(|node| mesh.nodes[node]);
            let weight = distance(a, b) * self.geometry.unit_length / 2.0;
            for share in gauss_points {
                let point = self.in_world(patch, between(a, b, share));
                let flow = weight * self.conditions.flux(group, fracture, point);
                loads.add(flow, group, side, share);
            }
        }
    }

    /// The group of each node whose head is given. A corner takes that of its earlier edge.
    pub(super) fn fixed_groups(&self, patch: usize, mesh: &Mesh) -> Vec<Option<usize>> {
        if let Some((well, _)) = self.geometry.given_head_of(patch) {
            return vec![Some(self.plan.group_of_well(self.geometry, well))];
        }
        let mut groups = vec![None; mesh.nodes.len()];
        for (side, &edge) in mesh.outer_sides().zip(&mesh.ring_edges) {
            if let Boundary::Head(group) = self.plan.boundaries[patch][edge] {
                for node in side {
                    groups[node].get_or_insert(group);
                }
            }
        }
        groups
    }

    /// The head of each fixed node less the cluster's reference, and zero on the free nodes.
    pub(super) fn given_heads(
        &self,
        patch: usize,
        mesh: &Mesh,
        groups: &[Option<usize>],
    ) -> Vec<f64> {
        let fracture = self.geometry.patches[patch].fracture;
        let reference = self.plan.references[patch].unwrap_or(0.0);
        if let Some((_, head)) = self.geometry.given_head_of(patch) {
            return vec![head - reference];
        }

        let mut heads = vec![0.0; mesh.nodes.len()];
        for (node, &group) in groups.iter().enumerate() {
            if let Some(group) = group {
                let point = self.in_world(patch, mesh.nodes[node]);
                heads[node] = self.conditions.head(group, fracture, point) - reference;
            }
        }
        heads
    }

    /// The averages over equal cells, on a mesh that need not follow the traces.
    pub(super) fn equal_cells(&self, patch: usize, mesh: &Mesh) -> Csr {
        let plane = &self.geometry.patches[patch].plane;
        let mut averages = Csr::default();
        for &(index, side) in &self.geometry.sides[patch] {
            let trace = &self.geometry.traces[index];
            let cells = self.plan.side_unknowns(index, side).len();
            let shares: Vec<f64> = (0..=cells).map(|end| end as f64 / cells as f64).collect();
            let ends = trace.ends.map(|end| plane.flatten(end));
            push_averages(
                mesh,
                ends,
                &shares,
                self.geometry.tolerance_of(trace),
                &mut averages,
            );
        }
        averages
    }

    /// `averages` has a row for each cell.
    pub(super) fn trace_cells(&self, patch: usize, averages: Csr) -> TraceCells {
        let mut cells = TraceCells {
            weights: averages,
            unknowns: Vec::new(),
        };
        for &(index, side) in &self.geometry.sides[patch] {
            let first = cells.weights.starts[cells.unknowns.len()] as usize;
            let own_unknowns = self.plan.side_unknowns(index, side);
            let other_unknowns = self.plan.side_unknowns(index, 1 - side);
            for (own, other) in own_unknowns.zip(other_unknowns) {
                cells.unknowns.push([own, other]);
            }

            let end = cells.weights.starts[cells.unknowns.len()] as usize;
            let root_of_conductance = self.conductance(&self.geometry.traces[index]).sqrt();
            for weight in &mut cells.weights.values[first..end] {
                *weight *= root_of_conductance;
            }
        }
        cells
    }

    /// κ. Its mean of the two transmissivities lies halfway, on a logarithmic scale, between the
    /// geometric and the harmonic one. Across high contrasts, CG converges faster with this than
    /// with either.
    fn conductance(&self, trace: &Trace) -> f64 {
        let [a, b] = trace.patches.map(|patch| {
            self.geometry.patches[patch].mean_transmissivity() / self.plan.transmissivity_scale
        });
        let geometric_times_harmonic = (a * b).sqrt() * 2.0 / (1.0 / a + 1.0 / b);
        self.robin * geometric_times_harmonic.sqrt()
    }

    /// The normalised place of a node, which weighs its inflow in the first moments.
    pub(super) fn place_of(&self, patch: usize, mesh: &Mesh, node: usize) -> Point {
        self.geometry.patches[patch].plane.lift(mesh.nodes[node])
    }

    /// A point of a patch's plane in the file's coordinates.
    pub(super) fn in_world(&self, patch: usize, point: Flat) -> Point {
        let plane = &self.geometry.patches[patch].plane;
        self.geometry.in_world(plane.lift(point))
    }
}
