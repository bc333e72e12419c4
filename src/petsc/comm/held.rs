//! A counted reference to a communicator.

use std::ops::Deref;
use std::ptr::null_mut;

use super::communicator::Comm;
use crate::error::Result;
use crate::petsc::bindings as ffi;

/// Keeps a communicator alive. PETSc frees one with its last object, so whatever may outlive the object that gave
/// it a [`Comm`] holds this instead. Dropping the last reference is collective.
#[derive(Debug)]
pub(crate) struct HeldComm(Comm);

impl HeldComm {
    /// Collective.
    pub(crate) fn new(comm: Comm) -> Result<Self> {
        // On a communicator of PETSc's own, this only raises the count and gives back the same one.
        let mut held = comm;
        call!(PetscCommDuplicate(comm.raw, &mut held.raw, null_mut()))?;
        Ok(Self(held))
    }
}

impl Deref for HeldComm {
    type Target = Comm;

    fn deref(&self) -> &Comm {
        &self.0
    }
}

impl Drop for HeldComm {
    fn drop(&mut self) {
        // After PetscFinalize the count is gone, and a call to MPI would abort the program.
        if is_petsc_finalized() {
            return;
        }
        // PETSc has printed any error, and a destructor can do no more.
        let _ = call!(PetscCommDestroy(&mut self.0.raw));
    }
}

fn is_petsc_finalized() -> bool {
    let no = ffi::PetscBool::default();
    let mut answer = no;
    // It only reads a global, and cannot fail.
    let _ = call!(PetscFinalized(&mut answer));
    answer != no
}
