//! The order and the layout of a kernel. They come before its values, whose precision may still change.

use super::format::Format;
use super::numbering::Numbering;
use super::source::Packing;
use super::tuning::Tuning;
use crate::sparse::LocalRows;

/// A thread needs this many chunks to gain more than its barriers cost.
const FEWEST_CHUNKS_PER_THREAD: usize = 8;

pub(crate) struct Arrangement {
    pub(super) numbering: Numbering,
    pub(super) format: Format,
}

/// What a caller may know of an arrangement, before or after it is filled.
#[derive(Clone, Copy)]
pub(crate) struct Outline<'a> {
    pub(super) numbering: &'a Numbering,
    pub(super) format: &'a Format,
}

impl Arrangement {
    /// For a scaling with blocks of `width`. It suits the storage of `tuning` best, and serves any.
    pub fn new(rows: LocalRows, width: usize, tuning: Tuning) -> Self {
        let mut numbering = if width > 1 {
            Numbering::natural(rows, width)
        } else {
            Numbering::with_any_nodes(rows)
        };
        let packing = Packing {
            storage: tuning.storage,
            instructions: tuning.instructions,
            skips_diagonal: tuning.unit_diagonal && width == numbering.block,
        };
        let format = Format::new(rows, &mut numbering, packing, tuning.caches.far);
        Self { numbering, format }
    }

    pub fn outline(&self) -> Outline<'_> {
        Outline {
            numbering: &self.numbering,
            format: &self.format,
        }
    }
}

impl<'a> Outline<'a> {
    /// The position of each node of `node_size` unknowns; empty if there is no order for those.
    pub fn positions(self, node_size: usize) -> &'a [u32] {
        if self.numbering.block == node_size && !self.numbering.is_uneven() {
            &self.numbering.positions
        } else {
            &[]
        }
    }

    /// Those that can be kept busy.
    pub fn threads(self, wanted: usize) -> usize {
        wanted
            .min(self.format.chunk_count() / FEWEST_CHUNKS_PER_THREAD)
            .max(1)
    }

    /// [`Self::cycles`] without the recurrence, which takes one for each row, over the unknowns of a node.
    pub fn cycles_of_entries(self) -> f64 {
        (self.cycles() - self.numbering.rows as f64) / self.numbering.block as f64
    }

    /// The modelled processor cycles of one step.
    pub fn cycles(self) -> f64 {
        self.format.cycles()
    }
}
