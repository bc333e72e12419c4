//! Runs one solve of a KSP through a function of ours.
//!
//! PETSc does not call `postsolve` after an error, so only a function that encloses the Krylov
//! method can be sure to undo what it has done for it.

use std::ffi::{CStr, c_void};

use super::{Ksp, ffi};
use crate::error::{Error, Result};

/// The name under which the KSP keeps its own method meanwhile.
const OWN_METHOD: &CStr = c"PolyNewtonOwnSolve_C";

type Solve = unsafe extern "C" fn(ffi::KSP) -> ffi::PetscErrorCode;
/// The type as which a function is composed. PETSc only stores it.
type Composed = unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void;

/// The Krylov method of a KSP.
pub(crate) struct OwnMethod(Solve);

impl OwnMethod {
    pub fn run(&self, ksp: &Ksp) -> Result<()> {
        // SAFETY: it is this KSP's own `solve` operation.
        match unsafe { self.0(ksp.raw()) } {
            0 => Ok(()),
            code => Err(Error::Petsc(code)),
        }
    }
}

impl Ksp {
    fn swap_solve(&self, solve: Option<Solve>) -> Option<Solve> {
        // SAFETY: the address is that of a field of a live KSP.
        unsafe { ffi::pn_ksp_solve_operation(self.raw()).replace(solve) }
    }

    /// Has the next solve call `through`, which must begin with [`Ksp::end_diversion`].
    pub(crate) fn divert(&self, through: Solve) -> Result<()> {
        self.end_diversion(through)?;
        let own = self.swap_solve(Some(through));
        // SAFETY: only `end_diversion` reads it, and turns it back into a `Solve`.
        let own = unsafe { std::mem::transmute::<Option<Solve>, Option<Composed>>(own) };
        self.compose(OWN_METHOD, own)
    }

    /// Gives the KSP its own method back, and returns that. None if it is not diverted `through`.
    pub(crate) fn end_diversion(&self, through: Solve) -> Result<Option<OwnMethod>> {
        let current = self.swap_solve(None);
        if !current.is_some_and(|current| std::ptr::fn_addr_eq(current, through)) {
            self.swap_solve(current);
            return Ok(None);
        }

        let mut own = None;
        call!(pn_object_query(
            self.object(),
            OWN_METHOD.as_ptr(),
            &mut own
        ))?;
        self.swap_solve(own);
        self.compose(OWN_METHOD, None)?;
        Ok(own.map(OwnMethod))
    }
}
