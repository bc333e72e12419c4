//! The two layouts behind one interface, and the choice between them.

use std::ops::Range;

use super::numbering::Numbering;
use super::ordering::{cuthill_mckee, has_narrow_band};
use super::sizes::LANES;
use super::source::Packing;
use super::storage::Value;
use super::values::{Difference, Values, with_values};
use super::{banded, ragged};
use crate::machine::{large_list, vectorised};
use crate::sparse::LocalRows;

/// A banded layout takes longer to make, and its idle lanes cost memory traffic, so it must cut the modelled
/// time of a step to this share.
const WORTHWHILE_SHARE: f64 = 0.6;
/// In sharing out the work, the recurrence on 16 lanes counts as this many loads.
const LOADS_PER_RECURRENCE: usize = 4;

pub(super) enum Format {
    Banded(banded::Layout),
    Ragged(ragged::Layout),
}

impl Format {
    /// Chooses the cheaper layout, and turns the natural `numbering` into the one that suits it.
    pub fn new(
        rows: LocalRows,
        numbering: &mut Numbering,
        packing: Packing,
        far_cache: usize,
    ) -> Self {
        let block = numbering.block;
        let blocks_per_node = rows.nonzeros() as f64 / (block * rows.rows()).max(1) as f64;
        let neighbours = blocks_per_node - f64::from(packing.skips_diagonal);
        let as_ragged = LANES as f64 * ragged::cycles_per_node(block, neighbours.max(0.0));
        let is_banded_cheaper = |numbering: &Numbering| {
            let cycles = || banded::Pattern::new(rows, numbering, packing).sampled_cycles();
            !numbering.is_uneven() && cycles().total <= WORTHWHILE_SHARE * as_ragged
        };
        if is_banded_cheaper(numbering) {
            return Self::Banded(banded::Layout::new(rows, numbering, packing));
        }

        let counts = ragged::neighbour_counts(rows, numbering, packing.skips_diagonal);
        let mut order: Vec<u32>;
        // Nodes of one unknown wait for their loads, and hardly for memory.
        let needs_tiles = block > 1 && rows.nonzeros() * packing.storage.bytes() > far_cache;
        if !needs_tiles && has_narrow_band(rows, numbering) {
            order = large_list(0..numbering.nodes as u32);
        } else {
            let mut levels = cuthill_mckee(rows, numbering);
            numbering.reorder(&levels.order);
            if is_banded_cheaper(numbering) {
                return Self::Banded(banded::Layout::new(rows, numbering, packing));
            }
            if needs_tiles {
                levels.sort_into_rings(rows, numbering);
            }
            order = levels.order;
        }
        ragged::sort_by_length(&mut order, &counts, block);
        numbering.reorder(&order);
        numbering.is_interleaved = true;
        Self::Ragged(ragged::Layout::new(&order, &counts, numbering))
    }

    pub fn chunk_count(&self) -> usize {
        match self {
            Self::Banded(layout) => layout.chunk_count(),
            Self::Ragged(layout) => layout.chunk_count(),
        }
    }

    /// A power of two.
    pub fn chunk_nodes(&self) -> usize {
        match self {
            Self::Banded(layout) => layout.chunk_slices * LANES,
            Self::Ragged(layout) => layout.chunk_nodes(),
        }
    }

    pub fn value_count(&self, block: usize) -> usize {
        match self {
            Self::Banded(layout) => layout.value_count(block),
            Self::Ragged(layout) => layout.value_count(),
        }
    }

    /// The modelled processor cycles of one step.
    pub fn cycles(&self) -> f64 {
        match self {
            Self::Banded(layout) => layout.cycles,
            Self::Ragged(layout) => layout.cycles(),
        }
    }

    /// The bytes of some chunks' pattern and values.
    pub fn bytes(&self, chunks: Range<usize>, block: usize, value_bytes: usize) -> usize {
        match self {
            Self::Banded(layout) => layout.bytes(chunks, block * block * value_bytes),
            Self::Ragged(layout) => layout.bytes(chunks, value_bytes),
        }
    }

    /// The work of the chunks before `chunk`, in loads.
    pub fn work_before(&self, chunk: usize) -> usize {
        let loads = match self {
            // Two singles cost as much as a load.
            Self::Banded(layout) => layout.chunks[chunk].load + layout.chunks[chunk].single / 2,
            Self::Ragged(layout) => layout.loads_before(chunk),
        };
        loads + LOADS_PER_RECURRENCE * chunk * self.chunk_nodes() / LANES
    }

    /// Calls `touch` with positions that a chunk reads, at least one in each chunk that it reads from.
    /// They may lie in the padding, on either side.
    #[inline]
    pub fn reach(&self, chunk: usize, mut touch: impl FnMut(isize)) {
        match self {
            Self::Banded(layout) => layout.visit_slices(chunk, |slice| slice.reach(&mut touch)),
            Self::Ragged(layout) => layout.reach(chunk, |position| touch(position as isize)),
        }
    }

    /// A bound on the norm of the difference between two sets of values of one storage.
    pub fn distance(&self, block: usize, values: [&Values; 2], units: [f64; 2]) -> f64 {
        with_values!(values[0], first => with_values!(values[1], second => {
            self.largest_row_sum(block, Difference { first, second, units })
        }))
    }

    fn largest_row_sum<V: Value, W: Value>(&self, block: usize, of: Difference<V, W>) -> f64 {
        vectorised(
            #[inline(always)]
            || match self {
                Self::Banded(layout) => banded::largest_row_sum(of, layout, block),
                Self::Ragged(layout) => layout.largest_row_sum(of),
            },
        )
    }
}
