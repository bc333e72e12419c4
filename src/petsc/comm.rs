//! Collective operations on the communicator of a PETSc object.

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ops::Range;

use super::ffi;
use crate::error::{Error, Result};

/// MPI counts bytes in an `int`, so longer data travel in pieces.
const PIECE_BYTES: usize = 1 << 30;

/// Data that can travel as bytes.
///
/// # Safety
/// The type has no padding and no pointers, and every bit pattern is a value.
pub unsafe trait Plain: Copy + Default {}

macro_rules! plain {
    ($($number:ty),*) => {$(
        // SAFETY: a primitive number.
        unsafe impl Plain for $number {}
    )*};
}
plain!(u8, u32, i32, i64, usize, f64);

/// PETSc's private duplicate of a communicator, so that our messages never meet the user's.
#[derive(Clone, Copy, Debug)]
pub struct Comm {
    pub(super) raw: ffi::MPI_Comm,
    rank: usize,
    size: usize,
}

impl Comm {
    pub(super) fn of(object: ffi::PetscObject) -> Result<Self> {
        let mut raw = MaybeUninit::uninit();
        call!(PetscObjectGetComm(object, raw.as_mut_ptr()))?;
        // SAFETY: the call succeeded, so it wrote the communicator.
        let raw = unsafe { raw.assume_init() };
        let (mut rank, mut size) = (0, 0);
        call!(pn_comm_layout(raw, &mut rank, &mut size))?;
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

    pub fn is_first(&self) -> bool {
        self.rank == 0
    }

    fn reduce(&self, values: &mut [f64], reduction: ffi::pn_reduction) -> Result<()> {
        if self.size == 1 {
            return Ok(());
        }
        call!(pn_allreduce(
            self.raw,
            values.as_mut_ptr(),
            values.len() as c_int,
            reduction
        ))
    }

    pub fn sum_in_place(&self, values: &mut [f64]) -> Result<()> {
        self.reduce(values, ffi::PN_SUM)
    }

    pub fn sum<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.reduce(&mut values, ffi::PN_SUM).map(|()| values)
    }

    pub fn min<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.reduce(&mut values, ffi::PN_MIN).map(|()| values)
    }

    pub fn max<const N: usize>(&self, mut values: [f64; N]) -> Result<[f64; N]> {
        self.reduce(&mut values, ffi::PN_MAX).map(|()| values)
    }

    pub fn any(&self, here: bool) -> Result<bool> {
        Ok(self.max([f64::from(here)])?[0] > 0.0)
    }

    /// Every rank's value, by rank.
    pub fn gather_to_all<T: Plain>(&self, mine: T) -> Result<Vec<T>> {
        let mut all = vec![T::default(); self.size];
        call!(pn_allgather(
            self.raw,
            (&raw const mine).cast(),
            all.as_mut_ptr().cast(),
            size_of::<T>() as c_int
        ))?;
        Ok(all)
    }

    /// Replaces `data` by that of rank `root`.
    pub fn broadcast<T: Plain>(&self, data: &mut Vec<T>, root: usize) -> Result<()> {
        let mut length = data.len();
        call!(pn_broadcast(
            self.raw,
            (&raw mut length).cast(),
            size_of::<usize>() as c_int,
            root as c_int
        ))?;
        data.resize(length, T::default());
        data.chunks_mut(PIECE_BYTES / size_of::<T>())
            .try_for_each(|piece| {
                call!(pn_broadcast(
                    self.raw,
                    piece.as_mut_ptr().cast(),
                    size_of_val(piece) as c_int,
                    root as c_int
                ))
            })
    }

    pub(super) fn new_tag(&self) -> Result<c_int> {
        let mut tag = 0;
        call!(PetscCommGetNewTag(self.raw, &mut tag))?;
        Ok(tag)
    }

    /// Sends `outgoing[r]` to each rank `r`, and returns what each rank sent here.
    pub fn all_to_all<T: Plain>(&self, mut outgoing: Vec<Vec<T>>) -> Result<Vec<Vec<T>>> {
        assert_eq!(outgoing.len(), self.size);
        if self.size == 1 {
            return Ok(outgoing);
        }
        let kept = std::mem::take(&mut outgoing[self.rank]);
        let sent: Vec<usize> = outgoing.iter().map(Vec::len).collect();
        let mut expected = vec![0usize; self.size];
        call!(pn_alltoall(
            self.raw,
            sent.as_ptr().cast(),
            expected.as_mut_ptr().cast(),
            size_of::<usize>() as c_int
        ))?;
        let mut incoming: Vec<Vec<T>> = expected
            .iter()
            .map(|&length| vec![T::default(); length])
            .collect();
        let mut messages = Messages::new(*self)?;
        // SAFETY: both sets of buffers stay untouched until `messages` has waited, or is dropped before them.
        unsafe {
            incoming
                .iter_mut()
                .enumerate()
                .try_for_each(|(rank, data)| messages.receive(data, rank))?;
            outgoing
                .iter()
                .enumerate()
                .try_for_each(|(rank, data)| messages.send(data, rank))?;
        }
        messages.wait()?;
        incoming[self.rank] = kept;
        Ok(incoming)
    }

    /// Turns an error on some ranks into the same error on all, so that none is left waiting.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let [first] = self.min([if outcome.is_err() {
            self.rank
        } else {
            self.size
        } as f64])?;
        if first as usize == self.size || self.size == 1 {
            return outcome;
        }
        let mut encoded = outcome.as_ref().err().map_or_else(Vec::new, encode);
        self.broadcast(&mut encoded, first as usize)?;
        Err(decode(&encoded))
    }
}

