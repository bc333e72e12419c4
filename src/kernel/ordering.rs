//! The Cuthill-McKee order, which puts a node's neighbours in a few narrow windows near it.

use super::numbering::Numbering;
use crate::machine::{large_filled, large_vec, large_zeros};
use crate::sparse::LocalRows;

/// The band is judged on this many nodes.
const SAMPLES: usize = 100;

/// Whether the user's order is about as compact as a search would make it.
pub(super) fn has_narrow_band(rows: LocalRows, numbering: &Numbering) -> bool {
    // Three fronts of a search through a cube.
    let narrow = 6.0 * (numbering.nodes as f64).powf(2.0 / 3.0);
    let mut wide = 0;
    for node in (0..numbering.nodes).step_by(numbering.nodes / SAMPLES + 1) {
        if let (&[first, .., last], _) = rows.owned.row(numbering.rows_of(node).start) {
            let [first, last] = [first, last].map(|column| numbering.node_of(column as usize));
            wide += usize::from((last - first) as f64 > narrow);
        }
    }
    10 * wide <= SAMPLES.min(numbering.nodes)
}

/// The levels of a breadth-first search.
pub(super) struct Levels {
    /// The user's node for each position.
    pub order: Vec<u32>,
    /// The position after each level.
    ends: Vec<u32>,
}

impl Levels {
    /// Sorts each level into rings round a path through all levels. A node's neighbours then lie in
    /// three rings of three levels, so that strips of rings make compact tiles, as lines do in a grid.
    pub fn sort_into_rings(&mut self, rows: LocalRows, numbering: &Numbering) {
        let mut search = Search::new(rows, numbering);
        let starts = std::iter::once(&0).chain(&self.ends);
        let path: Vec<u32> = starts
            .take(self.ends.len())
            .map(|&start| self.order[start as usize])
            .collect();
        search.visit(&path, Children::AsFound);

        let mut rings = large_filled(numbering.nodes, u32::MAX);
        let mut start = 0;
        for (ring, &end) in search.ends.iter().enumerate() {
            for &node in &search.order[start..end as usize] {
                rings[node as usize] = ring as u32;
            }
            start = end as usize;
        }

        let mut keyed = Vec::new();
        let mut start = 0;
        for &end in &self.ends {
            let level = &mut self.order[start..end as usize];
            sort_nodes(level, &mut keyed, |node| rings[node]);
            start = end as usize;
        }
    }
}

/// A stable sort that looks each node's key up only once. `keyed` is room for that.
pub(super) fn sort_nodes<K: Ord + Copy>(
    nodes: &mut [u32],
    keyed: &mut Vec<(K, u32)>,
    key_of: impl Fn(usize) -> K,
) {
    keyed.clear();
    keyed.extend(nodes.iter().map(|&node| (key_of(node as usize), node)));
    keyed.sort_by_key(|&(key, _)| key);
    for (place, &(_, node)) in nodes.iter_mut().zip(&*keyed) {
        *place = node;
    }
}

pub(super) fn cuthill_mckee(rows: LocalRows, numbering: &Numbering) -> Levels {
    let mut search = Search::new(rows, numbering);
    for node in 0..numbering.nodes {
        if !search.is_seen[node] {
            search.append_part_of(node as u32);
        }
    }

    Levels {
        order: search.order,
        ends: search.ends,
    }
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
    is_seen: Vec<bool>,
    /// The nodes seen so far. Its tail is the queue of the search at hand.
    order: Vec<u32>,
    /// The place in it after each level.
    ends: Vec<u32>,
}

impl<'a> Search<'a> {
    fn new(rows: LocalRows<'a>, numbering: &'a Numbering) -> Self {
        Self {
            rows,
            numbering,
            is_seen: large_zeros(numbering.nodes),
            order: large_vec(numbering.nodes),
            ends: Vec::new(),
        }
    }
    /// Appends the connected part of `node`, starting far from it.
    fn append_part_of(&mut self, node: u32) {
        let farthest = self.farthest_from(node);
        self.visit(&[farthest], Children::LowDegreeFirst);

        // Where the pattern is not symmetric, the far node need not lead back.
        if !self.is_seen[node as usize] {
            self.visit(&[node], Children::LowDegreeFirst);
        }
    }

    /// The last node of a trial search, which is then undone.
    fn farthest_from(&mut self, node: u32) -> u32 {
        let start = self.order.len();
        let levels = self.ends.len();
        self.visit(&[node], Children::AsFound);
        let farthest = self.order[self.order.len() - 1];

        self.ends.truncate(levels);
        for seen in self.order.drain(start..) {
            self.is_seen[seen as usize] = false;
        }
        farthest
    }

    /// Appends the nodes that the `roots` reach, breadth first.
    fn visit(&mut self, roots: &[u32], children: Children) {
        let numbering = self.numbering;
        let owned = self.rows.owned;
        let degree = |&node: &u32| {
            let (columns, _) = owned.row(numbering.rows_of(node as usize).start);
            columns.len()
        };

        let mut next = self.order.len();
        for &root in roots {
            self.is_seen[root as usize] = true;
            self.order.push(root);
        }
        let mut level_end = self.order.len();

        while let Some(&node) = self.order.get(next) {
            numbering.read_ahead(self.rows, &self.order, next, false);
            let first_child = self.order.len();

            // The rows of a node are consecutive, and so are their columns.
            let rows = numbering.rows_of(node as usize);
            let columns =
                &owned.columns[owned.starts[rows.start] as usize..owned.starts[rows.end] as usize];
            for &column in columns {
                let neighbour = self.numbering.node_of(column as usize);
                if !self.is_seen[neighbour] {
                    self.is_seen[neighbour] = true;
                    self.order.push(neighbour as u32);
                }
            }

            if children == Children::LowDegreeFirst && self.order.len() > first_child + 1 {
                self.order[first_child..].sort_by_key(degree);
            }
            next += 1;
            if next == level_end {
                self.ends.push(next as u32);
                level_end = self.order.len();
            }
        }
    }
}
