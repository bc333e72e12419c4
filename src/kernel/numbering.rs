//! Where each unknown lives in the kernel's vectors.
//!
//! A vector has one *plane* for each unknown of a node. A plane holds padding, the rank's own nodes in
//! our order, a gap, the ghost nodes and more padding, so that a load of a whole window never leaves it.

use super::sizes::{BLOCK_SIZES, LANES, WINDOW};
use crate::sparse::{Int, LocalRows};

/// Dense blocks pay while they add at most this share of zeros.
const MOST_BLOCK_FILL: f64 = 1.15;

/// The global rows to fetch from other ranks: whole blocks, if the scaling mixes their unknowns.
pub fn wanted_ghosts(rows: LocalRows, width: usize) -> Vec<usize> {
    ghost_nodes(rows, width)
        .iter()
        .flat_map(|node| node * width..(node + 1) * width)
        .collect()
}

fn ghost_nodes(rows: LocalRows, block: usize) -> Vec<usize> {
    let mut nodes: Vec<usize> = rows
        .ghost_ids
        .iter()
        .map(|&id| id as usize / block)
        .collect();
    nodes.dedup();
    nodes
}

/// A node, and one of its unknowns.
pub(super) type Place = (u32, u32);

pub(super) struct Numbering {
    /// Unknowns per node.
    pub block: usize,
    /// Nodes of this rank.
    pub nodes: usize,
    /// The position of each of the user's nodes; empty if we keep their order.
    pub positions: Vec<u32>,
    /// The position and the unknown of each ghost column.
    pub ghost_places: Vec<Place>,
    ghost_nodes: Vec<usize>,
    /// ⌈2³²/block⌉, as a division costs more than the rest of packing an entry.
    reciprocal: u64,
}

impl Numbering {
    /// The user's order, with `block` unknowns to a node.
    pub fn natural(rows: LocalRows, block: usize) -> Self {
        let mut numbering = Self {
            block,
            nodes: rows.rows() / block,
            positions: Vec::new(),
            ghost_places: Vec::new(),
            ghost_nodes: ghost_nodes(rows, block),
            reciprocal: (1u64 << 32).div_ceil(block as u64),
        };
        numbering.ghost_places = rows
            .ghost_ids
            .iter()
            .map(|&id| numbering.ghost_place(id as usize))
            .collect();
        numbering
    }

    /// The user's order, with the largest nodes whose blocks are nearly dense in a sample of the rows.
    pub fn with_detected_blocks(rows: LocalRows) -> Self {
        const SAMPLES: usize = 40;
        let mut neighbours = Vec::new();
        let candidates = BLOCK_SIZES
            .into_iter()
            .filter(|&block| rows.rows().is_multiple_of(block));
        let mut candidates = candidates.map(|block| Self::natural(rows, block));
        let dense_enough = candidates.find(|numbering| {
            let (block, mut stored, mut real) = (numbering.block, 0, 0);
            for node in (0..numbering.nodes).step_by(numbering.nodes / SAMPLES + 1) {
                numbering.neighbours(rows, node, &mut neighbours);
                stored += neighbours.len() * block * block;
                real += (node * block..(node + 1) * block)
                    .map(|row| rows.owned.row(row).0.len() + rows.ghost_row(row).0.len())
                    .sum::<usize>();
            }
            stored as f64 <= MOST_BLOCK_FILL * real as f64
        });
        dense_enough.expect("nodes of one unknown add no zeros")
    }

    pub fn slices(&self) -> usize {
        self.nodes.div_ceil(LANES)
    }

    /// The position of the first ghost node.
    pub fn ghost_start(&self) -> usize {
        self.slices() * LANES + 2 * WINDOW
    }

    /// One past the last position.
    pub fn end(&self) -> usize {
        self.ghost_start() + self.ghost_nodes.len()
    }

    /// The distance between planes: an odd number of cache lines, so that they do not collide.
    pub fn stride(&self) -> usize {
        ((self.end() + 2 * WINDOW).div_ceil(LANES) | 1) * LANES
    }

    /// The index of a place in a vector.
    #[inline]
    pub fn index(&self, (position, unknown): Place) -> usize {
        unknown as usize * self.stride() + WINDOW + position as usize
    }

    /// The ranges of a vector that hold this rank's own values.
    pub fn owned_ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (0..self.block as u32)
            .map(|unknown| self.index((0, unknown)))
            .map(|start| start..start + self.nodes)
    }

    /// The user's node of a local row or column.
    #[inline]
    pub fn node_of(&self, column: usize) -> usize {
        ((column as u64 * self.reciprocal) >> 32) as usize
    }

    #[inline]
    pub fn position_of(&self, node: usize) -> u32 {
        if self.positions.is_empty() {
            node as u32
        } else {
            self.positions[node]
        }
    }

    #[inline]
    pub fn place(&self, column: usize) -> Place {
        let node = self.node_of(column);
        (self.position_of(node), (column - node * self.block) as u32)
    }

    /// The place of a ghost, by its global row.
    pub fn ghost_place(&self, id: usize) -> Place {
        let node = self
            .ghost_nodes
            .partition_point(|&node| node < id / self.block);
        ((self.ghost_start() + node) as u32, (id % self.block) as u32)
    }

    /// The user's node at each position; empty if we keep their order.
    pub fn order(&self) -> Vec<u32> {
        let mut order = vec![0; self.positions.len()];
        self.positions
            .iter()
            .enumerate()
            .for_each(|(node, &position)| order[position as usize] = node as u32);
        order
    }

    /// The ascending positions that the rows of the user's `node` have entries in.
    #[inline]
    pub fn neighbours(&self, rows: LocalRows, node: usize, found: &mut Vec<u32>) {
        found.clear();
        let mut previous: [&[Int]; 2] = [&[], &[]];
        for row in node * self.block..(node + 1) * self.block {
            let columns = [rows.owned.row(row).0, rows.ghost_row(row).0];
            if row == node * self.block || columns != previous {
                found.extend(
                    columns[0]
                        .iter()
                        .map(|&column| self.position_of(self.node_of(column as usize))),
                );
                found.extend(
                    columns[1]
                        .iter()
                        .map(|&ghost| self.ghost_places[ghost as usize].0),
                );
            }
            previous = columns;
        }
        if self.block > 1 {
            found.dedup();
        }
        if !found.is_sorted() {
            found.sort_unstable();
            found.dedup();
        }
    }
}
