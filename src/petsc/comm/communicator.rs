//! A communicator, and the collective operations on it.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::calls::{self, Reduction};
use super::messages::Messages;
use super::plain::{Plain, piece_length};
use crate::error::Result;
use crate::machine::large_filled;
use crate::petsc::bindings as ffi;

/// PETSc's private duplicate of a communicator, so that our messages never meet the user's.
#[derive(Clone, Copy, Debug)]
pub struct Comm {
    pub(in crate::petsc) raw: ffi::MPI_Comm,
    rank: usize,
    size: usize,
}

impl Comm {
    pub(in crate::petsc) fn of(object: ffi::PetscObject) -> Result<Self> {
        let mut raw = MaybeUninit::uninit();
        call!(PetscObjectGetComm(object, raw.as_mut_ptr()))?;
        // SAFETY: the call succeeded, so it wrote the communicator.
        let raw = unsafe { raw.assume_init() };

        let mut rank = 0;
        let mut size = 0;
        // SAFETY: the object keeps its communicator alive, and both outputs are local.
        unsafe { calls::rank_and_size(raw, &mut rank, &mut size) }?;

        Ok(Self {
            raw,
            rank: rank as usize,
            size: size as usize,
        })
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The ranks of the whole job.
    pub(crate) fn world_size() -> usize {
        // SAFETY: PETSc is running, as there is a caller with one of its objects.
        unsafe { ffi::pn_world_size() as usize }
    }

    pub fn is_first(&self) -> bool {
        self.rank == 0
    }

    fn reduce(&self, values: &mut [f64], reduction: Reduction) -> Result<()> {
        if self.size == 1 {
            return Ok(());
        }
        let count = values.len() as c_int;
        // SAFETY: the slice holds that many values.
        unsafe { calls::all_reduce(self.raw, values.as_mut_ptr(), count, reduction) }
    }

    pub fn sum_in_place(&self, values: &mut [f64]) -> Result<()> {
        self.reduce(values, Reduction::Sum)
    }

    pub fn sum<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.reduce(&mut values, Reduction::Sum)?;
        Ok(values)
    }

    pub fn min<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.reduce(&mut values, Reduction::Min)?;
        Ok(values)
    }

    pub fn max<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.reduce(&mut values, Reduction::Max)?;
        Ok(values)
    }

    pub fn any(&self, here: bool) -> Result<bool> {
        let [anywhere] = self.max([f64::from(here)])?;
        Ok(anywhere > 0.0)
    }

    /// Every rank's value, by rank.
    pub fn gather_to_all<T: Plain>(&self, mine: T) -> Result<Vec<T>> {
        let mut all = vec![T::default(); self.size];
        let source = (&raw const mine).cast();
        let bytes = size_of::<T>() as c_int;
        // SAFETY: `all` has room for one value from each rank, and any bytes make a `Plain` value.
        unsafe { calls::all_gather(self.raw, source, all.as_mut_ptr().cast(), bytes) }?;
        Ok(all)
    }

    /// Replaces `data` by that of rank `root`.
    pub fn broadcast<T: Plain>(&self, data: &mut Vec<T>, root: usize) -> Result<()> {
        let mut length = [data.len()];
        self.broadcast_slice(&mut length, root)?;

        data.resize(length[0], T::default());
        self.broadcast_slice(data, root)
    }

    /// `data` has the same length on every rank.
    fn broadcast_slice<T: Plain>(&self, data: &mut [T], root: usize) -> Result<()> {
        for piece in data.chunks_mut(piece_length::<T>()) {
            let bytes = size_of_val(piece) as c_int;
            // SAFETY: the piece holds that many bytes, and any bytes make a `Plain` value.
            unsafe { calls::broadcast(self.raw, piece.as_mut_ptr().cast(), bytes, root as c_int) }?;
        }
        Ok(())
    }

    /// All ranks' values in the order of the ranks, on `root`; none elsewhere.
    pub(crate) fn gather_on<T: Plain>(&self, root: usize, mine: Vec<T>) -> Result<Vec<T>> {
        if self.size == 1 {
            return Ok(mine);
        }
        let lengths = self.gather_to_all(mine.len())?;
        let total = if self.rank == root {
            lengths.iter().sum()
        } else {
            0
        };
        let mut all = self.allocating(|| large_filled(total, T::default()))?;

        // Declared after the buffers, so that an early return waits before it frees them.
        let mut messages = Messages::new(self.raw)?;
        if self.rank != root {
            // SAFETY: nothing changes the buffer until `messages` has waited.
            unsafe { messages.send(&mine, root) }?;
        }
        let mut rest = &mut all[..];
        for (rank, &length) in lengths.iter().enumerate().filter(|_| self.rank == root) {
            let (part, later) = rest.split_at_mut(length);
            if rank == root {
                part.copy_from_slice(&mine);
            } else {
                // SAFETY: nothing touches the buffer until `messages` has waited.
                unsafe { messages.receive(part, rank) }?;
            }
            rest = later;
        }
        messages.wait()?;
        Ok(all)
    }

    /// Sends `outgoing[r]` to each rank `r`, and returns what each rank sent here.
    pub fn all_to_all<T: Plain>(&self, mut outgoing: Vec<Vec<T>>) -> Result<Vec<Vec<T>>> {
        assert_eq!(outgoing.len(), self.size);
        if self.size == 1 {
            return Ok(outgoing);
        }
        let kept = std::mem::take(&mut outgoing[self.rank]);

        let lengths = self.incoming_lengths(&outgoing)?;
        let room = |&length: &usize| crate::machine::large_filled(length, T::default());
        let mut incoming: Vec<Vec<T>> = self.allocating(|| lengths.iter().map(room).collect())?;

        // Declared after the buffers, so that an early return waits before it frees them.
        let mut messages = Messages::new(self.raw)?;
        for (rank, data) in incoming.iter_mut().enumerate() {
            // SAFETY: nothing touches the buffer until `messages` has waited.
            unsafe { messages.receive(data, rank) }?;
        }
        for (rank, data) in outgoing.iter().enumerate() {
            // SAFETY: nothing changes the buffer until `messages` has waited.
            unsafe { messages.send(data, rank) }?;
        }
        messages.wait()?;

        incoming[self.rank] = kept;
        Ok(incoming)
    }

    /// The length of what each rank has for this one.
    fn incoming_lengths<T>(&self, outgoing: &[Vec<T>]) -> Result<Vec<usize>> {
        let sent: Vec<usize> = outgoing.iter().map(Vec::len).collect();
        let mut received = vec![0usize; self.size];
        let source = sent.as_ptr().cast();
        let bytes = size_of::<usize>() as c_int;
        // SAFETY: both hold one length for each rank.
        unsafe { calls::all_to_all(self.raw, source, received.as_mut_ptr().cast(), bytes) }?;
        Ok(received)
    }
}
