//! A repeated exchange of vector entries between neighbouring ranks.

use std::ops::Range;

use super::comm::Messages;
use super::{Comm, HeldComm, Ownership};
use crate::error::Result;
use crate::kernel::Halo;
use crate::machine::{large_copy, large_list, large_vec, large_zeros};

/// The part of a buffer that travels to or from one rank.
struct Part {
    rank: usize,
    range: Range<usize>,
}

/// Values, cut into one part for each neighbouring rank.
struct Buffer {
    values: Vec<f64>,
    parts: Vec<Part>,
}

impl Buffer {
    /// Room for one value for each index.
    fn new(indices_by_rank: &[Vec<u32>]) -> Self {
        let mut parts = Vec::new();
        let mut end = 0;
        for (rank, indices) in indices_by_rank.iter().enumerate() {
            if indices.is_empty() {
                continue;
            }
            let start = end;
            end += indices.len();
            parts.push(Part {
                rank,
                range: start..end,
            });
        }

        Self {
            values: large_zeros(end),
            parts,
        }
    }
}

/// Brings the entries that this rank wants from their owners, or carries values back to them.
pub struct Exchange {
    // First, so that it waits before the communicator and the buffers are freed.
    messages: Messages,
    comm: HeldComm,
    /// The local index of each value in `owned`.
    exported: Vec<u32>,
    /// This rank's entries that others want.
    owned: Buffer,
    /// The entries of other ranks that this one wants.
    wanted: Buffer,
}

impl Exchange {
    /// Collective. `wanted` holds ascending global indices of other ranks.
    pub fn new(comm: Comm, ownership: &Ownership, wanted: &[usize]) -> Result<Self> {
        assert!(wanted.is_sorted());
        let (wanted, wanted_by_owner) = comm.allocating(|| {
            let of_rank = |rank: usize| {
                let range = ownership.range_of(rank);
                let [first, end] = [range.start, range.end]
                    .map(|bound| wanted.partition_point(|&index| index < bound));
                large_list(
                    wanted[first..end]
                        .iter()
                        .map(|index| (index - range.start) as u32),
                )
            };
            let by_owner: Vec<_> = (0..comm.size()).map(of_rank).collect();
            (Buffer::new(&by_owner), by_owner)
        })?;

        let exported_by_rank = comm.all_to_all(wanted_by_owner)?;
        let (owned, exported) = comm.allocating(|| {
            let owned = Buffer::new(&exported_by_rank);
            let mut exported = large_vec(owned.values.len());
            exported.extend(exported_by_rank.iter().flatten());
            (owned, exported)
        })?;
        Ok(Self {
            messages: Messages::new(comm.raw)?,
            comm: HeldComm::new(comm)?,
            exported,
            owned,
            wanted,
        })
    }

    /// Starts to send `from`, and to receive into `to`.
    fn post(messages: &mut Messages, from: &Buffer, to: &mut Buffer) -> Result<()> {
        for part in &to.parts {
            let values = &mut to.values[part.range.clone()];
            // SAFETY: the values live on the heap as long as the exchange, and every access waits first.
            unsafe { messages.receive(values, part.rank) }?;
        }
        for part in &from.parts {
            let values = &from.values[part.range.clone()];
            // SAFETY: the values live on the heap as long as the exchange, and every access waits first.
            unsafe { messages.send(values, part.rank) }?;
        }
        Ok(())
    }

    fn begin_with(&mut self, mut of_owned: impl FnMut(usize) -> f64) -> Result<()> {
        self.messages.wait()?;
        for (value, &index) in self.owned.values.iter_mut().zip(&self.exported) {
            *value = of_owned(index as usize);
        }
        Self::post(&mut self.messages, &self.owned, &mut self.wanted)
    }

    /// Starts to send the exported entries of `owned`.
    pub fn begin_from(&mut self, owned: &[f64]) -> Result<()> {
        self.begin_with(|index| owned[index])
    }

    /// Collective. What their owners give for the wanted entries, each from its local index.
    pub(crate) fn fetch(&mut self, of_owned: impl FnMut(usize) -> f64) -> Result<Vec<f64>> {
        self.begin_with(of_owned)?;
        self.messages.wait()?;
        self.comm.allocating(|| large_copy(&self.wanted.values))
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
        for (&returned, &index) in self.owned.values.iter().zip(&self.exported) {
            let entry = &mut owned[index as usize];
            *entry = merge(*entry, returned);
        }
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
