//! The Cuthill-McKee order, which puts a node's neighbours in a few narrow windows near it.

use super::numbering::Numbering;
use crate::sparse::LocalRows;

const UNSEEN: u32 = u32::MAX;

struct Search<'a> {
    rows: LocalRows<'a>,
    numbering: &'a Numbering,
    positions: Vec<u32>,
    order: Vec<u32>,
}

impl Search<'_> {
    fn degree(&self, node: u32) -> usize {
        self.rows
            .owned
            .row(node as usize * self.numbering.block)
            .0
            .len()
    }

    /// Appends the nodes that `root` reaches, breadth first, and those of low degree first if `sorted`.
    fn visit(&mut self, root: u32, sorted: bool) {
        let (block, mut next) = (self.numbering.block, self.order.len());
        self.positions[root as usize] = 0;
        self.order.push(root);
        while let Some(&node) = self.order.get(next) {
            let first_child = self.order.len();
            let starts = &self.rows.owned.starts[node as usize * block..];
            for &column in &self.rows.owned.columns[starts[0] as usize..starts[block] as usize] {
                let neighbour = self.numbering.node_of(column as usize);
                if self.positions[neighbour] == UNSEEN {
                    self.positions[neighbour] = 0;
                    self.order.push(neighbour as u32);
                }
            }
            if sorted && self.order.len() > first_child + 1 {
                let mut order = std::mem::take(&mut self.order);
                order[first_child..].sort_by_key(|&child| self.degree(child));
                self.order = order;
            }
            next += 1;
        }
    }
}

/// The new position of each node. Each connected part starts from a node far from its first one.
pub(super) fn cuthill_mckee(rows: LocalRows, numbering: &Numbering) -> Vec<u32> {
    let nodes = numbering.nodes;
    let mut search = Search {
        rows,
        numbering,
        positions: vec![UNSEEN; nodes],
        order: Vec::with_capacity(nodes),
    };
    for node in 0..nodes {
        if search.positions[node] != UNSEEN {
            continue;
        }
        let start = search.order.len();
        search.visit(node as u32, false);
        let farthest = search.order[search.order.len() - 1];
        search
            .order
            .drain(start..)
            .for_each(|seen| search.positions[seen as usize] = UNSEEN);
        search.visit(farthest, true);
        // Where the pattern is not symmetric, the far node need not lead back.
        if search.positions[node] == UNSEEN {
            search.visit(node as u32, true);
        }
    }
    search
        .order
        .iter()
        .enumerate()
        .for_each(|(position, &node)| search.positions[node as usize] = position as u32);
    search.positions
}
