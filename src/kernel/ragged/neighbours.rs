//! The neighbours of a node, each with its scaled block.

use crate::kernel::numbering::{Numbering, Order};
use crate::kernel::source::{Block, Source, transformed};
use crate::machine::{large_filled, large_vec};
use crate::sparse::{Int, LocalRows};

const NO_SLOT: u32 = u32::MAX;

/// For each of the user's nodes, a bound on the blocks that it stores. `numbering` is still natural.
pub(in crate::kernel) fn neighbour_counts(
    rows: LocalRows,
    numbering: &Numbering,
    skips_diagonal: bool,
) -> Vec<u32> {
    let block = numbering.block;
    let mut found = Vec::new();
    let mut counts = large_vec(numbering.nodes);
    for node in 0..numbering.nodes {
        let has_diagonal;
        let count;
        if block == 1 {
            has_diagonal = rows.owned.row(node).0.contains(&(node as Int));
            count = rows.row_length(node);
        } else {
            numbering.neighbours(rows, node, &mut found);
            has_diagonal = found.contains(&(node as u32));
            count = found.len();
        }
        counts.push((count - usize::from(skips_diagonal && has_diagonal)) as u32);
    }
    counts
}

/// The stored row of one node, in full precision.
pub(super) struct NodeRow<'a, const B: usize> {
    source: &'a Source<'a>,
    order: &'a Order,
    pub positions: Vec<u32>,
    pub blocks: Vec<Block<B>>,
    /// By position, the place in those lists; only nodes of several unknowns need it.
    slots: Vec<u32>,
}

impl<'a, const B: usize> NodeRow<'a, B> {
    pub fn new(source: &'a Source<'a>, order: &'a Order) -> Self {
        let slots = if B == 1 { 0 } else { source.numbering.end() };
        Self {
            source,
            order,
            positions: Vec::new(),
            blocks: Vec::new(),
            slots: large_filled(slots, NO_SLOT),
        }
    }

    #[inline]
    pub fn collect(&mut self, position: usize) {
        let numbering = self.source.numbering;
        numbering.read_ahead(self.source.rows, self.order.nodes(), position, true);
        let node = self.order.node_at(position);
        self.positions.clear();
        self.blocks.clear();
        if B == 1 {
            return self.copy_scalar_row(node);
        }

        if !numbering.is_uneven() && self.source.rows.has_whole_blocks(node, B) {
            self.source.visit_whole_blocks(node, |position, block| {
                self.positions.push(position);
                self.blocks.push(block);
            });
        } else {
            self.copy_any_blocks(node);
        }
        if self.source.scaling.width > 1 {
            self.scale_by_blocks(position);
        }
        if self.source.shift != 0.0 {
            self.remove_identity(position);
        }
    }

    /// The two factors are multiplied first, here and below, so that mirrored entries round alike.
    #[inline]
    fn copy_scalar_row(&mut self, row: usize) {
        let Source {
            rows,
            scaling,
            numbering,
            shift,
            unit,
        } = *self.source;
        let to_units = scaling.sign / unit;
        let of_row = scaling.owned[row];
        let (columns, values) = rows.owned.row(row);
        let scaled = |(&column, value): (&Int, &f64)| {
            [[value * (of_row * scaling.owned[column as usize]) * to_units; B]; B]
        };
        let position_of = |&column: &Int| numbering.position_of(column as usize);
        self.positions.extend(columns.iter().map(position_of));
        self.blocks.extend(columns.iter().zip(values).map(scaled));
        // Counting has no branch to mispredict, as a search has.
        let before_diagonal = columns
            .iter()
            .filter(|&&column| column < row as Int)
            .count();
        if shift != 0.0 && columns.get(before_diagonal) == Some(&(row as Int)) {
            self.positions.swap_remove(before_diagonal);
            self.blocks.swap_remove(before_diagonal);
        }

        let (ghosts, values) = rows.ghost_row(row);
        for (&ghost, value) in ghosts.iter().zip(values) {
            self.positions
                .push(numbering.ghost_places[ghost as usize].position);
            self.blocks
                .push([[value * (of_row * scaling.ghost[ghost as usize]) * to_units; B]; B]);
        }
    }

    fn copy_any_blocks(&mut self, node: usize) {
        let Source {
            rows,
            scaling,
            numbering,
            unit,
            ..
        } = *self.source;
        let to_units = scaling.sign / unit;
        for (unknown, row) in numbering.rows_of(node).enumerate() {
            let of_row = self.source.factor(row);
            for (column, value) in rows.owned.entries(row) {
                let scaled = value * (of_row * self.source.factor(column)) * to_units;
                let place = numbering.place(column);
                self.block_at(place.position)[unknown][place.unknown as usize] = scaled;
            }
            let (ghosts, values) = rows.ghost_row(row);
            for (&ghost, value) in ghosts.iter().zip(values) {
                let place = numbering.ghost_places[ghost as usize];
                let of_column = if scaling.width == 1 {
                    scaling.ghost[ghost as usize]
                } else {
                    1.0
                };
                self.block_at(place.position)[unknown][place.unknown as usize] =
                    value * (of_row * of_column) * to_units;
            }
        }
        for &position in &self.positions {
            self.slots[position as usize] = NO_SLOT;
        }
    }

    #[inline]
    fn block_at(&mut self, position: u32) -> &mut Block<B> {
        let slot = &mut self.slots[position as usize];
        if *slot == NO_SLOT {
            *slot = self.blocks.len() as u32;
            self.positions.push(position);
            self.blocks.push([[0.0; B]; B]);
        }
        &mut self.blocks[*slot as usize]
    }

    fn scale_by_blocks(&mut self, position: usize) {
        let Source {
            scaling, numbering, ..
        } = *self.source;
        let factors_at = |position: usize| match position.checked_sub(numbering.ghost_start()) {
            Some(ghost) => &scaling.ghost[ghost * B * B..],
            None => &scaling.owned[self.order.node_at(position) * B * B..],
        };
        for (block, &other) in self.blocks.iter_mut().zip(&self.positions) {
            *block = transformed(factors_at(position), block, factors_at(other as usize));
        }
    }

    fn remove_identity(&mut self, position: usize) {
        let Some(own) = self
            .positions
            .iter()
            .position(|&other| other as usize == position)
        else {
            return;
        };
        if self.source.scaling.width > 1 {
            self.positions.swap_remove(own);
            self.blocks.swap_remove(own);
        } else {
            for unknown in 0..B {
                self.blocks[own][unknown][unknown] = 0.0;
            }
        }
    }
}
