//! The pattern of the packed matrix: which loads each slice makes, without the values.

use std::ops::Range;

use super::cover::{Cover, Single};
use super::pattern::Pattern;
use crate::kernel::numbering::Numbering;
use crate::kernel::sizes::{LANES, WINDOW};
use crate::kernel::source::Packing;
use crate::machine::append_to;
use crate::sparse::LocalRows;

/// Entries in a chunk: few enough for a fine schedule, enough for a task to be worth starting.
const CHUNK_ENTRIES: usize = 2048;
/// With at least two slices to a chunk, a window touches no more chunks than those at its ends.
const FEWEST_CHUNK_SLICES: usize = 2;

/// Consecutive slices whose loads start at the same relative positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::kernel) struct Segment {
    pub slices: u32,
    pub runs: u32,
    pub windows: u32,
    pub gathers: u32,
    pub singles: u32,
}

impl Segment {
    fn of_one_slice(cover: &Cover) -> Self {
        Self {
            slices: 1,
            runs: cover.runs.len() as u32,
            windows: cover.windows.len() as u32,
            gathers: cover.gathers.len() as u32,
            singles: cover.singles.len() as u32,
        }
    }
    /// Loads of 16 lanes in each slice.
    #[inline]
    pub fn loads(&self) -> usize {
        (self.runs + self.windows + self.gathers) as usize
    }
}

/// A place in each of the layout's lists, and in the two lists of values.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::kernel) struct Cursor {
    pub segment: usize,
    pub start: usize,
    pub window: usize,
    pub gather: usize,
    pub single: usize,
    pub load: usize,
}

/// The loads of all slices, in the order in which a sweep makes them.
#[derive(Default)]
pub(in crate::kernel) struct Layout {
    pub segments: Vec<Segment>,
    /// For each segment, the relative first positions of its runs and then of its windows.
    pub starts: Vec<i32>,
    pub window_offsets: Vec<[u8; LANES]>,
    pub gathers: Vec<[u32; LANES]>,
    pub singles: Vec<Single>,
    /// Where each chunk begins, and the last one ends.
    pub chunks: Vec<Cursor>,
    /// A power of two.
    pub chunk_slices: usize,
    /// The modelled processor cycles of one product.
    pub cycles: f64,
}

/// The loads of one slice of a layout.
pub(in crate::kernel) struct SliceView<'a> {
    /// The position of its first lane.
    pub first: usize,
    pub runs: &'a [i32],
    pub windows: &'a [i32],
    pub window_offsets: &'a [[u8; LANES]],
    pub gathers: &'a [[u32; LANES]],
    pub singles: &'a [Single],
}

impl SliceView<'_> {
    pub fn loads(&self) -> usize {
        self.runs.len() + self.windows.len() + self.gathers.len()
    }

    /// Calls `touch` with the first and the last position of everything that the slice reads.
    pub fn reach(&self, mut touch: impl FnMut(isize)) {
        let mut touch_ends = |start: i32, span: usize| {
            let position = self.first as isize + start as isize;
            touch(position);
            touch(position + span as isize - 1);
        };
        for &start in self.runs {
            touch_ends(start, LANES);
        }
        for &start in self.windows {
            touch_ends(start, WINDOW);
        }

        for &position in self.gathers.as_flattened() {
            touch(position as isize);
        }
        for single in self.singles {
            touch(single.column as isize);
        }
    }
}

/// The slices that hold about `CHUNK_ENTRIES`, as a power of two.
fn slices_per_chunk(rows: LocalRows, numbering: &Numbering) -> usize {
    // The vectors count as two more entries in each row.
    let entries = rows.nonzeros() + 2 * rows.rows();
    let slice_entries = entries / numbering.slices().max(1);
    let slices = CHUNK_ENTRIES / slice_entries.max(1);
    slices.max(FEWEST_CHUNK_SLICES).next_power_of_two()
}

impl Layout {
    pub fn new(rows: LocalRows, numbering: &Numbering, packing: Packing) -> Self {
        let pattern = Pattern::new(rows, numbering, packing);
        let chunk_slices = slices_per_chunk(rows, numbering);
        let mut layout = Self {
            chunk_slices,
            ..Self::default()
        };

        let mut cover = Cover::new(packing.storage);
        let mut loads = 0;
        for slice in 0..numbering.slices() {
            let begins_chunk = slice % chunk_slices == 0;
            if begins_chunk {
                layout.mark_chunk_boundary(loads);
            }

            pattern.cover(slice, &mut cover);
            let segment = layout.push(&cover, begins_chunk);
            loads += segment.loads();
            layout.cycles += cover.cycles(numbering.block, packing.instructions).total;
        }
        layout.mark_chunk_boundary(loads);
        layout
    }

