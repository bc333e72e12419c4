//! Messages between pairs of ranks, which travel while the caller computes.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use super::calls;
use super::plain::{Plain, piece_length};
use crate::error::Result;
use crate::petsc::bindings as ffi;

/// Messages under way, all with one tag.
pub(in crate::petsc) struct Messages {
    comm: ffi::MPI_Comm,
    tag: c_int,
    /// It keeps its room, so that a repeated exchange allocates nothing.
    requests: Vec<MaybeUninit<ffi::MPI_Request>>,
}

impl Messages {
    /// Collective. `comm` is PETSc's, and outlives the result.
    pub fn new(comm: ffi::MPI_Comm) -> Result<Self> {
        let mut tag = 0;
        call!(PetscCommGetNewTag(comm, &mut tag))?;
        Ok(Self {
            comm,
            tag,
            requests: Vec::new(),
        })
    }

    /// # Safety
    /// `data` stays alive and unchanged until the next `wait`.
    pub unsafe fn send<T: Plain>(&mut self, data: &[T], rank: usize) -> Result<()> {
        let rank = rank as c_int;
        for piece in data.chunks(piece_length::<T>()) {
            let start = piece.as_ptr().cast();
            let bytes = size_of_val(piece) as c_int;
            let mut request = MaybeUninit::uninit();
            // SAFETY: the caller's promise.
            unsafe {
                calls::send(
                    self.comm,
                    start,
                    bytes,
                    rank,
                    self.tag,
                    request.as_mut_ptr(),
                )
            }?;
            self.requests.push(request);
        }
        Ok(())
    }

    /// # Safety
    /// `data` stays alive and untouched until the next `wait`.
    pub unsafe fn receive<T: Plain>(&mut self, data: &mut [T], rank: usize) -> Result<()> {
        let rank = rank as c_int;
        for piece in data.chunks_mut(piece_length::<T>()) {
            let bytes = size_of_val(piece) as c_int;
            let start = piece.as_mut_ptr().cast();
            let mut request = MaybeUninit::uninit();
            // SAFETY: the caller's promise.
            unsafe {
                calls::receive(
                    self.comm,
                    start,
                    bytes,
                    rank,
                    self.tag,
                    request.as_mut_ptr(),
                )
            }?;
            self.requests.push(request);
        }
        Ok(())
    }

    pub fn wait(&mut self) -> Result<()> {
        if self.requests.is_empty() {
            return Ok(());
        }
        let count = self.requests.len() as c_int;
        // SAFETY: a call that succeeded wrote each request, and none has been waited for.
        let outcome = unsafe { calls::wait(self.requests.as_mut_ptr().cast(), count) };
        self.requests.clear();
        outcome
    }
}

impl Drop for Messages {
    fn drop(&mut self) {
        // MPI must be done with the buffers before they go. PETSc has printed any error.
        let _ = self.wait();
    }
}
