//! One patch's rows of the block system.
//!
//! With a Robin coefficient a on a trace cell of length L, let κ = aL. The unknown on one side of the cell is
//! u = (flow into the fracture + κ h̄)/√κ, with h̄ the average head over the cell. Then C = √κ · (average of each
//! hat function), and with P the swap of the two sides
//!
//! ```text
//! A = K + CCᵀ,   Gʰ = 2CCᵀ,   B = C(I + P),   Gᵘ = I + P,   α = 1.
//! ```

use super::conditions::{Boundary, Conditions};
use super::geometry::Geometry;
use super::mesh::Mesh;
use super::plan::Plan;
use super::space::{Flat, Point, between, distance, dot, times};
use super::trace_cells::push_averages;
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

/// A node whose head is given.
struct FixedNode {
    node: usize,
    group: usize,
    /// Its row of K, and its load.
    stiffness: Vec<(usize, f64)>,
    load: f64,
}

/// Heads count from the cluster's reference, and flows are divided by the transmissivity scale.
pub struct PatchSystem {
    /// The given heads, and zero on the free nodes.
    given_heads: Vec<f64>,
    /// The node of each row.
    pub free: Vec<usize>,
    fixed: Vec<FixedNode>,
    /// Cᵀ, with a row for each cell on this side of each trace, and a column for each node.
    cells: Csr,
    /// The global unknown of each of those cells, and that of its other side.
    pub unknowns: Vec<[usize; 2]>,
    /// The part of Cᵀh that the given heads make.
    pub given_averages: Vec<f64>,
    /// The given inflow of each group of edges, and last that of the sources, into and out of the patch.
    pub given_flows: Vec<f64>,
    /// By rows and columns of the free nodes; the columns of `c` count the cells.
    pub a: Csr,
    pub gh: Csr,
    pub c: Csr,
    pub q: Vec<f64>,
    pub fh: Vec<f64>,
}

/// Halfway, on a logarithmic scale, between the geometric and the harmonic mean. Across high contrasts, CG
/// converges faster with this than with either.
fn blend([a, b]: [f64; 2]) -> f64 {
    ((a * b).sqrt() * 2.0 / (1.0 / a + 1.0 / b)).sqrt()
}

