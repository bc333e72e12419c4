//! The packed matrix, with the halo and the threads that multiply by it.

use std::ops::Range;

use super::arrangement::Arrangement;
use super::border::Border;
use super::buffer::Buffer;

use super::format::Format;
use super::halo::Halo;
use super::lanes::Real;
use super::numbering::{Numbering, wanted_ghosts};
use super::ragged::Filled;
use super::{banded, ragged};

use super::scaling::Scaling;
use super::schedule::Schedule;

use super::operands::Operands;
use super::source::Source;
use super::survey::Survey;
use super::sweep::Sweeper;
use super::transfer::Transfer;
use super::tuning::Tuning;
use super::values::Values;
use super::wavefront::{Pointwise, Wavefront};
use crate::error::Result;
use crate::machine::has_fast_gather;
use crate::sparse::LocalRows;
use crate::threads::Team;

/// What the steps share, whatever the precision of their vectors.
pub(super) struct Packed {
    pub tuning: Tuning,
    /// Whether to use the gather instruction where there is one. The result is the same.
    pub gathers_at_once: bool,
    pub numbering: Numbering,
    pub format: Format,
    values: Values,
    /// What a stored 1 stands for.
    pub unit: f64,
    pub border: Border,
    pub team: Team,
}

impl Packed {
    pub fn new(
        arrangement: Arrangement,
        rows: LocalRows,
        scaling: &Scaling,
        survey: &Survey,
        halo: Box<dyn Halo>,
        tuning: Tuning,
    ) -> Result<Self> {
        assert!(tuning.instructions.is_available());

        let team = Team::new(arrangement.outline().threads(tuning.threads))?;
        let Arrangement { numbering, format } = arrangement;
        let border = Border::new(halo, &wanted_ghosts(rows, scaling.width), &numbering);
        let values = Values::zeroed(tuning.storage, format.value_count(numbering.block));

        let mut packed = Self {
            tuning,
            gathers_at_once: has_fast_gather() && i32::try_from(numbering.end()).is_ok(),
            numbering,
            format,
            values,
            unit: 1.0,
            border,
            team,
        };
        let filled = packed.fill(rows, scaling, survey);
        assert!(
            filled != Filled::NoRoom,
            "a layout has a place for each entry that it was made from"
        );
        Ok(packed)
    }

    fn fill(&mut self, rows: LocalRows, scaling: &Scaling, survey: &Survey) -> Filled {
        let largest = survey.largest_stored(self.tuning.unit_diagonal);
        self.unit = self.tuning.storage.unit(largest);

        let source = Source {
            rows,
            scaling,
            numbering: &self.numbering,
            shift: self.shift(),
            unit: self.unit,
        };
        match &mut self.format {
            Format::Ragged(layout) => ragged::fill(&mut self.values, layout, &source),
            Format::Banded(layout) => {
                let fits = banded::fill(&mut self.values, layout, &source, &self.team);
                if fits {
                    Filled::SamePattern
                } else {
                    Filled::NoRoom
                }
            }
        }
    }

    /// Stores new values, and returns a bound on how far they are from the old.
    /// If they do not fit the layout, it returns none and leaves no usable matrix.
    pub fn refill(&mut self, rows: LocalRows, scaling: &Scaling, survey: &Survey) -> Option<f64> {
        let block = self.numbering.block;
        let zeros = Values::zeroed(self.tuning.storage, self.format.value_count(block));
        let old_values = std::mem::replace(&mut self.values, zeros);
        let old_unit = self.unit;

        if self.fill(rows, scaling, survey) != Filled::SamePattern {
            return None;
        }
        Some(
            self.format
                .distance(block, [&self.values, &old_values], [self.unit, old_unit]),
        )
    }

    /// The multiple of the identity that the stored matrix leaves out.
    pub fn shift(&self) -> f64 {
        f64::from(self.tuning.unit_diagonal)
    }

    pub fn matrix_bytes(&self, chunks: Range<usize>) -> usize {
        self.format
            .bytes(chunks, self.numbering.block, self.tuning.storage.bytes())
    }

    /// Consecutive chunks with about the same work for each thread.
    pub fn thread_parts(&self) -> Vec<Range<usize>> {
        let format = &self.format;
        let threads = self.team.size();
        let total = format.work_before(format.chunk_count());
        let first_chunk = |thread: usize| {
            let is_earlier = |&chunk: &usize| format.work_before(chunk) * threads < total * thread;
            (0..format.chunk_count()).take_while(is_earlier).count()
        };
        (0..threads)
            .map(|thread| first_chunk(thread)..first_chunk(thread + 1))
            .collect()
    }

    /// A vector of zeros.
    pub fn vector<T: Real>(&self) -> Buffer<T> {
        Buffer::zeroed(self.numbering.vector_length())
    }

    /// The origin of a vector of this kernel.
    pub fn origin<T>(&self, vector: &mut Buffer<T>) -> *mut T {
        assert_eq!(vector.len(), self.numbering.vector_length());
        vector.as_mut_ptr().wrapping_add(self.numbering.origin())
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
        pointwise: Pointwise,
        operands: impl Fn(usize) -> Operands<T>,
    ) -> Result<()> {
        let sweeper = Sweeper {
            format: &self.format,
            values: &self.values,
            block: self.numbering.block,
            stride: self.numbering.unknown_stride(),
            instructions: self.tuning.instructions,
            gathers_at_once: self.gathers_at_once,
        };
        let wavefront = Wavefront {
            sweeper,
            schedules,
            steps,
            operands,
            pointwise,
        };

        // SAFETY: the caller's promise; `new` checked the instructions.
        unsafe { wavefront.run(&self.team, &mut self.border) }
    }
}
