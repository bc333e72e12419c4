//! Tiles of chunks that fit the cache for several degrees.

use std::ops::Range;

use super::chunk_graph::{ChunkGraph, UNREACHED};
use crate::machine::Caches;

/// Beyond this many degrees to a pass, memory is no longer the limit.
const DEEPEST: usize = 32;
/// The near cache serves if it holds this many degrees.
const SHALLOWEST_NEAR: usize = 12;
/// With fewer degrees than this in the far cache, another order of the chunks is tried.
const SHALLOWEST_FAR: usize = 4;
/// The share of a cache that a working set can take before conflicts evict it.
const USABLE: f64 = 0.6;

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
        let capacity = |bytes: usize| USABLE * bytes as f64 / chunk_bytes;
        let near = capacity(caches.near);
        let far = capacity(caches.far);
        let chunks = part.len() as f64;

        if chunks <= near.max(1.0) {
            return Self::flat(part);
        }
        let in_memory_order = Front::in_memory_order(graph, part.clone());
        let in_near = in_memory_order.whole(near);
        if in_near.depth >= SHALLOWEST_NEAR {
            return in_near;
        }

        if chunks <= far {
            return Self::flat(part);
        }
        let mut best = in_memory_order.best(far);
        if best.depth < SHALLOWEST_FAR {
            // Neighbours lie far apart in memory, as when fields are numbered one after another.
            let by_levels = Front::breadth_first(graph, part.clone()).best(far);
            if by_levels.depth > best.depth {
                best = by_levels;
            }
        }

        if best.depth > 1 {
            best
        } else {
            Self::flat(part)
        }
    }
}

/// A chunk, and the tile that it goes to. These sort by their fields, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TiledChunk {
    strip: usize,
    level: usize,
    chunk: usize,
}

/// A wavefront that moves along some order of the chunks.
struct Front<'a> {
    graph: &'a ChunkGraph,
    part: Range<usize>,
    order: Vec<usize>,
    /// For each place in the order, that of the chunk's farthest neighbour, or else the next.
    reaches: Vec<usize>,
    /// The usual distance to that neighbour: the width of the front.
    width: usize,
}

impl<'a> Front<'a> {
    fn in_memory_order(graph: &'a ChunkGraph, part: Range<usize>) -> Self {
        let order = part.clone().collect();
        Self::new(graph, part, order)
    }

    /// In the order of distance from the first chunk.
    fn breadth_first(graph: &'a ChunkGraph, part: Range<usize>) -> Self {
        let distances = graph.distances(part.clone(), &[part.start]);
        let mut order: Vec<usize> = part.clone().collect();
        order.sort_by_key(|&chunk| distances[chunk]);
        Self::new(graph, part, order)
    }

    fn new(graph: &'a ChunkGraph, part: Range<usize>, order: Vec<usize>) -> Self {
        let mut places = vec![0; graph.neighbours.len()];
        for (place, &chunk) in order.iter().enumerate() {
            places[chunk] = place;
        }

        let mut reaches = Vec::with_capacity(order.len());
        let mut widths = Vec::with_capacity(order.len());
        for (place, &chunk) in order.iter().enumerate() {
            let mut reach = place + 1;
            for &other in &graph.neighbours[chunk] {
                reach = reach.max(places[other as usize]);
            }
            reaches.push(reach);
            widths.push(reach - place);
        }

        let upper_quartile = order.len() * 3 / 4;
        let (_, &mut width, _) = widths.select_nth_unstable(upper_quartile);
        Self {
            graph,
            part,
            order,
            reaches,
            width,
        }
    }

    /// The whole front at once. A pass keeps about depth + 2 levels within the `capacity`, in
    /// chunks.
    fn whole(&self, capacity: f64) -> Tiling {
        // A tile of several levels makes longer streams, and may take a quarter of the cache.
        let tile = self.width.max((capacity / 4.0) as usize);
        let other_levels = (capacity - tile as f64) / self.width as f64;
        let depth = (other_levels - 1.0).clamp(1.0, DEEPEST as f64);

        Tiling {
            depth: depth as usize,
            tiles: self.order.chunks(tile).map(<[usize]>::to_vec).collect(),
        }
    }

    /// The front cut into strips, by distance from a path along it, if that reads memory less
    /// often.
    /// A strip as wide as it is deep costs 2/depth passes over memory to a degree.
    fn best(&self, capacity: f64) -> Tiling {
        let distances = self.graph.distances(self.part.clone(), &self.path());
        let mut farthest = 0;
        for &chunk in &self.order {
            if distances[chunk] != UNREACHED {
                farthest = farthest.max(distances[chunk]);
            }
        }

        // A level is rings round the path. The cache holds side + 2 rings of as many levels.
        let rings = farthest + 1;
        let rings_in_cache = capacity * rings as f64 / self.width as f64;
        let side = (rings_in_cache.sqrt() - 2.0).min(DEEPEST as f64) as usize;

        let whole = self.whole(capacity);
        if side <= 2 * whole.depth {
            return whole;
        }
        self.strips(&distances, side)
    }

    /// The chunks from the first on, each the farthest neighbour of the one before.
    fn path(&self) -> Vec<usize> {
        let mut path = Vec::new();
        let mut place = 0;
        while place < self.order.len() {
            path.push(self.order[place]);
            place = self.reaches[place];
        }
        path
    }

    /// Strips that are `side` wide and deep, with a tile for each level of each.
    fn strips(&self, distances: &[usize], side: usize) -> Tiling {
        let mut chunks = Vec::with_capacity(self.order.len());
        for (place, &chunk) in self.order.iter().enumerate() {
            chunks.push(TiledChunk {
                strip: distances[chunk] / side,
                level: place / self.width,
                chunk,
            });
        }
        chunks.sort_unstable();

        let mut tiles = Vec::new();
        for tile in chunks.chunk_by(|a, b| a.strip == b.strip && a.level == b.level) {
            tiles.push(tile.iter().map(|tiled| tiled.chunk).collect());
        }
        Tiling { depth: side, tiles }
    }
}
