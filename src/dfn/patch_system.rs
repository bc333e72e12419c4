//! One patch's rows of the block system, and the heads and flows that follow from its solution.

use crate::sparse::Csr;

/// A node whose head is given.
pub(super) struct FixedNode {
    pub node: usize,
    pub group: usize,
    /// Its row of K.
    pub stiffness: Vec<(usize, f64)>,
    pub load: f64,
}

/// Heads count from the cluster's reference, and flows are divided by the transmissivity scale.
pub struct PatchSystem {
    /// The given heads, and zero on the free nodes.
    pub(super) given_heads: Vec<f64>,
    /// The node of each row.
    pub free: Vec<usize>,
    /// In the order of their nodes.
    pub(super) fixed: Vec<FixedNode>,
    /// Cᵀ, with a row for each cell on this side of each trace, and a column for each node.
    pub(super) cells: Csr,
    /// The global unknown of each of those cells, and that of its other side.
    pub unknowns: Vec<[usize; 2]>,
    /// The part of Cᵀh that the given heads make.
    pub given_averages: Vec<f64>,
    /// The given inflow of each group of edges, and last that of the sources, into and out of the
    /// patch.
    pub given_flows: Vec<f64>,
    /// By rows and columns of the free nodes; the columns of `c` count the cells.
    pub a: Csr,
    pub gh: Csr,
    pub c: Csr,
    pub q: Vec<f64>,
    pub fh: Vec<f64>,
}

impl PatchSystem {
    /// The heads on all nodes, given those on the free ones.
    pub fn heads(&self, on_free: &[f64]) -> Vec<f64> {
        let mut heads = self.given_heads.clone();
        for (&node, &head) in self.free.iter().zip(on_free) {
            heads[node] = head;
        }
        heads
    }

    /// Adds what flows in through the fixed nodes to their groups. `u` holds the unknown of each
    /// cell.
    pub fn add_reactions(&self, heads: &[f64], u: impl Fn(usize) -> f64, flows: &mut [f64]) {
        self.visit_reactions(heads, u, |_, group, inflow| flows[group] += inflow);
    }

    /// `visit` gets a fixed node, its group and a part of what flows in through it.
    pub(crate) fn visit_reactions(
        &self,
        heads: &[f64],
        u: impl Fn(usize) -> f64,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        for (cell, &[own_unknown, _]) in self.unknowns.iter().enumerate() {
            let from_trace = u(own_unknown) - self.cells.row_times(cell, heads);
            for (node, weight) in self.cells.entries(cell) {
                if let Some(fixed) = self.fixed_at(node) {
                    visit(node, fixed.group, -weight * from_trace);
                }
            }
        }

        for fixed in &self.fixed {
            let own_head = heads[fixed.node];
            let into_patch: f64 = fixed
                .stiffness
                .iter()
                .map(|&(other, value)| value * (heads[other] - own_head))
                .sum();
            visit(fixed.node, fixed.group, into_patch - fixed.load);
        }
    }

    fn fixed_at(&self, node: usize) -> Option<&FixedNode> {
        let found = self.fixed.binary_search_by_key(&node, |fixed| fixed.node);
        found.ok().map(|index| &self.fixed[index])
    }
}
