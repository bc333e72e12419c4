//! Where each unknown lives in the kernel's vectors.
//!
//! Its *positions* are padding, the rank's own nodes in our order, a gap, the ghost nodes and more
//! padding, so that a load of a whole window never leaves the vector. It has either one *plane* of
//! such positions for each unknown of a node, or the unknowns of each position together.

use std::ops::Range;

use super::sizes::{BLOCK_SIZES, LANES, WINDOW};
use super::uneven::{self, UnevenNodes};
use crate::machine::{large_list, large_zeros};
use crate::sparse::{Int, LocalRows};

/// Dense blocks pay while they add at most this share of zeros.
const MOST_BLOCK_FILL: f64 = 1.15;
/// The fill is judged on at most this many nodes, spread evenly.
const SAMPLED_NODES: usize = 40;

/// The global rows to fetch from other ranks: whole blocks, if the scaling mixes their unknowns.
pub fn wanted_ghosts(rows: LocalRows, width: usize) -> Vec<usize> {
    let nodes = ghost_nodes(rows, width);
    large_list((0..nodes.len() * width).map(|place| nodes[place / width] * width + place % width))
}

/// The unknowns to a node that a kernel of these rows would have.
pub(crate) fn detected_block(rows: LocalRows) -> usize {
    Numbering::with_detected_blocks(rows).block
}

/// The global numbers of the nodes that hold a ghost column, ascending like the ghosts.
fn ghost_nodes(rows: LocalRows, block: usize) -> Vec<usize> {
    let mut nodes = large_list(rows.ghost_ids.iter().map(|&id| id as usize / block));
    nodes.dedup();
    nodes
}

/// A node, by its position, and one of its unknowns.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub position: u32,
    pub unknown: u32,
}

/// The inverse of a numbering's positions.
pub(super) struct Order {
    /// Empty if we keep the user's order.
    nodes: Vec<u32>,
}

impl Order {
    /// The user's node for each position, or none.
    #[inline]
    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// The user's node at a position.
    #[inline]
    pub fn node_at(&self, position: usize) -> usize {
        match self.nodes.get(position) {
            Some(&node) => node as usize,
            None => position,
        }
    }
}

/// The map from the user's rows and columns to places.
pub(super) struct Numbering {
    /// Unknowns per node.
    pub block: usize,
    /// Some if nodes may have fewer, and are padded.
    uneven: Option<UnevenNodes>,
    /// Of this rank.
    pub rows: usize,
    /// Nodes of this rank.
    pub nodes: usize,
    /// The position of each of the user's nodes; empty if we keep their order.
    pub positions: Vec<u32>,
    /// Whether the unknowns of a node lie together, padded to a power of two.
    pub is_interleaved: bool,
    /// The position and the unknown of each ghost column.
    pub ghost_places: Vec<Place>,
    ghost_nodes: Vec<usize>,
    /// ⌈2³²/block⌉, as a division costs more than the rest of packing an entry.
    reciprocal: u64,
}

impl Numbering {
    /// The user's order, with `block` unknowns to a node.
    pub fn natural(rows: LocalRows, block: usize) -> Self {
        Self::new(rows, block, None)
    }

    fn new(rows: LocalRows, block: usize, uneven: Option<UnevenNodes>) -> Self {
        let mut numbering = Self {
            block,
            nodes: uneven
                .as_ref()
                .map_or(rows.rows() / block, UnevenNodes::count),
            uneven,
            rows: rows.rows(),
            positions: Vec::new(),
            is_interleaved: false,
            ghost_places: Vec::new(),
            ghost_nodes: ghost_nodes(rows, block),
            reciprocal: (1u64 << 32).div_ceil(block as u64),
        };
        let ids = rows.ghost_ids.iter();
        numbering.ghost_places = large_list(ids.map(|&id| numbering.ghost_place(id as usize)));
        numbering
    }

    /// The user's order, with the largest nodes whose blocks are nearly dense in a sample.
    pub fn with_detected_blocks(rows: LocalRows) -> Self {
        BLOCK_SIZES
            .into_iter()
            .filter(|&block| rows.rows().is_multiple_of(block))
            .map(|block| Self::natural(rows, block))
            .find(|numbering| numbering.has_dense_blocks(rows))
            .expect("nodes of one unknown add no zeros")
    }

    /// The same, or else with uneven nodes if those pay.
    pub fn with_any_nodes(rows: LocalRows) -> Self {
        let even = Self::with_detected_blocks(rows);
        if even.block > 1 {
            return even;
        }
        match UnevenNodes::find(rows) {
            Some(nodes) => Self::new(rows, uneven::MOST_ROWS, Some(nodes)),
            None => even,
        }
    }

    #[inline]
    pub fn is_uneven(&self) -> bool {
        self.uneven.is_some()
    }

    /// Starts to fetch the rows of the nodes that follow `place` in `order`.
    #[inline(always)]
    pub fn read_ahead(&self, rows: LocalRows, order: &[u32], place: usize, with_values: bool) {
        // Finding the rows of an uneven node would itself wait for memory.
        if !self.is_uneven() {
            rows.owned.read_ahead(order, place, self.block, with_values);
        }
    }

