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
        let mut words: Vec<*mut c_char> = arguments
            .iter()
            .map(|word| c_string(word).into_raw())
            .collect();
        words.push(null_mut());
        let mut words = words.leak().as_mut_ptr();
        let mut count = arguments.len() as c_int;
        call!(PetscInitialize(&mut count, &mut words, null(), null()))?;

        let anchor = Vector::created(|new| call!(VecCreate(ffi::PETSC_COMM_WORLD, new)))?;
        Ok(Self {
            anchor: Some(anchor),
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
