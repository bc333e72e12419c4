//! Forms a patch's blocks from its finite-element terms, and eliminates the given heads.
//!
//! With a Robin coefficient a on a trace cell of length L, let κ = aL. The unknown on one side of
//! the cell is u = (flow into the fracture + κ h̄)/√κ, with h̄ the average head over the cell. Then
//! C = √κ · (average of each hat function), and with P the swap of the two sides
//!
//! ```text
//! A = K + CCᵀ,   Gʰ = 2CCᵀ,   B = C(I + P),   Gᵘ = I + P,   α = 1.
//! ```

use super::discretisation::Discretisation;
use super::fitted::FittedMesh;
use super::mesh::Mesh;
use super::patch_system::{FixedNode, PatchSystem};
use crate::sparse::Csr;

impl Discretisation<'_> {
    /// For an active patch, with equal cells on each trace.
    pub fn assemble(&self, patch: usize, mesh: &Mesh) -> PatchSystem {
        self.assemble_with(patch, mesh, self.equal_cells(patch, mesh))
    }

    pub(crate) fn assemble_fitted(&self, patch: usize, fitted: &FittedMesh) -> PatchSystem {
        let mut averages = Csr::default();
        for cell in 0..fitted.cells() {
            let weights = fitted.weights_of(cell).filter(|&(_, weight)| weight > 0.0);
            averages.push_unsorted_row(&mut weights.collect::<Vec<_>>());
        }
        self.assemble_with(patch, &fitted.mesh, averages)
    }

    fn assemble_with(&self, patch: usize, mesh: &Mesh, averages: Csr) -> PatchSystem {
        let stiffness = self.stiffness(patch, mesh);
        let loads = self.loads(patch, mesh);
        let groups = self.fixed_groups(patch, mesh);
        let given_heads = self.given_heads(patch, mesh, &groups);
        let cells = self.trace_cells(patch, averages);

        let free = FreeNodes::new(&groups);
        let c = free.rows_of(&cells.weights.transposed(mesh.nodes.len()));
        let gh = form_gh(&c, &cells.weights, &free);
        let a = form_a(&stiffness, &gh, &free);

        // The given heads move to the right-hand sides.
        let given_averages: Vec<f64> = (0..cells.weights.rows())
            .map(|cell| cells.weights.row_times(cell, &given_heads))
            .collect();
        let mut q = Vec::new();
        let mut fh = Vec::new();
        for (row, &node) in free.nodes.iter().enumerate() {
            let through_stiffness = stiffness.row_times(node, &given_heads);
            let through_cells = c.row_times(row, &given_averages);
            q.push(loads.by_node[node] - through_stiffness - through_cells);
            fh.push(-2.0 * through_cells);
        }

        PatchSystem {
            given_heads,
            free: free.nodes,
            fixed: fixed_nodes(&groups, &stiffness, &loads.by_node),
            cells: cells.weights,
            unknowns: cells.unknowns,
            given_averages,
            given_flows: loads.by_group,
            a,
            gh,
            c,
            q,
            fh,
        }
    }
}

/// The numbering of the nodes whose head is not given.
struct FreeNodes {
    /// The node of each row.
    nodes: Vec<usize>,
    /// The row of each node, if it is free.
    rows: Vec<Option<usize>>,
}

impl FreeNodes {
    fn new(fixed_groups: &[Option<usize>]) -> Self {
        let mut nodes = Vec::new();
        let mut rows = vec![None; fixed_groups.len()];
        for (node, group) in fixed_groups.iter().enumerate() {
            if group.is_none() {
                rows[node] = Some(nodes.len());
                nodes.push(node);
            }
        }
        Self { nodes, rows }
    }

    /// The free rows of a matrix that has a row for each node.
    fn rows_of(&self, matrix: &Csr) -> Csr {
        let mut kept = Csr::default();
        for &node in &self.nodes {
            for (column, value) in matrix.entries(node) {
                kept.push(column, value);
            }
            kept.end_row();
        }
        kept
    }

    /// The free columns, renumbered, in one row of a matrix that has a column for each node.
    fn entries_in(&self, matrix: &Csr, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = matrix.entries(row);
        entries.filter_map(|(node, value)| Some((self.rows[node]?, value)))
    }
}

/// Gʰ = 2CCᵀ. `c_transposed` still has a column for every node.
fn form_gh(c: &Csr, c_transposed: &Csr, free: &FreeNodes) -> Csr {
    let mut gh = Csr::default();
    let mut entries = Vec::new();
    for row in 0..c.rows() {
        entries.clear();
        for (cell, weight) in c.entries(row) {
            for (column, other_weight) in free.entries_in(c_transposed, cell) {
                entries.push((column, 2.0 * weight * other_weight));
            }
        }
        gh.push_unsorted_row(&mut entries);
    }
    gh
}

/// A = K + Gʰ/2
fn form_a(stiffness: &Csr, gh: &Csr, free: &FreeNodes) -> Csr {
    let mut a = Csr::default();
    let mut entries = Vec::new();
    for (row, &node) in free.nodes.iter().enumerate() {
        entries.clear();
        entries.extend(gh.entries(row).map(|(column, value)| (column, value / 2.0)));
        entries.extend(free.entries_in(stiffness, node));
        a.push_unsorted_row(&mut entries);
    }
    a
}

/// What is needed of the eliminated rows to find the flow through their nodes.
fn fixed_nodes(groups: &[Option<usize>], stiffness: &Csr, loads: &[f64]) -> Vec<FixedNode> {
    let mut fixed = Vec::new();
    for (node, &group) in groups.iter().enumerate() {
        if let Some(group) = group {
            fixed.push(FixedNode {
                node,
                group,
                stiffness: stiffness.entries(node).collect(),
                load: loads[node],
            });
        }
    }
    fixed
}
