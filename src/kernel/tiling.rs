//! The graph of the chunks, and tiles of it that fit the cache for several degrees.

use std::collections::VecDeque;
use std::ops::Range;

use super::layout::Layout;
use super::numbering::Numbering;
use super::sizes::LANES;
use crate::machine::Caches;

/// Beyond this many degrees to a pass, memory is no longer the limit.
const DEEPEST: usize = 32;
/// The near cache serves if it holds this many degrees.
const SHALLOWEST_NEAR: usize = 12;
/// With fewer degrees than this in the far cache, another order of the chunks is tried.
const SHALLOWEST_FAR: usize = 4;
/// The share of a cache that a working set can take before conflicts evict it.
const USABLE: f64 = 0.6;

/// Which chunks read each other's values. It is symmetric, even where the matrix's pattern is not.
pub(super) struct ChunkGraph {
    pub neighbours: Vec<Vec<u32>>,
    /// Whether a chunk reads a ghost, or holds a row that another rank reads.
    pub on_halo: Vec<bool>,
}

impl ChunkGraph {
    pub fn new(layout: &Layout, numbering: &Numbering, exported: &[u32]) -> Self {
        let (count, shift) = (layout.chunk_count(), (layout.chunk_slices * LANES).ilog2());
        let mut graph = Self {
            neighbours: vec![Vec::new(); count],
            on_halo: vec![false; count],
        };
        let (owned, ghosts) = (
            0..(numbering.slices() * LANES) as isize,
            numbering.ghost_start() as isize,
        );
        let mut last_reader = vec![usize::MAX; count];
        for chunk in 0..count {
            layout.visit_slices(chunk, |slice| {
                slice.reach(|position| {
                    graph.on_halo[chunk] |= position >= ghosts;
                    let other = position as usize >> shift;
                    if owned.contains(&position)
                        && other != chunk
                        && std::mem::replace(&mut last_reader[other], chunk) != chunk
                    {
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
        exported.iter().for_each(|&row| {
            graph.on_halo[numbering.place(row as usize).position as usize >> shift] = true
        });
        graph
    }

    /// The steps from `sources` to each chunk of `part`, without leaving it; `usize::MAX` where there is no way.
    pub fn distances(
        &self,
        part: Range<usize>,
        sources: impl Iterator<Item = usize>,
    ) -> Vec<usize> {
        let mut distances = vec![usize::MAX; self.neighbours.len()];
        let mut queue: VecDeque<usize> = sources.inspect(|&source| distances[source] = 0).collect();
        while let Some(chunk) = queue.pop_front() {
            for other in self.neighbours[chunk]
                .iter()
                .map(|&other| other as usize)
                .filter(|other| part.contains(other))
            {
                if distances[other] == usize::MAX {
                    distances[other] = distances[chunk] + 1;
                    queue.push_back(other);
                }
            }
        }
        distances
    }
}

/// An order in which to bring tiles of chunks `depth` degrees ahead.
pub(super) struct Tiling {
    pub depth: usize,
    pub tiles: Vec<Vec<usize>>,
}

impl Tiling {
    /// One degree at a time.
    pub fn flat(part: Range<usize>) -> Self {
        Self {
            depth: 1,
            tiles: vec![part.collect()],
        }
    }

    /// The deepest tiling of `part`, whose chunks hold `chunk_bytes` each.
    pub fn for_caches(
        graph: &ChunkGraph,
        part: Range<usize>,
        chunk_bytes: f64,
        caches: Caches,
    ) -> Self {
        let [near, far] =
            [caches.near, caches.far].map(|bytes| USABLE * bytes as f64 / chunk_bytes);
        if part.len() as f64 <= near.max(1.0) {
            return Self::flat(part);
        }
        let in_memory_order = Front::new(graph, part.clone(), part.clone().collect());
        let in_near = in_memory_order.whole(near);
        if in_near.depth >= SHALLOWEST_NEAR {
            return in_near;
        }
        if part.len() as f64 <= far {
            return Self::flat(part);
        }
        let mut best = in_memory_order.best(far);
        if best.depth < SHALLOWEST_FAR {
            // Neighbours lie far apart in memory, as when fields are numbered one after another.
            let (levels, mut order) = (
                graph.distances(part.clone(), [part.start].into_iter()),
                Vec::from_iter(part.clone()),
            );
            order.sort_by_key(|&chunk| levels[chunk]);
            best = std::cmp::max_by_key(
                Front::new(graph, part.clone(), order).best(far),
                best,
                |tiling| tiling.depth,
            );
        }
        if best.depth > 1 {
            best
        } else {
            Self::flat(part)
        }
    }
}

/// A wavefront that moves along some order of the chunks.
struct Front<'a> {
    graph: &'a ChunkGraph,
    part: Range<usize>,
    order: Vec<usize>,
    /// For each place in the order, that of the chunk's farthest neighbour, or else the next.
    reaches: Vec<usize>,
    /// The usual distance to that neighbour: the width of the front.
    level: usize,
}

impl<'a> Front<'a> {
    fn new(graph: &'a ChunkGraph, part: Range<usize>, order: Vec<usize>) -> Self {
        let mut places = vec![0; graph.neighbours.len()];
        order
            .iter()
            .enumerate()
            .for_each(|(place, &chunk)| places[chunk] = place);
        let reach = |&chunk: &usize| {
            graph.neighbours[chunk]
                .iter()
                .map(|&other| places[other as usize])
                .fold(places[chunk] + 1, usize::max)
        };
        let reaches: Vec<usize> = order.iter().map(reach).collect();
        let mut widths: Vec<usize> = reaches
            .iter()
            .enumerate()
            .map(|(place, reach)| reach - place)
            .collect();
        let level = *widths.select_nth_unstable(order.len() * 3 / 4).1;
        Self {
            graph,
            part,
            order,
            reaches,
            level,
        }
    }

    /// The whole front at once. A pass keeps about depth + 2 levels within the `capacity`, in chunks.
    fn whole(&self, capacity: f64) -> Tiling {
        // A tile of several levels makes longer streams, and may take a quarter of the cache.
        let tile = self.level.max((capacity / 4.0) as usize);
        let depth = ((capacity - tile as f64) / self.level as f64 - 1.0).clamp(1.0, DEEPEST as f64)
            as usize;
        Tiling {
            depth,
            tiles: self.order.chunks(tile).map(<[usize]>::to_vec).collect(),
        }
    }

    /// The front cut into strips, by distance from a path along it, if that reads memory less often.
    /// A strip as wide as it is deep costs 2/depth passes over memory to a degree.
    fn best(&self, capacity: f64) -> Tiling {
        let path = std::iter::successors(Some(0), |&place| {
            Some(self.reaches[place]).filter(|&next| next < self.order.len())
        });
        let distances = self
            .graph
            .distances(self.part.clone(), path.map(|place| self.order[place]));
        let rings = self
            .order
            .iter()
            .map(|&chunk| distances[chunk])
            .filter(|&distance| distance != usize::MAX)
            .max()
            .unwrap_or(0)
            + 1;
        let (whole, side) = (
            self.whole(capacity),
            ((capacity * rings as f64 / self.level as f64).sqrt() - 2.0).min(DEEPEST as f64)
                as usize,
        );
        if side <= 2 * whole.depth {
            return whole;
        }
        let mut keyed: Vec<_> = self
            .order
            .iter()
            .enumerate()
            .map(|(place, &chunk)| ((distances[chunk] / side, place / self.level), chunk))
            .collect();
        keyed.sort_unstable();
        Tiling {
            depth: side,
            tiles: keyed
                .chunk_by(|a, b| a.0 == b.0)
                .map(|tile| tile.iter().map(|&(_, chunk)| chunk).collect())
                .collect(),
        }
    }
}
