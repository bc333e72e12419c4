//! The pattern of the packed matrix: which loads each slice makes, without the values.

use super::cover::{Cover, Single};
use super::numbering::Numbering;
use super::pattern::{Packing, Pattern};
use super::sizes::{LANES, WINDOW};
use crate::sparse::LocalRows;

/// Entries in a chunk: few enough for a fine schedule, enough for a task to be worth starting.
const CHUNK_ENTRIES: usize = 2048;

/// Consecutive slices whose loads start at the same relative positions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Segment {
    pub slices: u32,
    pub runs: u32,
    pub windows: u32,
    pub gathers: u32,
    pub singles: u32,
}

impl Segment {
    /// Loads of 16 lanes in each slice.
    #[inline]
    pub fn loads(&self) -> usize {
        (self.runs + self.windows + self.gathers) as usize
    }
}

/// A place in each of the layout's lists, and in the two lists of values.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cursor {
    pub segment: usize,
    pub start: usize,
    pub window: usize,
    pub gather: usize,
    pub single: usize,
    pub load: usize,
}

#[derive(Default)]
pub(super) struct Layout {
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
pub(super) struct SliceView<'a> {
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
        let spans = self
            .runs
            .iter()
            .map(|&start| (start, LANES))
            .chain(self.windows.iter().map(|&start| (start, WINDOW)));
        for (start, span) in spans {
            touch(self.first as isize + start as isize);
            touch(self.first as isize + start as isize + span as isize - 1);
        }
        self.gathers
            .iter()
            .flatten()
            .for_each(|&position| touch(position as isize));
        self.singles
            .iter()
            .for_each(|single| touch(single.column as isize));
    }
}

impl Layout {
    pub fn new(rows: LocalRows, numbering: &Numbering, packing: Packing) -> Self {
        let pattern = Pattern::new(rows, numbering, packing);
        let slice_entries = (rows.nonzeros() + 2 * rows.rows()) / numbering.slices().max(1);
        // At least two slices, so that a window touches no more chunks than those at its ends.
        let chunk_slices = (CHUNK_ENTRIES / slice_entries.max(1))
            .max(2)
            .next_power_of_two();
        let (mut layout, mut cover, mut loads) = (
            Self {
                chunk_slices,
                ..Self::default()
            },
            Cover::new(packing.storage),
            0,
        );
        for slice in 0..numbering.slices() {
            let begins_chunk = slice % chunk_slices == 0;
            if begins_chunk {
                layout.end_chunk(loads);
            }
            pattern.cover(slice, &mut cover);
            loads += layout.push(&cover, begins_chunk).loads();
            layout.cycles += cover.cycles(numbering.block).total;
        }
        layout.end_chunk(loads);
        layout
    }

    fn end_chunk(&mut self, load: usize) {
        let (segment, start, window) = (
            self.segments.len(),
            self.starts.len(),
            self.window_offsets.len(),
        );
        self.chunks.push(Cursor {
            segment,
            start,
            window,
            gather: self.gathers.len(),
            single: self.singles.len(),
            load,
        });
    }

    fn push(&mut self, cover: &Cover, begins_chunk: bool) -> Segment {
        let [runs, windows, gathers, singles] = [
            cover.runs.len(),
            cover.windows.len(),
            cover.gathers.len(),
            cover.singles.len(),
        ]
        .map(|count| count as u32);
        let segment = Segment {
            slices: 1,
            runs,
            windows,
            gathers,
            singles,
        };
        let starts = cover.runs.iter().chain(&cover.windows);
        match self.segments.last_mut() {
            Some(last)
                if !begins_chunk
                    && segment == (Segment { slices: 1, ..*last })
                    && self.starts[self.starts.len() - (runs + windows) as usize..]
                        .iter()
                        .eq(starts.clone()) =>
            {
                last.slices += 1
            }
            _ => {
                self.segments.push(segment);
                self.starts.extend(starts);
            }
        }
        self.window_offsets.extend(&cover.window_offsets);
        self.gathers.extend(&cover.gathers);
        self.singles.extend(&cover.singles);
        segment
    }

    pub fn chunk_count(&self) -> usize {
        self.chunks.len() - 1
    }

    /// The ends of all lists.
    pub fn totals(&self) -> Cursor {
        self.chunks[self.chunk_count()]
    }

    /// The bytes of a chunk's pattern and values.
    pub fn chunk_bytes(&self, chunk: usize, block_bytes: usize) -> usize {
        let (from, to) = (self.chunks[chunk], self.chunks[chunk + 1]);
        (to.load - from.load) * LANES * block_bytes
            + (to.single - from.single) * (size_of::<Single>() + block_bytes)
            + (to.segment - from.segment) * size_of::<Segment>()
            + (to.start - from.start) * 4
            + (to.window - from.window) * LANES
            + (to.gather - from.gather) * LANES * 4
    }

    pub fn for_each_slice(&self, chunk: usize, mut visit: impl FnMut(SliceView)) {
        let (mut at, mut first) = (self.chunks[chunk], chunk * self.chunk_slices * LANES);
        for segment in &self.segments[at.segment..self.chunks[chunk + 1].segment] {
            let (runs, windows) = self.starts[at.start..]
                [..(segment.runs + segment.windows) as usize]
                .split_at(segment.runs as usize);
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
            at.start += runs.len() + windows.len();
        }
    }
}
