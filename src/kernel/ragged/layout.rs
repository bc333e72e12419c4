//! How many loads each slice makes, and which nodes they read.

use std::cmp::Reverse;
use std::ops::Range;

use crate::kernel::numbering::Numbering;
use crate::kernel::ordering::sort_nodes;
use crate::kernel::sizes::LANES;
use crate::kernel::storage::Value;
use crate::kernel::values::Difference;
use crate::machine::make_room;

/// The lanes of the nodes that are sorted together. More would idle less, and blur the order.
const CHUNK_LANES: usize = 256;
/// Summing the lanes of a tail costs as much as this many loads.
const LOADS_PER_TAIL: usize = 3;
/// Marks a slice whose neighbours lie too far apart for 16 bits.
pub(super) const FAR: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Slice {
    pub loads: u32,
    pub tails: u32,
    /// The position that its `near` nodes count from, or [`FAR`].
    pub base: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tail {
    /// The node's place in its slice.
    pub member: u32,
    pub loads: u32,
}

/// A place in each of the layout's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Cursor {
    pub load: usize,
    pub tail: usize,
    pub near: usize,
    pub far: usize,
}

#[derive(Debug, PartialEq)]
pub(in crate::kernel) struct Layout {
    block: usize,
    pub(super) slices: Vec<Slice>,
    pub(super) tails: Vec<Tail>,
    /// The nodes that the loads read. The first fill writes these, and each slice's base.
    pub(super) near: Vec<u16>,
    pub(super) far: Vec<u32>,
    /// Where each chunk begins, and the last one ends.
    pub(super) chunks: Vec<Cursor>,
}

fn slice_nodes(block: usize) -> usize {
    LANES / block.next_power_of_two()
}

fn chunk_nodes(block: usize) -> usize {
    CHUNK_LANES / block.next_power_of_two()
}

/// The lane of the row to which an entry belongs, if it is on this `diagonal` of its block and in the
/// `lane` of its column. The lanes that pad a node stay where they are.
#[inline(always)]
pub(super) fn lane_of_row(block: usize, diagonal: usize, lane: usize) -> usize {
    let column = lane % block.next_power_of_two();
    if column < block {
        lane - column + (column + diagonal) % block
    } else {
        lane
    }
}

/// The modelled processor cycles of one load, and of the recurrence on one slice.
fn cycles_per_load(block: usize) -> f64 {
    0.7 * slice_nodes(block) as f64 + 2.8 * block as f64
}
const CYCLES_PER_SLICE: f64 = 16.0;

/// The modelled cycles of a step, for a node with this many neighbours.
pub(in crate::kernel) fn cycles_per_node(block: usize, neighbours: f64) -> f64 {
    const WITH_IDLE_LANES: f64 = 1.08;
    (CYCLES_PER_SLICE + WITH_IDLE_LANES * neighbours * cycles_per_load(block))
        / slice_nodes(block) as f64
}

/// Sorts the nodes of each chunk of `order`, those with the most neighbours first.
pub(in crate::kernel) fn sort_by_length(order: &mut [u32], counts: &[u32], block: usize) {
    let mut keyed = Vec::new();
    for chunk in order.chunks_mut(chunk_nodes(block)) {
        sort_nodes(chunk, &mut keyed, |node| Reverse(counts[node]));
    }
}

/// The loads for a slice with these descending counts: the longest rows become tails if that is
/// cheaper than idle lanes.
fn cheapest_loads(counts: &[usize], members: usize) -> usize {
    let mut best_loads = counts[0];
    let mut best_cost = counts[0];
    for with_tails in 1..=counts.len().min(members - 1) {
        let loads = counts.get(with_tails).copied().unwrap_or(0);
        if loads + with_tails * LOADS_PER_TAIL < best_cost {
            let of_tail = |count: &usize| LOADS_PER_TAIL + (count - loads).div_ceil(members);
            let cost = loads + counts[..with_tails].iter().map(of_tail).sum::<usize>();
            if cost < best_cost {
                best_loads = loads;
                best_cost = cost;
            }
        }
    }
    best_loads
}