    fn has_dense_blocks(&self, rows: LocalRows) -> bool {
        let mut neighbours = Vec::new();
        let mut stored_entries = 0;
        let mut true_entries = 0;

        for node in (0..self.nodes).step_by(self.nodes / SAMPLED_NODES + 1) {
            self.neighbours(rows, node, &mut neighbours);
            stored_entries += neighbours.len() * self.block * self.block;
            for row in self.rows_of(node) {
                true_entries += rows.row_length(row);
            }
        }
        stored_entries as f64 <= MOST_BLOCK_FILL * true_entries as f64
    }

    #[inline]
    pub fn is_reordered(&self) -> bool {
        !self.positions.is_empty()
    }

    /// A numbering with the same vectors, but without the positions of the nodes.
    pub fn shape(&self) -> Self {
        Self {
            uneven: None,
            positions: Vec::new(),
            ghost_places: Vec::new(),
            ghost_nodes: self.ghost_nodes.clone(),
            ..*self
        }
    }

    /// Takes the user's node for each position.
    pub fn reorder(&mut self, order: &[u32]) {
        self.positions = large_zeros(self.nodes);
        for (position, &node) in order.iter().enumerate() {
            self.positions[node as usize] = position as u32;
        }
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

    /// The positions with their padding: an odd number of cache lines, so that planes do not collide.
    fn padded_positions(&self) -> usize {
        let lines = (self.end() + 2 * WINDOW).div_ceil(LANES);
        (lines | 1) * LANES
    }

    /// The distance in a vector from one unknown of a node to the next.
    #[inline]
    pub fn unknown_stride(&self) -> usize {
        if self.is_interleaved {
            1
        } else {
            self.padded_positions()
        }
    }

    /// The distance in a vector from one position to the next.
    #[inline]
    pub fn node_stride(&self) -> usize {
        if self.is_interleaved {
            self.block.next_power_of_two()
        } else {
            1
        }
    }

    /// The values that a position takes in a vector.
    pub fn values_per_node(&self) -> usize {
        self.block.max(self.node_stride())
    }

    pub fn vector_length(&self) -> usize {
        self.values_per_node() * self.padded_positions()
    }

    /// The index of a vector's *origin*: the first unknown of position 0.
    #[inline]
    pub fn origin(&self) -> usize {
        WINDOW * self.node_stride()
    }

    /// How far a place is from the origin.
    #[inline]
    pub fn offset(&self, place: Place) -> usize {
        place.unknown as usize * self.unknown_stride()
            + place.position as usize * self.node_stride()
    }

    /// The ranges of offsets that hold the values of some positions.
    pub fn offsets_of(&self, positions: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        let planes = if self.is_interleaved { 1 } else { self.block };
        let start = positions.start * self.node_stride();
        let end = positions.end * self.node_stride();
        (0..planes).map(move |plane| {
            let first = plane * self.unknown_stride();
            first + start..first + end
        })
    }

    /// The local rows of the user's node.
    #[inline]
    pub fn rows_of(&self, node: usize) -> Range<usize> {
        match &self.uneven {
            Some(nodes) => nodes.rows_of(node),
            None => node * self.block..(node + 1) * self.block,
        }
    }

    /// The user's node of a local row or column.
    #[inline]
    pub fn node_of(&self, column: usize) -> usize {
        match &self.uneven {
            Some(nodes) => nodes.node_of(column),
            None => ((column as u64 * self.reciprocal) >> 32) as usize,
        }
    }

    #[inline]
    pub fn position_of(&self, node: usize) -> u32 {
        if self.is_reordered() {
            self.positions[node]
        } else {
            node as u32
        }
    }

    /// The place of a local row or column.
    #[inline]
    pub fn place(&self, column: usize) -> Place {
        let node = self.node_of(column);
        Place {
            position: self.position_of(node),
            unknown: (column - self.rows_of(node).start) as u32,
        }
    }

    /// The place of a ghost, by its global row.
    pub fn ghost_place(&self, id: usize) -> Place {
        let node = id / self.block;
        let index = self.ghost_nodes.partition_point(|&other| other < node);
        Place {
            position: (self.ghost_start() + index) as u32,
            unknown: (id % self.block) as u32,
        }
    }

    pub fn order(&self) -> Order {
        let mut nodes = large_zeros(self.positions.len());
        for (node, &position) in self.positions.iter().enumerate() {
            nodes[position as usize] = node as u32;
        }
        Order { nodes }
    }

    /// The ascending positions that the rows of the user's `node` have entries in.
    #[inline]
    pub fn neighbours(&self, rows: LocalRows, node: usize, found: &mut Vec<u32>) {
        let of_column = |&column: &Int| self.position_of(self.node_of(column as usize));
        let of_ghost = |&ghost: &Int| self.ghost_places[ghost as usize].position;

        found.clear();
        let mut previous_columns: &[Int] = &[];
        let mut previous_ghosts: &[Int] = &[];
        for row in self.rows_of(node) {
            let (columns, _) = rows.owned.row(row);
            let (ghosts, _) = rows.ghost_row(row);

            // The rows of a node mostly have the same columns, which are then listed once.
            let is_first = row == self.rows_of(node).start;
            if is_first || columns != previous_columns || ghosts != previous_ghosts {
                found.extend(columns.iter().map(of_column));
                found.extend(ghosts.iter().map(of_ghost));
            }
            previous_columns = columns;
            previous_ghosts = ghosts;
        }

        // The columns of one node are adjacent, so this often leaves nothing to sort.
        if self.block > 1 {
            found.dedup();
        }
        if !found.is_sorted() {
            found.sort_unstable();
            found.dedup();
        }
    }
}
