//! Writes the values of a ragged layout, and the nodes that they multiply.

use super::layout::{FAR, Layout, Tail, lane_of_row};
use super::neighbours::NodeRow;
use crate::kernel::sizes::{LANES, with_block};
use crate::kernel::source::Source;
use crate::kernel::storage::Value;
use crate::kernel::values::{Values, with_values};
use crate::machine::{append_to, large_vec};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::kernel) enum Filled {
    /// Each value is where the one for the same entry was before.
    SamePattern,
    NewPattern,
    /// A row has more entries than the layout has room for.
    NoRoom,
}

/// `values` must be zero.
pub(in crate::kernel) fn fill(values: &mut Values, layout: &mut Layout, source: &Source) -> Filled {
    with_block!(source.numbering.block, B => {
        with_values!(values, values => fill_blocks::<_, B>(values, layout, source))
    })
}

fn fill_blocks<V: Value, const B: usize>(
    values: &mut [V],
    layout: &mut Layout,
    source: &Source,
) -> Filled {
    let order = source.numbering.order();
    let mut row = NodeRow::<B>::new(source, &order);
    let members = layout.slice_nodes();
    let mut near = large_vec(layout.loads_before(layout.chunk_count()) * members);
    let mut far = Vec::new();
    let mut positions = Vec::new();
    let mut has_same_bases = true;

    for chunk in 0..layout.chunk_count() {
        let mut at = layout.chunks[chunk];
        for index in layout.slices_of(chunk..chunk + 1) {
            let slice = layout.slices[index];
            let tails = &layout.tails[at.tail..][..slice.tails as usize];
            let loads = (slice.loads + tails.iter().map(|tail| tail.loads).sum::<u32>()) as usize;
            let first = index * members;
            // An idle lane multiplies one of the slice's own nodes by zero.
            positions.clear();
            positions.resize(loads * members, first as u32);
            let mut room = Room {
                loads: slice.loads as usize,
                tails,
                positions: &mut positions,
                values: &mut values[at.load * B * LANES..][..loads * B * LANES],
            };
            for member in 0..members.min(source.numbering.nodes - first) {
                row.collect(first + member);
                if !room.store(member, &row) {
                    return Filled::NoRoom;
                }
            }

            let base = append_positions(&positions, &mut near, &mut far);
            has_same_bases &= base == slice.base;
            layout.slices[index].base = base;
            at.load += loads;
            at.tail += tails.len();
        }
        layout.chunks[chunk + 1].near = near.len();
        layout.chunks[chunk + 1].far = far.len();
    }

    let is_same = has_same_bases && near == layout.near && far == layout.far;
    layout.near = near;
    layout.far = far;
    if is_same {
        Filled::SamePattern
    } else {
        Filled::NewPattern
    }
}

/// Appends a slice's positions to the list that suits them, and returns its base.
#[inline]
fn append_positions(positions: &[u32], near: &mut Vec<u16>, far: &mut Vec<u32>) -> u32 {
    let lowest = positions.iter().copied().min().unwrap_or(0);
    let highest = positions.iter().copied().max().unwrap_or(0);
    if highest - lowest > u32::from(u16::MAX) {
        append_to(far, positions);
        return FAR;
    }
    near.extend(positions.iter().map(|position| (position - lowest) as u16));
    lowest
}

/// The places of one slice: those of its own loads, then those of its tails.
struct Room<'a, V> {
    loads: usize,
    tails: &'a [Tail],
    positions: &'a mut [u32],
    values: &'a mut [V],
}

impl<V: Value> Room<'_, V> {
    /// False if the row does not fit.
    #[inline]
    fn store<const B: usize>(&mut self, member: usize, row: &NodeRow<B>) -> bool {
        let members = LANES / B.next_power_of_two();
        let count = row.positions.len();
        for index in 0..count.min(self.loads) {
            self.put(index, member, row, index);
        }
        if count <= self.loads {
            return true;
        }

        let mut first_load = self.loads;
        for tail in self.tails {
            let rest = count - self.loads;
            if tail.member as usize == member && rest <= tail.loads as usize * members {
                for place in 0..rest {
                    self.put(
                        first_load + place / members,
                        place % members,
                        row,
                        self.loads + place,
                    );
                }
                return true;
            }
            first_load += tail.loads as usize;
        }
        false
    }

    /// Stores neighbour number `index` of `row` in one group of lanes of a load.
    #[inline]
    fn put<const B: usize>(&mut self, load: usize, group: usize, row: &NodeRow<B>, index: usize) {
        let lanes = B.next_power_of_two();
        self.positions[load * (LANES / lanes) + group] = row.positions[index];
        let of_load = &mut self.values[load * B * LANES..][..B * LANES];
        for diagonal in 0..B {
            for column in 0..B {
                let entry = row.blocks[index][lane_of_row(B, diagonal, column)][column];
                of_load[diagonal * LANES + group * lanes + column] = V::nearest(entry);
            }
        }
    }
}
