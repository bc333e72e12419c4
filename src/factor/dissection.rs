//! The order of elimination by nested dissection. In three dimensions its factor takes a third of the work of
//! minimum degree's, but it is several times as slow to find.

use feral_metis::{CscPattern, MetisOptions, metis_order_full};

use super::ordering::{Ordering, earlier_neighbours};
use crate::machine::{large_copy, large_filled, large_list, large_zeros, require_room};
use crate::sparse::CsrView;

/// The first few separators are most of a factor's work, so minimum degree orders parts of this share.
const PARTS: usize = 24;
/// Of the library's graphs on all levels, generously, over that of the finest.
const COPIES: usize = 16;
const NONE: u32 = u32::MAX;

/// Each node's neighbours in ascending order.
struct NodeGraph {
    starts: Vec<i32>,
    neighbours: Vec<i32>,
}

impl NodeGraph {
    fn of(matrix: CsrView, node_size: usize) -> Self {
        let (ends, earlier) = earlier_neighbours(matrix, node_size);
        let of_node = |node: usize| &earlier[ends[node] as usize..ends[node + 1] as usize];
        let nodes = ends.len() - 1;
        let mut starts = large_zeros::<i32>(nodes + 1);
        for &other in &earlier {
            starts[other as usize + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node] + of_node(node).len() as i32;
        }

        let mut neighbours = large_zeros(2 * earlier.len());
        let mut places = large_copy(&starts);
        for node in 0..nodes {
            for &other in of_node(node) {
                for (from, to) in [(node, other as usize), (other as usize, node)] {
                    neighbours[places[from] as usize] = to as i32;
                    places[from] += 1;
                }
            }
        }
        Self { starts, neighbours }
    }

    /// The entries below the diagonal in each column of the factor. A row has one wherever the elimination
    /// tree leads from one of its neighbours up to itself.
    fn column_lengths(&self, order: &[u32]) -> Vec<u32> {
        let mut positions = large_zeros(order.len());
        for (position, &node) in (0..).zip(order) {
            positions[node as usize] = position;
        }
        let mut lengths = large_zeros(order.len());
        let mut parents = large_filled(order.len(), NONE);
        let mut last_rows = large_filled(order.len(), NONE);
        for (row, &node) in (0..).zip(order) {
            let [start, end] = [node, node + 1].map(|node| self.starts[node as usize] as usize);
            for &other in &self.neighbours[start..end] {
                let mut column = positions[other as usize] as usize;
                while column < row as usize && last_rows[column] != row {
                    last_rows[column] = row;
                    lengths[column] += 1;
                    parents[column] = parents[column].min(row);
                    column = parents[column] as usize;
                }
            }
        }
        lengths
    }
}

impl Ordering {
    /// As [`Ordering::of`], for a matrix that has such an ordering.
    pub fn dissected(matrix: CsrView, node_size: usize) -> Option<Self> {
        let graph = NodeGraph::of(matrix, node_size);
        let nodes = graph.starts.len() - 1;
        // The library would abort.
        require_room(COPIES * size_of::<i32>() * (nodes + graph.neighbours.len()));
        let pattern = CscPattern::new(nodes, &graph.starts, &graph.neighbours)?;
        let options = MetisOptions {
            nd_to_amd_switch: (nodes / PARTS).max(200) as u32,
            ..MetisOptions::default()
        };
        let (order, ..) = metis_order_full(&pattern, &options).ok()?;
        let order = large_list(order.into_iter().map(|node| node as u32));

        let (mut below, mut products) = (0.0, 0.0);
        for length in graph.column_lengths(&order).into_iter().map(f64::from) {
            below += length;
            products += length * (length + 1.0) / 2.0;
        }
        Self::of_nodes(&order, node_size, below, products)
    }
}
