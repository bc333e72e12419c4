//! The order of elimination, by approximate minimum degree, and what a factor in it costs.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::thin::is_thin;
use crate::disjoint_sets::DisjointSets;
use crate::machine::{OutOfMemory, large_filled, large_list, large_vec, large_zeros};
use crate::sparse::CsrView;

#[derive(Default)]
pub struct Ordering {
    /// The row at each position.
    pub(super) rows: Vec<u32>,
    /// Those of the factor, and the multiplications that make it. Neither is more than this.
    pub entries: f64,
    pub products: f64,
}

/// Room for faer to work in.
pub(super) fn scratch(need: StackReq) -> MemBuffer {
    let bytes = need.size_bytes();
    MemBuffer::try_new(need).unwrap_or_else(|_| OutOfMemory { bytes }.raise())
}

/// For each node, its earlier neighbours in ascending order.
pub(super) fn earlier_neighbours(matrix: CsrView, node_size: usize) -> (Vec<u32>, Vec<u32>) {
    let nodes = matrix.rows() / node_size;
    let mut starts = large_vec(nodes + 1);
    let mut neighbours = large_vec(matrix.columns.len());
    let mut of_node: Vec<u32> = Vec::new();
    starts.push(0);
    for node in 0..nodes {
        let first = node * node_size;
        of_node.clear();
        for row in first..first + node_size {
            let (columns, _) = matrix.row(row);
            // The rows of a node mostly have the same columns.
            if row == first || columns != matrix.row(first).0 {
                let earlier = columns
                    .iter()
                    .take_while(|&&column| (column as usize) < first);
                of_node.extend(earlier.map(|&column| column as u32 / node_size as u32));
            }
        }
        of_node.sort_unstable();
        of_node.dedup();
        neighbours.extend_from_slice(&of_node);
        starts.push(neighbours.len() as u32);
    }
    (starts, neighbours)
}

impl Ordering {
    /// The rows of a node stay together, which makes the search several times faster. None if the
    /// matrix or its factor has too many entries for faer's indices.
    pub fn of(matrix: CsrView, node_size: usize) -> Option<Self> {
        i32::try_from(2 * matrix.columns.len() + matrix.rows()).ok()?;
        let (starts, neighbours) = earlier_neighbours(matrix, node_size);
        let nodes = starts.len() - 1;
        let graph = SymbolicSparseColMatRef::new_checked(nodes, nodes, &starts, None, &neighbours);

        let mut order = large_zeros::<u32>(nodes);
        let mut inverse = large_zeros(nodes);
        let mut room = scratch(amd::order_scratch::<u32>(nodes, neighbours.len()));
        let stack = MemStack::new(&mut room);
        let counts = amd::order(&mut order, &mut inverse, graph, Default::default(), stack).ok()?;

        Self::of_nodes(&order, node_size, counts.n_div, counts.n_mult_subs_ldl)
    }

    /// The same factor in an order that suits many substitutions. Along a line each step waits for the
    /// one before, so lines that are near each other take turns.
    pub fn interleaved(mut self, matrix: CsrView) -> Self {
        /// So many unknowns stay in the cache.
        const WINDOW: usize = 2048;
        if is_thin(self.entries, self.rows.len()) {
            let heights = self.heights(matrix);
            for window in self.rows.chunks_mut(WINDOW) {
                window.sort_by_key(|&row| heights[row as usize]);
            }
        }
        self
    }

    /// For each row, the longest chain of eliminations that must come before its own.
    fn heights(&self, matrix: CsrView) -> Vec<u32> {
        let mut heights = large_zeros::<u32>(self.rows.len());
        let mut is_eliminated = large_filled(self.rows.len(), false);
        // The subtrees of the elimination so far, and at each set's root the height of its top.
        let mut subtrees = DisjointSets::new(self.rows.len());
        let mut tops = large_zeros::<u32>(self.rows.len());
        for row in self.rows.iter().map(|&row| row as usize) {
            for (column, _) in matrix.entries(row) {
                let below = subtrees.root(column);
                if is_eliminated[column] && below != subtrees.root(row) {
                    heights[row] = heights[row].max(tops[below] + 1);
                    subtrees.join(row, below);
                }
            }
            tops[subtrees.root(row)] = heights[row];
            is_eliminated[row] = true;
        }
        heights
    }

    /// The factor of the nodes' graph has so many entries `below` its diagonal, and takes so many `products`.
    pub(super) fn of_nodes(
        order: &[u32],
        node_size: usize,
        below: f64,
        products: f64,
    ) -> Option<Self> {
        let (size, nodes) = (node_size as f64, order.len());
        let row_at = |position: usize| {
            order[position / node_size] * node_size as u32 + (position % node_size) as u32
        };
        let entries = size * size * below + 0.5 * size * (size + 1.0) * nodes as f64;
        // Panels are padded with zeros.
        (2.0 * entries < f64::from(i32::MAX)).then(|| Self {
            rows: large_list((0..nodes * node_size).map(row_at)),
            entries,
            products: size.powi(3) * (products + below + nodes as f64 / 6.0),
        })
    }
}
