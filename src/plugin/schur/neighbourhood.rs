//! The entries of a distributed vector that one rank works on: its own, then some of other ranks.

use std::ops::Range;

use crate::error::Result;
use crate::kernel::Halo;
use crate::petsc::{Comm, Exchange, Ownership};

pub(super) struct Neighbourhood {
    pub owned: Range<usize>,
    /// Ascending global indices.
    pub ghosts: Vec<usize>,
    pub exchange: Exchange,
}

impl Neighbourhood {
    /// Collective. `used` may repeat, and may hold owned indices.
    pub fn new(
        comm: Comm,
        ownership: &Ownership,
        used: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        let owned = ownership.mine();
        let mut ghosts: Vec<usize> = used.filter(|index| !owned.contains(index)).collect();
        ghosts.sort_unstable();
        ghosts.dedup();

        let exchange = Exchange::new(comm, ownership, &ghosts)?;
        Ok(Self {
            owned,
            ghosts,
            exchange,
        })
    }

    pub fn length(&self) -> usize {
        self.owned.len() + self.ghosts.len()
    }

    /// The local index of a global one that is owned or was listed as used.
    #[inline]
    pub fn local(&self, index: usize) -> usize {
        if self.owned.contains(&index) {
            index - self.owned.start
        } else {
            self.owned.len() + self.ghosts.partition_point(|&ghost| ghost < index)
        }
    }

    /// Collective. All local values, given the owned ones.
    pub fn gather(&mut self, owned: &[f64]) -> Result<Vec<f64>> {
        self.exchange.begin_from(owned)?;
        let ghosts = self.exchange.finish()?;
        Ok([owned, ghosts].concat())
    }

    /// Collective. The owned values, after merging into them what the other ranks hold for them.
    pub fn reduce(
        &mut self,
        mut local: Vec<f64>,
        merge: impl Fn(f64, f64) -> f64,
    ) -> Result<Vec<f64>> {
        let first_ghost = self.owned.len();
        self.exchange.begin_return(&local[first_ghost..])?;
        local.truncate(first_ghost);
        self.exchange.finish_return(&mut local, merge)?;
        Ok(local)
    }
}
