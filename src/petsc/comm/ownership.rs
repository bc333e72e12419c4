//! The division of global indices among the ranks.

use std::ops::Range;

use super::communicator::Comm;
use crate::error::Result;

/// Which rank owns which consecutive range of global indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Ownership {
    /// The first index of each rank, and then the total.
    starts: Vec<usize>,
    rank: usize,
}

impl Ownership {
    /// Collective. Each rank owns `length` indices, after those of the lower ranks.
    pub fn from_lengths(comm: Comm, length: usize) -> Result<Self> {
        let mut starts = vec![0];
        let mut end = 0;
        for length in comm.gather_to_all(length)? {
            end += length;
            starts.push(end);
        }
        Ok(Self::from_starts(comm, starts))
    }

    pub(in crate::petsc) fn from_starts(comm: Comm, starts: Vec<usize>) -> Self {
        Self {
            starts,
            rank: comm.rank(),
        }
    }

    /// Shares as equal as can be, as `PETSC_DECIDE` makes them.
    pub fn even(comm: Comm, total: usize) -> Self {
        let share = total / comm.size();
        let ranks_with_one_more = total % comm.size();
        let starts = (0..=comm.size())
            .map(|rank| rank * share + rank.min(ranks_with_one_more))
            .collect();
        Self::from_starts(comm, starts)
    }

    pub fn total(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    pub fn range_of(&self, rank: usize) -> Range<usize> {
        self.starts[rank]..self.starts[rank + 1]
    }

    pub fn mine(&self) -> Range<usize> {
        self.range_of(self.rank)
    }

    pub fn owner(&self, index: usize) -> usize {
        self.starts.partition_point(|&start| start <= index) - 1
    }
}
