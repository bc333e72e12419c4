//! A second test of convergence, on top of a KSP's own.

use std::ffi::c_void;
use std::ptr::null_mut;

use super::{Ksp, Vector, at_boundary, ffi};
use crate::error::{Error, Result};
use crate::sparse::Int;

type OwnTest = unsafe extern "C" fn(
    ffi::KSP,
    Int,
    f64,
    *mut ffi::KSPConvergedReason,
    *mut c_void,
) -> ffi::PetscErrorCode;

struct Tests<F> {
    own: OwnTest,
    own_context: *mut c_void,
    second: F,
}

unsafe extern "C" fn run_tests<F: FnMut(&Ksp) -> Result<bool>>(
    ksp: ffi::KSP,
    step: Int,
    norm: f64,
    reason: *mut ffi::KSPConvergedReason,
    tests: *mut c_void,
) -> ffi::PetscErrorCode {
    at_boundary(c"KSPConverged", || {
        // SAFETY: PETSc passes the running KSP and room for a reason, and the context is the `Tests` of
        // the call that is waiting for this solve.
        unsafe {
            let tests = &mut *tests.cast::<Tests<F>>();
            let code = (tests.own)(ksp, step, norm, reason, tests.own_context);
            if code != 0 {
                return Err(Error::Petsc(code));
            }
            let has_passed = matches!(*reason, ffi::KSP_CONVERGED_RTOL | ffi::KSP_CONVERGED_ATOL);
            if has_passed && !(tests.second)(&*Ksp::argument(ksp, "ksp")?)? {
                *reason = ffi::KSP_CONVERGED_ITERATING;
            }
        }
        Ok(())
    })
}

impl Ksp {
    /// Collective. A solve that has converged only when `second` agrees with the KSP's own test.
    pub(crate) fn solve_with_test<F: FnMut(&Ksp) -> Result<bool>>(
        &self,
        b: &Vector,
        x: &mut Vector,
        second: F,
    ) -> Result<()> {
        let mut own = None;
        let mut own_context: *mut c_void = null_mut();
        let mut destroy = None;
        call!(KSPGetAndClearConvergenceTest(
            self.raw(),
            &mut own,
            (&raw mut own_context).cast(),
            &mut destroy
        ))?;
        let mut tests = Tests {
            own: own.expect("a KSP always has a test"),
            own_context,
            second,
        };

        call!(KSPSetConvergenceTest(
            self.raw(),
            Some(run_tests::<F>),
            (&raw mut tests).cast(),
            None
        ))?;
        let outcome = self.solve(b, x);
        call!(KSPSetConvergenceTest(self.raw(), own, own_context, destroy))?;
        outcome
    }

    /// Collective. A copy of the residual of the solve that is running, as its method knows it.
    pub(crate) fn built_residual(&self) -> Result<Vector> {
        Vector::created(|new| call!(KSPBuildResidual(self.raw(), null_mut(), null_mut(), new)))
    }
}
