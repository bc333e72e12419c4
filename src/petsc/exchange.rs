//! A repeated exchange of vector entries between neighbouring ranks.

use std::ops::Range;

use super::comm::Messages;
use super::{Comm, Ownership};
use crate::error::Result;
use crate::kernel::Halo;

/// A buffer cut into one part for each neighbouring rank.
struct Side {
    values: Vec<f64>,
    parts: Vec<(usize, Range<usize>)>,
}

impl Side {
    fn new(indices_by_rank: &[Vec<u32>]) -> Self {
        let mut parts = Vec::new();
        let mut end = 0;
        for (rank, indices) in indices_by_rank
            .iter()
            .enumerate()
            .filter(|(_, indices)| !indices.is_empty())
        {
            parts.push((rank, end..end + indices.len()));
            end += indices.len();
        }
        Self {
            values: vec![0.0; end],
            parts,
        }
    }
}

/// Brings the entries that this rank wants from their owners, or carries values back to them.
pub struct Exchange {
    // First, so that it waits before the buffers are freed.
    messages: Messages,
    comm: Comm,
    exported: Vec<u32>,
    owned: Side,
    wanted: Side,
}

impl Exchange {
    /// Collective. `wanted` holds ascending global indices of other ranks.
    pub fn new(comm: Comm, ownership: &Ownership, wanted: &[usize]) -> Result<Self> {
        assert!(wanted.is_sorted());
        let mut asked = vec![Vec::new(); comm.size()];
        for &index in wanted {
            let owner = ownership.owner(index);
            asked[owner].push((index - ownership.range_of(owner).start) as u32);
        }
        let wanted = Side::new(&asked);
        let exported = comm.all_to_all(asked)?;
        Ok(Self {
            messages: Messages::new(comm)?,
            comm,
            owned: Side::new(&exported),
            exported: exported.concat(),
            wanted,
        })
    }

    fn post(messages: &mut Messages, from: &Side, to: &mut Side) -> Result<()> {
        // SAFETY: the buffers live on the heap for as long as the exchange, and every access waits first.
        unsafe {
            to.parts.iter().try_for_each(|(rank, part)| {
                messages.receive(&mut to.values[part.clone()], *rank)
            })?;
            from.parts
                .iter()
                .try_for_each(|(rank, part)| messages.send(&from.values[part.clone()], *rank))
        }
    }

    /// Starts to send the exported entries of `owned`.
    pub fn begin_from(&mut self, owned: &[f64]) -> Result<()> {
        self.messages.wait()?;
        self.owned
            .values
            .iter_mut()
            .zip(&self.exported)
            .for_each(|(value, &index)| *value = owned[index as usize]);
        Self::post(&mut self.messages, &self.owned, &mut self.wanted)
    }

    /// Starts to carry one value for each wanted entry back to its owner.
    pub fn begin_return(&mut self, values: &[f64]) -> Result<()> {
        self.messages.wait()?;
        self.wanted.values.copy_from_slice(values);
        Self::post(&mut self.messages, &self.wanted, &mut self.owned)
    }

    /// Merges the values that came back into `owned`.
    pub fn finish_return(
        &mut self,
        owned: &mut [f64],
        merge: impl Fn(f64, f64) -> f64,
    ) -> Result<()> {
        self.messages.wait()?;
        self.owned
            .values
            .iter()
            .zip(&self.exported)
            .for_each(|(&value, &index)| {
                owned[index as usize] = merge(owned[index as usize], value)
            });
        Ok(())
    }
}

impl Halo for Exchange {
    fn exported(&self) -> &[u32] {
        &self.exported
    }

    fn begin(&mut self, fill: &mut dyn FnMut(&mut [f64])) -> Result<()> {
        self.messages.wait()?;
        fill(&mut self.owned.values);
        Self::post(&mut self.messages, &self.owned, &mut self.wanted)
    }

    fn finish(&mut self) -> Result<&[f64]> {
        self.messages.wait()?;
        Ok(&self.wanted.values)
    }

    fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.comm.sum_in_place(values)
    }
}
