//! Scales the entries of one slice, and brings them into the order of its loads.

use std::array::from_fn;

use super::layout::SliceView;
use crate::kernel::buffer::Buffer;
use crate::kernel::numbering::Order;
use crate::kernel::sizes::{LANES, WINDOW};
use crate::kernel::source::{Block, Source, transformed};
use crate::kernel::storage::Value;
use crate::machine::make_room;

/// The values that are still to be written. Each slice takes its part from the front.
pub(in crate::kernel) struct Unfilled<'a, V> {
    pub of_loads: &'a mut [V],
    pub of_singles: &'a mut [V],
}

/// For the lane at hand, which block multiplies each position.
#[derive(Clone, Copy)]
struct Targets<'a> {
    stamped: &'a [u64],
    stamp: u64,
    /// The block for whatever has no place.
    nowhere: usize,
}

impl Targets<'_> {
    #[inline]
    fn block_at(self, position: usize) -> usize {
        // What another lane left is below the stamp, and wraps round to a huge number.
        let block = self.stamped[position].wrapping_sub(self.stamp) as usize;
        block.min(self.nowhere)
    }
}

/// Collects one slice's blocks in full precision.
pub(in crate::kernel) struct SliceFiller<'a, const B: usize> {
    source: &'a Source<'a>,
    order: &'a Order,
    /// Lane by lane for each load, then the singles, then one for whatever has no place.
    blocks: Vec<Block<B>>,
    /// By padded position, the block of the lane at hand, plus `stamp`.
    targets: Buffer<u64>,
    /// It grows from lane to lane, so that `targets` never has to be cleared.
    stamp: u64,
    fits: bool,
}

impl<'a, const B: usize> SliceFiller<'a, B> {
    pub fn new(source: &'a Source<'a>, order: &'a Order) -> Self {
        Self {
            source,
            order,
            blocks: Vec::new(),
            targets: Buffer::zeroed(source.numbering.end() + 2 * WINDOW),
            stamp: 1,
            fits: true,
        }
    }

    /// Whether every entry so far had a place.
    pub fn fits(&self) -> bool {
        self.fits
    }

    pub fn collect(&mut self, slice: &SliceView) {
        let places = slice.loads() * LANES + slice.singles.len();
        self.blocks.clear();
        make_room(&mut self.blocks, places + 1);
        self.blocks.resize(places + 1, [[0.0; B]; B]);

        let lanes = LANES.min(self.source.numbering.nodes - slice.first);
        if B == 1 && lanes == LANES && places == slice.runs.len() * LANES {
            if self.collect_stencil(slice) {
                return;
            }
            self.blocks.fill([[0.0; B]; B]);
        }
        for lane in 0..lanes {
            self.mark_targets(slice, lane);
            self.collect_lane(slice, lane);
            self.stamp += self.blocks.len() as u64;
        }
    }

    /// The short way for the inside of a grid, where the entries of each row are the runs in their
    /// order. False if they are not.
    #[inline]
    fn collect_stencil(&mut self, slice: &SliceView) -> bool {
        let Source {
            rows,
            scaling,
            numbering,
            shift,
            unit,
        } = *self.source;
        if numbering.is_reordered() || shift == 0.0 {
            return false;
        }
        let factor = scaling.sign / unit;
        let before_diagonal = slice.runs.partition_point(|&start| start < 0);
        let mut matches = true;
        for lane in 0..LANES {
            let row = slice.first + lane;
            let (columns, values) = rows.owned.row(row);
            if columns.len() != slice.runs.len() + 1 || rows.row_length(row) != columns.len() {
                return false;
            }
            matches &= columns[before_diagonal] as usize == row;
            for (run, &start) in slice.runs.iter().enumerate() {
                let index = run + usize::from(run >= before_diagonal);
                let column = columns[index] as usize;
                matches &= column == row.wrapping_add_signed(start as isize);
                let value = values[index] * (scaling.owned[row] * scaling.owned[column]);
                self.blocks[run * LANES + lane][0][0] = value * factor;
            }
        }
        matches
    }

    #[inline]
    fn mark_targets(&mut self, slice: &SliceView, lane: usize) {
        let targets = &mut *self.targets;
        let stamp = self.stamp;
        // An idle lane of a load may name a position twice. Either place serves, as the other stays
        // zero.
        Self::visit_places(slice, lane, |padded_position, block| {
            targets[padded_position] = stamp + block as u64;
        });
    }

    /// Calls `visit` with each position that a lane reads, plus the padding, and the block that
    /// multiplies it.
    #[inline]
    fn visit_places(slice: &SliceView, lane: usize, mut visit: impl FnMut(usize, usize)) {
        let origin = slice.first + WINDOW;
        let mut block = lane;
        let mut visit_load = |padded_position: usize| {
            visit(padded_position, block);
            block += LANES;
        };

        for &start in slice.runs {
            visit_load((origin + lane).wrapping_add_signed(start as isize));
        }
        for (&start, offsets) in slice.windows.iter().zip(slice.window_offsets) {
            visit_load((origin + offsets[lane] as usize).wrapping_add_signed(start as isize));
        }
        for positions in slice.gathers {
            visit_load(WINDOW + positions[lane] as usize);
        }

        let first_single = slice.loads() * LANES;
        for (index, single) in slice.singles.iter().enumerate() {
            if single.row as usize == slice.first + lane {
                visit(WINDOW + single.column as usize, first_single + index);
            }
        }
    }