impl Layout {
    /// `order` has been through [`sort_by_length`].
    pub fn new(order: &[u32], counts: &[u32], numbering: &Numbering) -> Self {
        let block = numbering.block;
        let members = slice_nodes(block);
        let mut layout = Self {
            block,
            slices: Vec::new(),
            tails: Vec::new(),
            near: Vec::new(),
            far: Vec::new(),
            chunks: Vec::new(),
        };
        let mut end = Cursor::default();
        let mut of_slice = Vec::new();
        for chunk in order.chunks(chunk_nodes(block)) {
            layout.chunks.push(end);
            for nodes in chunk.chunks(members) {
                of_slice.clear();
                of_slice.extend(nodes.iter().map(|&node| counts[node as usize] as usize));
                let loads = cheapest_loads(&of_slice, members);
                let mut slice = Slice {
                    loads: loads as u32,
                    tails: 0,
                    base: FAR,
                };
                for (member, &count) in of_slice.iter().enumerate() {
                    if count > loads {
                        let of_tail = (count - loads).div_ceil(members);
                        layout.tails.push(Tail {
                            member: member as u32,
                            loads: of_tail as u32,
                        });
                        slice.tails += 1;
                        end.load += of_tail;
                    }
                }
                make_room(&mut layout.slices, 1);
                layout.slices.push(slice);
                end.load += loads;
            }
            end.tail = layout.tails.len();
        }
        layout.chunks.push(end);
        layout
    }

    pub fn chunk_count(&self) -> usize {
        self.chunks.len() - 1
    }

    pub fn chunk_nodes(&self) -> usize {
        chunk_nodes(self.block)
    }

    pub(super) fn slice_nodes(&self) -> usize {
        slice_nodes(self.block)
    }

    pub(super) fn slices_of(&self, chunks: Range<usize>) -> Range<usize> {
        let per_chunk = CHUNK_LANES / LANES;
        chunks.start * per_chunk..self.slices.len().min(chunks.end * per_chunk)
    }

    pub fn loads_before(&self, chunk: usize) -> usize {
        self.chunks[chunk].load
    }

    /// For each load, each diagonal of the blocks in all lanes.
    pub fn value_count(&self) -> usize {
        self.loads_before(self.chunk_count()) * self.block * LANES
    }

    pub fn cycles(&self) -> f64 {
        let loads = self.loads_before(self.chunk_count()) + LOADS_PER_TAIL * self.tails.len();
        CYCLES_PER_SLICE * self.slices.len() as f64 + cycles_per_load(self.block) * loads as f64
    }

    /// The bytes of some chunks' pattern and values.
    pub fn bytes(&self, chunks: Range<usize>, value_bytes: usize) -> usize {
        let from = self.chunks[chunks.start];
        let to = self.chunks[chunks.end];
        (to.load - from.load) * self.block * LANES * value_bytes
            + (to.near - from.near) * size_of::<u16>()
            + (to.far - from.far) * size_of::<u32>()
            + (to.tail - from.tail) * size_of::<Tail>()
            + self.slices_of(chunks).len() * size_of::<Slice>()
    }

    /// Calls `touch` with each position that a chunk reads.
    #[inline]
    pub fn reach(&self, chunk: usize, mut touch: impl FnMut(usize)) {
        let mut at = self.chunks[chunk];
        for slice in &self.slices[self.slices_of(chunk..chunk + 1)] {
            let tails = &self.tails[at.tail..][..slice.tails as usize];
            let loads = slice.loads + tails.iter().map(|tail| tail.loads).sum::<u32>();
            let count = loads as usize * self.slice_nodes();
            at.tail += tails.len();
            if slice.base == FAR {
                for &position in &self.far[at.far..][..count] {
                    touch(position as usize);
                }
                at.far += count;
            } else {
                for &offset in &self.near[at.near..][..count] {
                    touch(slice.base as usize + offset as usize);
                }
                at.near += count;
            }
        }
    }

    /// The largest sum of the differences in a row.
    #[inline(always)]
    pub fn largest_row_sum<V: Value, W: Value>(&self, difference: Difference<V, W>) -> f64 {
        let group = self.block.next_power_of_two();
        let mut index = 0;
        let mut by_diagonal = vec![[0.0; LANES]; self.block];
        let mut sum_rows = |loads: u32| {
            for _ in 0..loads {
                for sums in &mut by_diagonal {
                    difference.add_lanes(index, sums);
                    index += LANES;
                }
            }
            let mut by_row = [0.0; LANES];
            for (diagonal, sums) in by_diagonal.iter_mut().enumerate() {
                for (lane, sum) in std::mem::take(sums).into_iter().enumerate() {
                    by_row[lane_of_row(self.block, diagonal, lane)] += sum;
                }
            }
            by_row
        };

        let mut largest = 0.0;
        let mut tails = self.tails.iter();
        for slice in &self.slices {
            let mut sums = sum_rows(slice.loads);
            for tail in tails.by_ref().take(slice.tails as usize) {
                for (lane, sum) in sum_rows(tail.loads).into_iter().enumerate() {
                    sums[tail.member as usize * group + lane % group] += sum;
                }
            }
            for sum in sums {
                if sum > largest {
                    largest = sum;
                }
            }
        }
        largest
    }
}
