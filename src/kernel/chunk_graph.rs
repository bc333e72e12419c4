//! The graph of the chunks, on which the schedule is planned.

use std::collections::VecDeque;
use std::ops::Range;

use super::format::Format;
use super::numbering::Numbering;
use super::sizes::LANES;

/// The distance to a chunk to which there is no way.
pub(super) const UNREACHED: usize = usize::MAX;

/// Which chunks read each other's values. It is symmetric, even where the matrix's pattern is not.
pub(super) struct ChunkGraph {
    pub neighbours: Vec<Vec<u32>>,
    /// Whether a chunk reads a ghost, or holds a row that another rank reads.
    pub on_halo: Vec<bool>,
}

#[cold]
fn link(neighbours: &mut [Vec<u32>], chunk: usize, other: usize) {
    if other != chunk {
        neighbours[chunk].push(other as u32);
        neighbours[other].push(chunk as u32);
    }
}

impl ChunkGraph {
    pub fn new(format: &Format, numbering: &Numbering, exported: &[u32]) -> Self {
        let count = format.chunk_count();
        let chunk_bits = format.chunk_nodes().ilog2();
        let owned = 0..(numbering.slices() * LANES) as isize;
        let ghost_start = numbering.ghost_start() as isize;

        let mut neighbours = vec![Vec::new(); count];
        let mut on_halo = vec![false; count];
        // A chunk reads the same neighbour many times, and notes it only once.
        let mut last_reader = vec![usize::MAX; count];

        for (chunk, on_halo) in on_halo.iter_mut().enumerate() {
            let note_read = |position: isize| {
                let other = position as usize >> chunk_bits;
                if !owned.contains(&position) {
                    *on_halo |= position >= ghost_start;
                } else if last_reader[other] != chunk {
                    last_reader[other] = chunk;
                    link(&mut neighbours, chunk, other);
                }
            };
            format.reach(chunk, note_read);
        }

        for list in &mut neighbours {
            list.sort_unstable();
            list.dedup();
        }
        for &row in exported {
            let position = numbering.place(row as usize).position;
            on_halo[position as usize >> chunk_bits] = true;
        }
        Self {
            neighbours,
            on_halo,
        }
    }

    /// Whether a chunk of `part` exchanges values with another rank or another part.
    pub fn is_on_border(&self, chunk: usize, part: &Range<usize>) -> bool {
        let is_outside = |&other: &u32| !part.contains(&(other as usize));
        self.on_halo[chunk] || self.neighbours[chunk].iter().any(is_outside)
    }

    /// The steps from `sources` to each chunk of `part`, without leaving it, or else `UNREACHED`.
    pub fn distances(&self, part: Range<usize>, sources: &[usize]) -> Vec<usize> {
        let mut distances = vec![UNREACHED; self.neighbours.len()];
        let mut queue = VecDeque::with_capacity(sources.len());
        for &source in sources {
            distances[source] = 0;
            queue.push_back(source);
        }

        while let Some(chunk) = queue.pop_front() {
            for &other in &self.neighbours[chunk] {
                let other = other as usize;
                if part.contains(&other) && distances[other] == UNREACHED {
                    distances[other] = distances[chunk] + 1;
                    queue.push_back(other);
                }
            }
        }
        distances
    }
}
