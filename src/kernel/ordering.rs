//! The Cuthill-McKee order, which puts a node's neighbours in a few narrow windows near it.

use super::numbering::Numbering;
use super::pattern::{Packing, Pattern};
use crate::sparse::LocalRows;

/// Another order is tried if scattered entries take more than this share of a product.
const MOST_SCATTERED: f64 = 0.45;
/// It is kept if a product then takes at most this share of the time.
const WORTHWHILE_SHARE: f64 = 0.9;

/// Until the search is over, a node's position is one of these marks.
const UNSEEN: u32 = u32::MAX;
const SEEN: u32 = 0;

/// Changes `numbering` to the Cuthill-McKee order, if that makes the product clearly cheaper.
pub(super) fn reorder_if_cheaper(rows: LocalRows, numbering: &mut Numbering, packing: Packing) {
    let natural = Pattern::new(rows, numbering, packing).sampled_cycles();
    if natural.scattered <= MOST_SCATTERED * natural.total {
        return;
    }

    numbering.positions = cuthill_mckee(rows, numbering);
    let reordered = Pattern::new(rows, numbering, packing).sampled_cycles();
    if reordered.total > WORTHWHILE_SHARE * natural.total {
        numbering.positions = Vec::new();
    }
}

/// The new position of each node.
fn cuthill_mckee(rows: LocalRows, numbering: &Numbering) -> Vec<u32> {
    let mut search = Search {
        rows,
        numbering,
        positions: vec![UNSEEN; numbering.nodes],
        order: Vec::with_capacity(numbering.nodes),
    };
    for node in 0..numbering.nodes {
        if search.positions[node] == UNSEEN {
            search.append_part_of(node as u32);
        }
    }

    let mut positions = search.positions;
    for (position, &node) in search.order.iter().enumerate() {
        positions[node as usize] = position as u32;
    }
    positions
}

/// The order in which a search takes the new neighbours of a node.
#[derive(Clone, Copy, PartialEq)]
enum Children {
    AsFound,
    LowDegreeFirst,
}

struct Search<'a> {
    rows: LocalRows<'a>,
    numbering: &'a Numbering,
    positions: Vec<u32>,
    /// The nodes seen so far. Its tail is the queue of the search at hand.
    order: Vec<u32>,
}

impl Search<'_> {
    /// Appends the connected part of `node`, starting far from it.
    fn append_part_of(&mut self, node: u32) {
        let farthest = self.farthest_from(node);
        self.visit(farthest, Children::LowDegreeFirst);

        // Where the pattern is not symmetric, the far node need not lead back.
        if self.positions[node as usize] == UNSEEN {
            self.visit(node, Children::LowDegreeFirst);
        }
    }

    /// The last node of a trial search, which is then undone.
    fn farthest_from(&mut self, node: u32) -> u32 {
        let start = self.order.len();
        self.visit(node, Children::AsFound);
        let farthest = self.order[self.order.len() - 1];

        for seen in self.order.drain(start..) {
            self.positions[seen as usize] = UNSEEN;
        }
        farthest
    }

    /// Appends the nodes that `root` reaches, breadth first.
    fn visit(&mut self, root: u32, children: Children) {
        let block = self.numbering.block;
        let owned = self.rows.owned;
        let degree = |&node: &u32| {
            let (columns, _) = owned.row(node as usize * block);
            columns.len()
        };

        let mut next = self.order.len();
        self.positions[root as usize] = SEEN;
        self.order.push(root);

        while let Some(&node) = self.order.get(next) {
            let first_child = self.order.len();

            // The rows of a node are consecutive, and so are their columns.
            let starts = &owned.starts[node as usize * block..];
            let columns = &owned.columns[starts[0] as usize..starts[block] as usize];
            for &column in columns {
                let neighbour = self.numbering.node_of(column as usize);
                if self.positions[neighbour] == UNSEEN {
                    self.positions[neighbour] = SEEN;
                    self.order.push(neighbour as u32);
                }
            }

            if children == Children::LowDegreeFirst && self.order.len() > first_child + 1 {
                self.order[first_child..].sort_by_key(degree);
            }
            next += 1;
        }
    }
}
