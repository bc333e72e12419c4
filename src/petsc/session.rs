//! Initialising and finalising PETSc, for Rust programs.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::{null, null_mut};

use super::{Comm, Vector, c_string, ffi, owned_string};
use crate::error::Result;

/// An initialised PETSc. Every PETSc object must be dropped before it.
pub struct Session {
    /// Keeps PETSc's duplicate of the world communicator alive.
    anchor: Option<Vector>,
}

impl Session {
    /// Collective on the world. `arguments` start with the program's name.
    pub fn start(arguments: &[String]) -> Result<Self> {
        // PETSc keeps these pointers until the process ends.
        let words = arguments
            .iter()
            .map(|word| c_string(word).into_raw())
            .chain([null_mut()])
            .collect();
        let (mut count, mut words) = (arguments.len() as c_int, Vec::leak(words).as_mut_ptr());
        call!(PetscInitialize(&mut count, &mut words, null(), null()))?;
        Ok(Self {
            anchor: Some(Vector::created(|new| {
                call!(VecCreate(ffi::PETSC_COMM_WORLD, new))
            })?),
        })
    }

    pub fn world(&self) -> Result<Comm> {
        self.anchor.as_ref().expect("present until dropped").comm()
    }

    /// Keeps PETSc from printing a traceback for an error; `report` gets its message instead.
    pub fn redirect_errors(&self, report: fn(&str)) -> Result<()> {
        unsafe extern "C" fn handle(
            _: ffi::MPI_Comm,
            _: c_int,
            _: *const c_char,
            _: *const c_char,
            code: ffi::PetscErrorCode,
            kind: ffi::PetscErrorType,
            message: *const c_char,
            report: *mut c_void,
        ) -> ffi::PetscErrorCode {
            if kind == ffi::PETSC_ERROR_INITIAL {
                // SAFETY: the context is the function given below.
                let report = unsafe { std::mem::transmute::<*mut c_void, fn(&str)>(report) };
                report(&owned_string(message));
            }
            code
        }
        call!(PetscPushErrorHandler(Some(handle), report as *mut c_void))
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.anchor = None;
        let _ = call!(PetscFinalize());
    }
}