    fn mark_chunk_boundary(&mut self, loads: usize) {
        self.chunks.push(Cursor {
            segment: self.segments.len(),
            start: self.starts.len(),
            window: self.window_offsets.len(),
            gather: self.gathers.len(),
            single: self.singles.len(),
            load: loads,
        });
    }

    /// Appends a slice, and returns the segment that it would make alone.
    fn push(&mut self, cover: &Cover, begins_chunk: bool) -> Segment {
        let segment = Segment::of_one_slice(cover);
        if !begins_chunk && self.last_segment_fits(segment, cover) {
            let last = self.segments.len() - 1;
            self.segments[last].slices += 1;
        } else {
            self.segments.push(segment);
            append_to(&mut self.starts, &cover.runs);
            append_to(&mut self.starts, &cover.windows);
        }

        append_to(&mut self.window_offsets, &cover.window_offsets);
        append_to(&mut self.gathers, &cover.gathers);
        self.singles.extend(&cover.singles);
        segment
    }

    /// Whether a new slice makes the same loads as those of the last segment.
    #[inline]
    fn last_segment_fits(&self, segment: Segment, cover: &Cover) -> bool {
        let Some(&last) = self.segments.last() else {
            return false;
        };
        let one_of_last = Segment { slices: 1, ..last };
        if segment != one_of_last {
            return false;
        }

        let count = cover.runs.len() + cover.windows.len();
        let last_starts = &self.starts[self.starts.len() - count..];
        let new_starts = cover.runs.iter().chain(&cover.windows);
        last_starts.iter().eq(new_starts)
    }

    /// For each load, each entry of the block for all 16 lanes; then the block of each single.
    pub fn value_count(&self, block: usize) -> usize {
        let totals = self.totals();
        (totals.load * LANES + totals.single) * block * block
    }

    pub fn chunk_count(&self) -> usize {
        self.chunks.len() - 1
    }

    /// The ends of all lists.
    pub fn totals(&self) -> Cursor {
        self.chunks[self.chunk_count()]
    }

    /// How much of each list belongs to some chunks.
    pub fn lengths(&self, chunks: Range<usize>) -> Cursor {
        let from = self.chunks[chunks.start];
        let to = self.chunks[chunks.end];
        Cursor {
            segment: to.segment - from.segment,
            start: to.start - from.start,
            window: to.window - from.window,
            gather: to.gather - from.gather,
            single: to.single - from.single,
            load: to.load - from.load,
        }
    }

    /// The bytes of some chunks' pattern and values.
    pub fn bytes(&self, chunks: Range<usize>, block_bytes: usize) -> usize {
        let lengths = self.lengths(chunks);
        let of_values = (lengths.load * LANES + lengths.single) * block_bytes;
        let of_pattern = lengths.segment * size_of::<Segment>()
            + lengths.start * size_of::<i32>()
            + lengths.window * size_of::<[u8; LANES]>()
            + lengths.gather * size_of::<[u32; LANES]>()
            + lengths.single * size_of::<Single>();
        of_values + of_pattern
    }

    /// Calls `visit` with each slice of a chunk, in order.
    pub fn visit_slices(&self, chunk: usize, mut visit: impl FnMut(SliceView)) {
        let mut at = self.chunks[chunk];
        let end = self.chunks[chunk + 1];
        let mut first = chunk * self.chunk_slices * LANES;

        for segment in &self.segments[at.segment..end.segment] {
            let count = (segment.runs + segment.windows) as usize;
            let starts = &self.starts[at.start..][..count];
            let (runs, windows) = starts.split_at(segment.runs as usize);

            for _ in 0..segment.slices {
                let window_offsets = &self.window_offsets[at.window..][..windows.len()];
                let gathers = &self.gathers[at.gather..][..segment.gathers as usize];
                let singles = &self.singles[at.single..][..segment.singles as usize];
                visit(SliceView {
                    first,
                    runs,
                    windows,
                    window_offsets,
                    gathers,
                    singles,
                });

                at.window += windows.len();
                at.gather += gathers.len();
                at.single += singles.len();
                first += LANES;
            }
            at.start += count;
        }
    }
}
