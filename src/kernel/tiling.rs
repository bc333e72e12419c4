//! The graph of the chunks, and tiles of it that fit the cache for several degrees.

use std::collections::VecDeque;
use std::ops::Range;

use super::LANES;
use super::layout::Layout;
use super::numbering::Numbering;
use crate::machine::Caches;

/// Beyond this many degrees to a pass, memory is no longer the limit.
const DEEPEST: usize = 32;
/// The near cache serves if it holds this many degrees.
const SHALLOWEST_NEAR: usize = 12;
/// The share of a cache that a working set can take before conflicts evict it.
const USABLE: f64 = 0.6;

/// Which chunks read each other's values. It is symmetric, even where the matrix's pattern is not.
pub struct ChunkGraph {
    pub neighbours: Vec<Vec<u32>>,
    /// Whether a chunk reads a ghost, or holds a row that another rank reads.
    pub on_halo: Vec<bool>,
}

impl ChunkGraph {
    pub fn new(layout: &Layout, numbering: &Numbering, exported: &[u32]) -> Self {
        let (count, shift) = (layout.chunk_count(), (layout.chunk_slices * LANES).ilog2());
        let mut graph = Self { neighbours: vec![Vec::new(); count], on_halo: vec![false; count] };
        let (owned, ghosts) = (0..(numbering.slices() * LANES) as isize, numbering.ghost_start() as isize);
        let mut last_reader = vec![usize::MAX; count];
        for chunk in 0..count {
            layout.for_each_slice(chunk, |slice| {
                slice.reach(|position| {
                    graph.on_halo[chunk] |= position >= ghosts;
                    let other = position as usize >> shift;
                    if owned.contains(&position) && other != chunk && std::mem::replace(&mut last_reader[other], chunk) != chunk {
                        graph.neighbours[chunk].push(other as u32);
                        graph.neighbours[other].push(chunk as u32);
                    }
                })
            });
        }
        for list in &mut graph.neighbours {
            list.sort_unstable();
            list.dedup();
        }
        exported.iter().for_each(|&row| graph.on_halo[numbering.place(row as usize).0 as usize >> shift] = true);
        graph
    }

    /// The steps from `sources` to each chunk of `part`, without leaving it; `usize::MAX` where there is no way.
    pub fn distances(&self, part: Range<usize>, sources: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut distances = vec![usize::MAX; self.neighbours.len()];
        let mut queue: VecDeque<usize> = sources.inspect(|&source| distances[source] = 0).collect();
        while let Some(chunk) = queue.pop_front() {
            for other in self.neighbours[chunk].iter().map(|&other| other as usize).filter(|other| part.contains(other)) {
                if distances[other] == usize::MAX {
                    distances[other] = distances[chunk] + 1;
                    queue.push_back(other);
                }
            }
        }
        distances
    }

    /// The farthest later chunk of `part` that `chunk` touches, or else the next one.
    fn reach(&self, chunk: usize, part: &Range<usize>) -> usize {
        self.neighbours[chunk].iter().map(|&other| other as usize).rfind(|other| part.contains(other)).unwrap_or(0).max(chunk + 1)
    }
}

/// An order in which to bring tiles of chunks `depth` degrees ahead.
pub struct Tiling {
    pub depth: usize,
    pub tiles: Vec<Vec<u32>>,
}

impl Tiling {
    /// One degree at a time.
    pub fn flat(part: Range<usize>) -> Self {
        Self { depth: 1, tiles: vec![part.map(|chunk| chunk as u32).collect()] }
    }

    /// A wavefront along the chunks' order, each of which holds `chunk_bytes`.
    ///
    /// The front is one *level* wide: the chunks from one to its farthest neighbour. A pass keeps about
    /// depth + 2 levels in cache. If they do not fit, the front is cut into strips, by distance from a
    /// path along the order; a strip of width w then costs 1/depth + 1/w passes over memory to a degree.
    pub fn for_caches(graph: &ChunkGraph, part: Range<usize>, chunk_bytes: f64, caches: Caches) -> Self {
        let [near, far] = [caches.near, caches.far].map(|bytes| USABLE * bytes as f64 / chunk_bytes);
        if part.len() as f64 <= near.max(1.0) {
            return Self::flat(part);
        }
        let mut reaches: Vec<usize> = part.clone().map(|chunk| graph.reach(chunk, &part) - chunk).collect();
        let level = *reaches.select_nth_unstable(part.len() * 3 / 4).1;
        let wavefront = |capacity: f64| {
            // A tile of several levels makes longer streams, and may take a quarter of the cache.
            let tile = level.max((capacity / 4.0) as usize);
            let depth = ((capacity - tile as f64) / level as f64 - 1.0).clamp(1.0, DEEPEST as f64) as usize;
            let chunks: Vec<u32> = part.clone().map(|chunk| chunk as u32).collect();
            Self { depth, tiles: chunks.chunks(tile).map(<[u32]>::to_vec).collect() }
        };
        let (in_near, in_far) = (wavefront(near), wavefront(far));
        if in_near.depth >= SHALLOWEST_NEAR {
            return in_near;
        }
        if part.len() as f64 <= far {
            return Self::flat(part);
        }

        let spine = std::iter::successors(Some(part.start), |&chunk| Some(graph.reach(chunk, &part)).filter(|next| part.contains(next)));
        let distances = graph.distances(part.clone(), spine);
        let rings = part.clone().map(|chunk| distances[chunk]).filter(|&distance| distance != usize::MAX).max().unwrap_or(0) + 1;
        let side = ((far * rings as f64 / level as f64).sqrt() - 2.0).min(DEEPEST as f64) as usize;
        if side <= 2 * in_far.depth {
            return if in_far.depth > 1 { in_far } else { Self::flat(part) };
        }
        let key = |&chunk: &u32| (distances[chunk as usize] / side, chunk as usize / level);
        let mut chunks: Vec<u32> = part.map(|chunk| chunk as u32).collect();
        chunks.sort_by_key(key);
        Self { depth: side, tiles: chunks.chunk_by(|a, b| key(a) == key(b)).map(<[u32]>::to_vec).collect() }
    }
}