    #[inline]
    fn collect_lane(&mut self, slice: &SliceView, lane: usize) {
        let source = self.source;
        let has_block_scaling = source.scaling.width != 1;
        let has_unit_diagonal = source.shift != 0.0;

        let position = slice.first + lane;
        source
            .numbering
            .read_ahead(source.rows, self.order.nodes(), position, true);
        let node = self.order.node_at(position);
        let blocks = &mut self.blocks[..];
        let targets = Targets {
            stamped: &self.targets[WINDOW..],
            stamp: self.stamp,
            nowhere: blocks.len() - 1,
        };

        // The diagonal block needs no place if nothing is left of it.
        let diagonal_vanishes = has_unit_diagonal && (B == 1 || has_block_scaling);
        let exempt = if diagonal_vanishes {
            position
        } else {
            usize::MAX
        };
        let strays = Self::copy_rows(source, node, exempt, targets, blocks);
        if has_block_scaling {
            Self::scale_blocks(source, self.order, slice, lane, blocks);
        }

        let diagonal = targets.block_at(position);
        if has_unit_diagonal {
            Self::remove_identity(&mut blocks[diagonal], has_block_scaling);
        }

        self.fits &= strays == 0;
    }

    /// Copies the rows of `node` into their blocks, through the scaling if that is diagonal.
    /// Returns how many entries had no place, apart from those at the position `exempt`.
    #[inline]
    fn copy_rows(
        source: &Source,
        node: usize,
        exempt: usize,
        targets: Targets,
        blocks: &mut [Block<B>],
    ) -> usize {
        let Source {
            rows,
            scaling,
            numbering,
            unit,
            ..
        } = *source;
        let is_diagonal = scaling.width == 1;
        let factor = scaling.sign / unit;
        let mut strays = 0;
        if B > 1 && rows.has_whole_blocks(node, B) {
            source.visit_whole_blocks(node, |other, entries| {
                let block = targets.block_at(other as usize);
                strays += usize::from(block == targets.nowhere && other as usize != exempt);
                blocks[block] = entries;
            });
            return strays;
        }

        for (unknown, row) in (node * B..(node + 1) * B).enumerate() {
            let of_row = source.factor(row);
            let mut put = |other: usize, other_unknown: usize, value: f64| {
                let block = targets.block_at(other);
                strays += usize::from(block == targets.nowhere && other != exempt);
                blocks[block][unknown][other_unknown] = value * factor;
            };

            for (column, mut value) in rows.owned.entries(row) {
                if is_diagonal {
                    // The two factors are multiplied first, so that mirrored entries round alike.
                    value *= of_row * scaling.owned[column];
                }
                let other = numbering.position_of(column / B);
                put(other as usize, column % B, value);
            }

            let (ghosts, values) = rows.ghost_row(row);
            for (&ghost, mut value) in ghosts.iter().zip(values.iter().copied()) {
                let place = numbering.ghost_places[ghost as usize];
                if is_diagonal {
                    value *= of_row * scaling.ghost[ghost as usize];
                }
                put(place.position as usize, place.unknown as usize, value);
            }
        }
        strays
    }

    /// Multiplies a lane's blocks from both sides by those of a block scaling.
    #[inline]
    fn scale_blocks(
        source: &Source,
        order: &Order,
        slice: &SliceView,
        lane: usize,
        blocks: &mut [Block<B>],
    ) {
        let Source {
            scaling, numbering, ..
        } = *source;
        let factors_at = |position: usize| match position.checked_sub(numbering.ghost_start()) {
            Some(ghost) => &scaling.ghost[ghost * B * B..],
            None => &scaling.owned[order.node_at(position) * B * B..],
        };

        Self::visit_places(slice, lane, |padded_position, block| {
            // The block of an idle lane is zero, and its position need not be that of a node.
            if blocks[block] != [[0.0; B]; B] {
                let left = factors_at(slice.first + lane);
                let right = factors_at(padded_position - WINDOW);
                blocks[block] = transformed(left, &blocks[block], right);
            }
        });
    }

    /// Takes I from the diagonal block, without the rounding that a subtraction would leave.
    #[inline]
    fn remove_identity(block: &mut Block<B>, has_block_scaling: bool) {
        if has_block_scaling {
            // A block seed of this very matrix makes the diagonal block the identity.
            *block = [[0.0; B]; B];
        } else {
            for (unknown, row) in block.iter_mut().enumerate() {
                row[unknown] = 0.0;
            }
        }
    }

    /// Rounds the collected blocks into the front of `values`, and cuts that off.
    pub fn store<V: Value>(&self, loads: usize, values: &mut Unfilled<V>) {
        let placed = &self.blocks[..self.blocks.len() - 1];
        let (load_blocks, single_blocks) = placed.split_at(loads * LANES);

        // A load stores each entry of the block for all lanes together.
        let of_loads = values
            .of_loads
            .split_off_mut(..loads * LANES * B * B)
            .expect("room for each load");
        let (by_load, _) = load_blocks.as_chunks::<LANES>();
        for (blocks, stored) in by_load.iter().zip(of_loads.chunks_exact_mut(LANES * B * B)) {
            let (by_entry, _) = stored.as_chunks_mut::<LANES>();
            for (entry, lanes) in by_entry.iter_mut().enumerate() {
                *lanes = from_fn(|lane| V::nearest(blocks[lane][entry / B][entry % B]));
            }
        }

        let entries = single_blocks.as_flattened().as_flattened();
        let of_singles = values
            .of_singles
            .split_off_mut(..entries.len())
            .expect("room for each single");
        for (stored, &entry) in of_singles.iter_mut().zip(entries) {
            *stored = V::nearest(entry);
        }
    }
}
