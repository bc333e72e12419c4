//! The packed matrix, with the halo and the threads that multiply by it.

use std::ops::Range;

use super::border::Border;
use super::buffer::Buffer;
use super::fill::fill;
use super::halo::Halo;
use super::lanes::Real;
use super::layout::Layout;
use super::numbering::{Numbering, wanted_ghosts};
use super::ordering::reorder_if_cheaper;
use super::pattern::Packing;
use super::scaling::Scaling;
use super::schedule::Schedule;
use super::sizes::LANES;
use super::slice_filler::Source;
use super::survey::Survey;
use super::sweep::{Operands, Sweeper};
use super::transfer::Transfer;
use super::tuning::Tuning;
use super::values::Values;
use super::wavefront::Wavefront;
use crate::error::Result;
use crate::sparse::LocalRows;
use crate::threads::Team;

/// A thread needs this many chunks to gain more than its barriers cost.
const FEWEST_CHUNKS_PER_THREAD: usize = 8;
/// In sharing out the work, the recurrence on a slice counts as this many loads.
const LOADS_PER_RECURRENCE: usize = 4;
/// And a single counts as this many lanes of a load.
const LANES_PER_SINGLE: usize = 8;

/// What the steps share, whatever the precision of their vectors.
pub(super) struct Packed {
    pub tuning: Tuning,
    pub numbering: Numbering,
    pub layout: Layout,
    values: Values,
    /// What a stored 1 stands for.
    pub unit: f64,
    pub border: Border,
    pub team: Team,
}

impl Packed {
    pub fn new(
        rows: LocalRows,
        scaling: &Scaling,
        survey: &Survey,
        halo: Box<dyn Halo>,
        tuning: Tuning,
    ) -> Result<Self> {
        assert!(tuning.instructions.is_available());

        let mut numbering = if scaling.width > 1 {
            Numbering::natural(rows, scaling.width)
        } else {
            Numbering::with_detected_blocks(rows)
        };
        let packing = Packing {
            storage: tuning.storage,
            skips_diagonal: tuning.unit_diagonal && scaling.width == numbering.block,
        };
        reorder_if_cheaper(rows, &mut numbering, packing);
        let layout = Layout::new(rows, &numbering, packing);

        let useful_threads = layout.chunk_count() / FEWEST_CHUNKS_PER_THREAD;
        let team = Team::new(tuning.threads.min(useful_threads).max(1))?;
        let border = Border::new(halo, &wanted_ghosts(rows, scaling.width), &numbering);
        let values = Values::zeroed(tuning.storage, &layout, numbering.block);

        let mut packed = Self {
            tuning,
            numbering,
            layout,
            values,
            unit: 1.0,
            border,
            team,
        };
        let fits = packed.fill(rows, scaling, survey);
        assert!(
            fits,
            "a layout has a place for each entry that it was made from"
        );
        Ok(packed)
    }

    /// Stores the matrix; false if it has an entry that the layout has no place for.
    fn fill(&mut self, rows: LocalRows, scaling: &Scaling, survey: &Survey) -> bool {
        let largest = survey.largest_stored(self.tuning.unit_diagonal);
        self.unit = self.tuning.storage.unit(largest);

        let source = Source {
            rows,
            scaling,
            numbering: &self.numbering,
            shift: self.shift(),
            unit: self.unit,
        };
        fill(&mut self.values, &self.layout, &source, &self.team)
    }

    /// Stores new values, and returns a bound on how far they are from the old.
    /// If they do not fit the layout, it returns none and leaves no usable matrix.
    pub fn refill(&mut self, rows: LocalRows, scaling: &Scaling, survey: &Survey) -> Option<f64> {
        let block = self.numbering.block;
        let zeros = Values::zeroed(self.tuning.storage, &self.layout, block);
        let old_values = std::mem::replace(&mut self.values, zeros);
        let old_unit = self.unit;

        if !self.fill(rows, scaling, survey) {
            return None;
        }
        let moved = self
            .values
            .distance(self.unit, &old_values, old_unit, &self.layout, block);
        Some(moved)
    }

    /// The multiple of the identity that the stored matrix leaves out.
    pub fn shift(&self) -> f64 {
        f64::from(self.tuning.unit_diagonal)
    }

    pub fn matrix_bytes(&self, chunks: Range<usize>) -> usize {
        let block_bytes = self.numbering.block.pow(2) * self.tuning.storage.bytes();
        self.layout.bytes(chunks, block_bytes)
    }

    /// Consecutive chunks with about the same work for each thread.
    pub fn thread_parts(&self) -> Vec<Range<usize>> {
        let layout = &self.layout;
        let work_before = |chunk: usize| {
            let cursor = layout.chunks[chunk];
            let slices = chunk * layout.chunk_slices;
            let loads = cursor.load + LOADS_PER_RECURRENCE * slices;
            loads * LANES + LANES_PER_SINGLE * cursor.single
        };

        let threads = self.team.size();
        let total = work_before(layout.chunk_count());
        let first_chunk = |thread: usize| {
            let is_earlier = |&chunk: &usize| work_before(chunk) * threads < total * thread;
            (0..layout.chunk_count()).take_while(is_earlier).count()
        };
        (0..threads)
            .map(|thread| first_chunk(thread)..first_chunk(thread + 1))
            .collect()
    }

    /// A vector of zeros.
    pub fn vector<T: Real>(&self) -> Buffer<T> {
        Buffer::zeroed(self.numbering.vector_length())
    }

    /// Position 0 of a vector of this kernel.
    pub fn origin<T>(&self, vector: &mut Buffer<T>) -> *mut T {
        assert_eq!(vector.len(), self.numbering.vector_length());
        vector
            .as_mut_ptr()
            .wrapping_add(self.numbering.plane_start(0))
    }

    pub fn transfer<'a>(&'a self, scaling: &'a Scaling) -> Transfer<'a> {
        Transfer {
            numbering: &self.numbering,
            scaling,
        }
    }

    /// Takes some steps of a recurrence, with the `operands` of each.
    ///
    /// # Safety
    /// The operands come from `origin`, and the schedules were made for this layout and team.
    pub unsafe fn run<T: Real>(
        &mut self,
        schedules: &[Schedule],
        steps: usize,
        operands: impl Fn(usize) -> Operands<T>,
    ) -> Result<()> {
        let sweeper = Sweeper {
            layout: &self.layout,
            values: &self.values,
            block: self.numbering.block,
            stride: self.numbering.stride(),
            instructions: self.tuning.instructions,
        };
        let wavefront = Wavefront {
            sweeper,
            schedules,
            steps,
            operands,
        };

        // SAFETY: the caller's promise; `new` checked the instructions.
        unsafe { wavefront.run(&self.team, &mut self.border) }
    }
}