fn encode(error: &Error) -> Vec<u8> {
    match error {
        Error::Petsc(code) => format!("p{code}"),
        Error::OutOfRange(text) => format!("r{text}"),
        Error::Mismatch(text) => format!("m{text}"),
        Error::WrongState(text) => format!("s{text}"),
        Error::File(text) => format!("f{text}"),
        Error::Numerical(text) => format!("n{text}"),
        Error::Internal(text) => format!("i{text}"),
    }
    .into_bytes()
}

fn decode(encoded: &[u8]) -> Error {
    let text = String::from_utf8_lossy(&encoded[1..]).into_owned();
    match encoded[0] {
        b'p' => text.parse().map_or(Error::Internal(text), Error::Petsc),
        b'r' => Error::OutOfRange(text),
        b'm' => Error::Mismatch(text),
        b's' => Error::WrongState(text),
        b'f' => Error::File(text),
        b'n' => Error::Numerical(text),
        _ => Error::Internal(text),
    }
}

/// Messages under way, all with one tag.
pub(super) struct Messages {
    comm: Comm,
    tag: c_int,
    requests: Vec<MaybeUninit<ffi::MPI_Request>>,
}

impl Messages {
    pub fn new(comm: Comm) -> Result<Self> {
        Ok(Self {
            comm,
            tag: comm.new_tag()?,
            requests: Vec::new(),
        })
    }

    /// # Safety
    /// `data` stays alive and unchanged until the next `wait`.
    pub unsafe fn send<T: Plain>(&mut self, data: &[T], rank: usize) -> Result<()> {
        for piece in data.chunks(PIECE_BYTES / size_of::<T>()) {
            let (bytes, mut request) = (size_of_val(piece) as c_int, MaybeUninit::uninit());
            call!(pn_send(
                self.comm.raw,
                piece.as_ptr().cast(),
                bytes,
                rank as c_int,
                self.tag,
                request.as_mut_ptr()
            ))?;
            self.requests.push(request);
        }
        Ok(())
    }

    /// # Safety
    /// `data` stays alive and untouched until the next `wait`.
    pub unsafe fn receive<T: Plain>(&mut self, data: &mut [T], rank: usize) -> Result<()> {
        for piece in data.chunks_mut(PIECE_BYTES / size_of::<T>()) {
            let (bytes, mut request) = (size_of_val(piece) as c_int, MaybeUninit::uninit());
            let place = piece.as_mut_ptr().cast();
            call!(pn_receive(
                self.comm.raw,
                place,
                bytes,
                rank as c_int,
                self.tag,
                request.as_mut_ptr()
            ))?;
            self.requests.push(request);
        }
        Ok(())
    }

    pub fn wait(&mut self) -> Result<()> {
        if self.requests.is_empty() {
            return Ok(());
        }
        let outcome = call!(pn_wait(
            self.requests.as_mut_ptr().cast(),
            self.requests.len() as c_int
        ));
        self.requests.clear();
        outcome
    }
}

impl Drop for Messages {
    fn drop(&mut self) {
        // MPI must be done with the buffers before they go.
        let _ = self.wait();
    }
}

/// Which rank owns which consecutive range of global indices.
#[derive(Clone, Debug, PartialEq)]
pub struct Ownership {
    starts: Vec<usize>,
    rank: usize,
}

impl Ownership {
    /// Collective. Each rank owns `length` indices, after those of the lower ranks.
    pub fn from_lengths(comm: Comm, length: usize) -> Result<Self> {
        let mut starts = vec![0];
        for length in comm.gather_to_all(length)? {
            starts.push(starts[starts.len() - 1] + length);
        }
        Ok(Self {
            starts,
            rank: comm.rank,
        })
    }

    pub(super) fn from_starts(comm: Comm, starts: Vec<usize>) -> Self {
        Self {
            starts,
            rank: comm.rank,
        }
    }

    /// Shares as equal as can be, as `PETSC_DECIDE` makes them.
    pub fn even(comm: Comm, total: usize) -> Self {
        let starts = (0..=comm.size)
            .map(|rank| rank * (total / comm.size) + rank.min(total % comm.size))
            .collect();
        Self {
            starts,
            rank: comm.rank,
        }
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