impl Discretisation<'_> {
    fn point(&self, patch: usize, point: Flat) -> Point {
        self.geometry
            .in_world(self.geometry.patches[patch].plane.lift(point))
    }

    fn stiffness(&self, patch: usize, mesh: &Mesh) -> Csr {
        let tensor = self.geometry.patches[patch]
            .transmissivity
            .map(|row| times(row, 1.0 / self.plan.transmissivity_scale));
        let mut entries = Vec::with_capacity(9 * mesh.triangles.len());
        for &triangle in &mesh.triangles {
            let (area, gradients) = mesh.gradients(triangle);
            for (i, j) in [(0, 1), (1, 2), (2, 0)] {
                let (a, b, value) = (
                    triangle[i] as usize,
                    triangle[j] as usize,
                    area * dot(gradients[i], tensor.map(|row| dot(row, gradients[j]))),
                );
                // Each row sums to zero, so that a constant head makes no flow.
                entries.extend([(a, b, value), (b, a, value), (a, a, -value), (b, b, -value)]);
            }
        }
        Csr::from_entries(mesh.nodes.len(), entries.iter().copied())
    }

    /// The load of each node, and the given flows.
    fn loads(&self, patch: usize, mesh: &Mesh) -> (Vec<f64>, Vec<f64>) {
        let (fracture, length) = (
            self.geometry.patches[patch].fracture,
            self.geometry.unit_length,
        );
        let (mut loads, mut flows) = (vec![0.0; mesh.nodes.len()], vec![0.0; self.plan.groups + 2]);
        let mut add = |flow: f64, total: usize, nodes: [usize; 2], share: f64| {
            loads[nodes[0]] += (1.0 - share) * flow / self.plan.transmissivity_scale;
            loads[nodes[1]] += share * flow / self.plan.transmissivity_scale;
            flows[total] += flow / self.plan.transmissivity_scale;
        };
        let at = |[a, b]: [usize; 2], share: f64| {
            self.point(patch, between(mesh.nodes[a], mesh.nodes[b], share))
        };
        for &triangle in &mesh.triangles {
            let weight = mesh.gradients(triangle).0 * length * length / 3.0;
            for side in
                [[0, 1], [1, 2], [2, 0]].map(|ends| ends.map(|corner| triangle[corner] as usize))
            {
                let flow = weight * self.conditions.source(fracture, at(side, 0.5));
                add(flow, self.plan.groups + usize::from(flow < 0.0), side, 0.5);
            }
        }
        for (node, &edge) in mesh.ring_edges.iter().enumerate() {
            let (Boundary::Flux(group), side) = (
                self.plan.boundaries[patch][edge],
                [node, (node + 1) % mesh.ring_edges.len()],
            ) else {
                continue;
            };
            let weight = distance(mesh.nodes[side[0]], mesh.nodes[side[1]]) * length / 2.0;
            for gauss_point in [0.5 - 0.5 / 3f64.sqrt(), 0.5 + 0.5 / 3f64.sqrt()] {
                add(
                    weight * self.conditions.flux(group, fracture, at(side, gauss_point)),
                    group,
                    side,
                    gauss_point,
                );
            }
        }
        (loads, flows)
    }

    /// The group of each node whose head is given.
    fn fixed_groups(&self, patch: usize, mesh: &Mesh) -> Vec<Option<usize>> {
        let mut groups = vec![None; mesh.nodes.len()];
        for (node, &edge) in mesh.ring_edges.iter().enumerate() {
            if let Boundary::Head(group) = self.plan.boundaries[patch][edge] {
                [node, (node + 1) % mesh.ring_edges.len()]
                    .into_iter()
                    .for_each(|end| _ = groups[end].get_or_insert(group));
            }
        }
        groups
    }

    /// Cᵀ and the unknowns of its rows.
    fn cells(&self, patch: usize, mesh: &Mesh) -> (Csr, Vec<[usize; 2]>) {
        let (mut cells, mut unknowns) = (Csr::default(), Vec::new());
        for &(index, side) in &self.geometry.sides[patch] {
            let (trace, own) = (
                &self.geometry.traces[index],
                self.plan.side_unknowns(index, side),
            );
            let [first, second] = trace.patches.map(|patch| &self.geometry.patches[patch]);
            let transmissivities = [first, second]
                .map(|patch| patch.mean_transmissivity() / self.plan.transmissivity_scale);
            let conductance = self.robin * blend(transmissivities);
            let (ends, filled) = (
                trace
                    .ends
                    .map(|end| self.geometry.patches[patch].plane.flatten(end)),
                cells.values.len(),
            );
            push_averages(
                mesh,
                ends,
                own.len(),
                first.tolerance.max(second.tolerance),
                &mut cells,
            );
            cells.values[filled..]
                .iter_mut()
                .for_each(|value| *value *= conductance.sqrt());
            unknowns.extend(
                own.zip(self.plan.side_unknowns(index, 1 - side))
                    .map(<[usize; 2]>::from),
            );
        }
        (cells, unknowns)
    }

    /// For an active patch.
    pub fn assemble(&self, patch: usize, mesh: &Mesh) -> PatchSystem {
        let (fracture, reference) = (
            self.geometry.patches[patch].fracture,
            self.plan.references[patch].unwrap_or(0.0),
        );
        let (stiffness, (loads, given_flows), groups) = (
            self.stiffness(patch, mesh),
            self.loads(patch, mesh),
            self.fixed_groups(patch, mesh),
        );
        let given = |(group, &node): (&Option<usize>, &Flat)| {
            group.map_or(0.0, |group| {
                self.conditions
                    .head(group, fracture, self.point(patch, node))
                    - reference
            })
        };
        let given_heads: Vec<f64> = groups.iter().zip(&mesh.nodes).map(given).collect();
        let (cells, unknowns) = self.cells(patch, mesh);
        let given_averages: Vec<f64> = (0..cells.rows())
            .map(|cell| cells.row_times(cell, &given_heads))
            .collect();

        let free: Vec<usize> = (0..groups.len())
            .filter(|&node| groups[node].is_none())
            .collect();
        let mut rows = vec![usize::MAX; groups.len()];
        free.iter()
            .enumerate()
            .for_each(|(row, &node)| rows[node] = row);
        let in_rows =
            |(node, value): (usize, f64)| (rows[node] != usize::MAX).then_some((rows[node], value));
        let fixed_node = |(node, group): (usize, &Option<usize>)| {
            group.map(|group| FixedNode {
                node,
                group,
                stiffness: stiffness.entries(node).collect(),
                load: loads[node],
            })
        };
        let (by_node, mut entries) = (cells.transposed(groups.len()), Vec::new());
        let ([mut a, mut gh, mut c], mut q, mut fh): ([Csr; 3], _, _) =
            (Default::default(), Vec::new(), Vec::new());
        for &node in &free {
            entries.clear();
            for (cell, weight) in by_node.entries(node) {
                c.push(cell, weight);
                entries.extend(
                    cells
                        .entries(cell)
                        .filter_map(in_rows)
                        .map(|(row, other)| (row, 2.0 * weight * other)),
                );
            }
            c.end_row();
            gh.push_unsorted_row(&mut entries);
            entries.clear();
            entries.extend(
                gh.entries(gh.rows() - 1)
                    .map(|(row, value)| (row, value / 2.0))
                    .chain(stiffness.entries(node).filter_map(in_rows)),
            );
            a.push_unsorted_row(&mut entries);
            let robin = by_node.row_times(node, &given_averages);
            q.push(loads[node] - stiffness.row_times(node, &given_heads) - robin);
            fh.push(-2.0 * robin);
        }
        let fixed = groups.iter().enumerate().filter_map(fixed_node).collect();
        PatchSystem {
            given_heads,
            free,
            fixed,
            cells,
            unknowns,
            given_averages,
            given_flows,
            a,
            gh,
            c,
            q,
            fh,
        }
    }
}

impl PatchSystem {
    /// The heads on all nodes, given those on the free ones.
    pub fn heads(&self, on_free: &[f64]) -> Vec<f64> {
        let mut heads = self.given_heads.clone();
        self.free
            .iter()
            .zip(on_free)
            .for_each(|(&node, &head)| heads[node] = head);
        heads
    }

    /// Adds what flows in through the fixed nodes to their groups. `u` holds the unknown of each cell.
    pub fn add_reactions(&self, heads: &[f64], u: impl Fn(usize) -> f64, flows: &mut [f64]) {
        for cell in 0..self.cells.rows() {
            let from_trace = u(self.unknowns[cell][0]) - self.cells.row_times(cell, heads);
            for (node, weight) in self.cells.entries(cell) {
                if let Ok(fixed) = self.fixed.binary_search_by_key(&node, |fixed| fixed.node) {
                    flows[self.fixed[fixed].group] -= weight * from_trace;
                }
            }
        }
        for FixedNode {
            node,
            group,
            stiffness,
            load,
        } in &self.fixed
        {
            flows[*group] += stiffness
                .iter()
                .map(|&(other, value)| value * (heads[other] - heads[*node]))
                .sum::<f64>()
                - load;
        }
    }
}
