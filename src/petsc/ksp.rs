//! `KSP`.

use std::ffi::{CStr, c_void};
use std::ptr::null;

use super::{Comm, Handle, Matrix, Pc, Vector, at_boundary, c_string, ffi, owned_string, truth};
use crate::error::Result;
use crate::sparse::Int;

/// A `KSP`.
pub type Ksp = Handle<ffi::_p_KSP>;

/// Why a solve ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    /// The residual met the tolerance.
    Converged,
    /// It stopped without a claim about the residual, or without a fault: a fixed count, a trust region.
    Stopped,
    IterationLimit,
    /// CG found a direction of the wrong curvature.
    IndefiniteMatrix,
    Diverged,
}

/// The arguments of `KSPSetTolerances`.
#[derive(Default)]
struct Limits {
    relative: f64,
    absolute: f64,
    divergence: f64,
    iterations: Int,
}

impl Ksp {
    pub fn new(comm: Comm) -> Result<Self> {
        Self::created(|new| call!(KSPCreate(comm.raw, new)))
    }

    pub fn pc(&self) -> Result<Pc> {
        let pc = Pc::shared(|pc| call!(KSPGetPC(self.raw(), pc)))?;
        Ok(pc.expect("PETSc creates the PC on demand"))
    }

    pub fn set_type(&self, name: &CStr) -> Result<()> {
        call!(KSPSetType(self.raw(), name.as_ptr()))
    }

    pub fn set_operators(&self, amat: &Matrix, pmat: &Matrix) -> Result<()> {
        call!(KSPSetOperators(self.raw(), amat.raw(), pmat.raw()))
    }

    fn limits(&self) -> Result<Limits> {
        let mut limits = Limits::default();
        call!(KSPGetTolerances(
            self.raw(),
            &mut limits.relative,
            &mut limits.absolute,
            &mut limits.divergence,
            &mut limits.iterations
        ))?;
        Ok(limits)
    }

    fn set_limits(&self, limits: Limits) -> Result<()> {
        call!(KSPSetTolerances(
            self.raw(),
            limits.relative,
            limits.absolute,
            limits.divergence,
            limits.iterations
        ))
    }

    /// The relative and the absolute tolerance.
    pub fn tolerances(&self) -> Result<(f64, f64)> {
        let limits = self.limits()?;
        Ok((limits.relative, limits.absolute))
    }

    pub fn set_relative_tolerance(&self, relative: f64) -> Result<()> {
        self.set_limits(Limits {
            relative,
            ..self.limits()?
        })
    }

    #[cfg(feature = "program")]
    pub(crate) fn set_divergence_limit(&self, divergence: f64) -> Result<()> {
        self.set_limits(Limits {
            divergence,
            ..self.limits()?
        })
    }

    pub fn set_iteration_limit(&self, limit: usize) -> Result<()> {
        self.set_limits(Limits {
            iterations: limit as Int,
            ..self.limits()?
        })
    }

    pub fn set_prefix(&self, prefix: &str) -> Result<()> {
        call!(KSPSetOptionsPrefix(self.raw(), c_string(prefix).as_ptr()))
    }

    pub fn use_unpreconditioned_norm(&self) -> Result<()> {
        call!(KSPSetNormType(self.raw(), ffi::KSP_NORM_UNPRECONDITIONED))
    }

    pub fn uses_preconditioned_norm(&self) -> Result<bool> {
        let mut norm = ffi::KSP_NORM_NONE;
        call!(KSPGetNormType(self.raw(), &mut norm))?;
        Ok(norm == ffi::KSP_NORM_PRECONDITIONED || norm == ffi::KSP_NORM_NATURAL)
    }

    pub fn has_initial_guess(&self) -> Result<bool> {
        let mut nonzero = truth(false);
        call!(KSPGetInitialGuessNonzero(self.raw(), &mut nonzero))?;
        Ok(nonzero != truth(false))
    }

    pub fn set_has_initial_guess(&self, nonzero: bool) -> Result<()> {
        call!(KSPSetInitialGuessNonzero(self.raw(), truth(nonzero)))
    }

    /// The right-hand side of the solve that is running.
    pub(crate) fn rhs(&self) -> Result<Vector> {
        let b = Vector::shared(|b| call!(KSPGetRhs(self.raw(), b)))?;
        Ok(b.expect("a solve has a right-hand side"))
    }

    /// The solution of the solve that is running.
    pub(crate) fn solution(&self) -> Result<Vector> {
        let x = Vector::shared(|x| call!(KSPGetSolution(self.raw(), x)))?;
        Ok(x.expect("a solve has a solution"))
    }

    pub(crate) fn errors_on_failure(&self) -> Result<bool> {
        let mut errors = truth(false);
        call!(KSPGetErrorIfNotConverged(self.raw(), &mut errors))?;
        Ok(errors != truth(false))
    }

    pub(crate) fn set_errors_on_failure(&self, errors: bool) -> Result<()> {
        call!(KSPSetErrorIfNotConverged(self.raw(), truth(errors)))
    }

    /// For a solve that ends before its method has run.
    pub(crate) fn clear_iterations(&self) {
        // SAFETY: it writes a field of a live KSP.
        unsafe { ffi::pn_ksp_clear_iterations(self.raw()) }
    }

    pub(crate) fn add_iterations(&self, more: usize) {
        // SAFETY: the address is that of a field of a live KSP.
        unsafe { *ffi::pn_ksp_iterations(self.raw()) += more as Int }
    }

    /// Sets the limit on the iterations, also while a method runs, and returns the earlier one.
    pub(crate) fn swap_iteration_limit(&self, limit: usize) -> usize {
        // SAFETY: the address is that of a field of a live KSP.
        unsafe { ffi::pn_ksp_iteration_limit(self.raw()).replace(limit as Int) as usize }
    }

    pub(crate) fn iteration_limit(&self) -> Result<usize> {
        Ok(self.limits()?.iterations as usize)
    }

    /// The last norm that the running method has tested, and the one at which PETSc's test would end it.
    pub(crate) fn residual_and_goal(&self) -> (f64, f64) {
        let (mut residual, mut goal) = (0.0, 0.0);
        // SAFETY: it reads fields of a live KSP.
        unsafe { ffi::pn_ksp_residual_and_goal(self.raw(), &mut residual, &mut goal) };
        (residual, goal)
    }

    pub(crate) fn estimates_eigenvalues(&self) -> Result<bool> {
        let mut does = truth(false);
        call!(KSPGetComputeSingularValues(self.raw(), &mut does))?;
        Ok(does != truth(false))
    }

    /// Whether its method goes on until a residual is small, and not for a fixed count.
    pub(crate) fn has_norm(&self) -> Result<bool> {
        let mut norm = ffi::KSP_NORM_NONE;
        call!(KSPGetNormType(self.raw(), &mut norm))?;
        Ok(norm != ffi::KSP_NORM_NONE)
    }

    /// Runs the hook of `PCSetPreSolve`, which PETSc skips for a PC with a `presolve` of its own.
    pub(crate) fn run_users_presolve(&self, pc: &Pc) -> Result<()> {
        call!(pn_pc_user_presolve(pc.raw(), self.raw()))
    }

    /// Whether the solve that is running is with the transpose.
    pub fn is_transposed(&self) -> bool {
        // SAFETY: it reads a field of a live KSP.
        unsafe { ffi::pn_ksp_is_transposed(self.raw()) != 0 }
    }

    pub fn set_from_options(&self) -> Result<()> {
        call!(KSPSetFromOptions(self.raw()))
    }

    pub fn set_up(&self) -> Result<()> {
        call!(KSPSetUp(self.raw()))?;
        call!(KSPSetUpOnBlocks(self.raw()))
    }

    pub fn solve(&self, b: &Vector, x: &mut Vector) -> Result<()> {
        call!(KSPSolve(self.raw(), b.raw(), x.raw()))
    }

    /// Calls `monitor` with the number and the residual norm of each iteration, for the life of the KSP.
    pub fn add_monitor<F: Fn(usize, f64)>(&self, monitor: &'static F) -> Result<()> {
        unsafe extern "C" fn forward<F: Fn(usize, f64)>(
            _: ffi::KSP,
            step: Int,
            norm: f64,
            monitor: *mut c_void,
        ) -> ffi::PetscErrorCode {
            at_boundary(c"KSPMonitor", || {
                // SAFETY: this is the static reference given below.
                unsafe { (*monitor.cast::<F>())(step as usize, norm) };
                Ok(())
            })
        }
        let context = std::ptr::from_ref(monitor).cast_mut().cast();
        call!(KSPMonitorSet(self.raw(), Some(forward::<F>), context, None))
    }

    pub fn iterations(&self) -> Result<usize> {
        let mut iterations = 0;
        call!(KSPGetIterationNumber(self.raw(), &mut iterations))?;
        Ok(iterations as usize)
    }

    pub fn reason(&self) -> Result<Reason> {
        let mut reason = ffi::KSP_CONVERGED_ITERATING;
        call!(KSPGetConvergedReason(self.raw(), &mut reason))?;
        Ok(match reason {
            ffi::KSP_CONVERGED_RTOL
            | ffi::KSP_CONVERGED_ATOL
            | ffi::KSP_CONVERGED_HAPPY_BREAKDOWN => Reason::Converged,
            ffi::KSP_DIVERGED_ITS => Reason::IterationLimit,
            ffi::KSP_DIVERGED_INDEFINITE_MAT => Reason::IndefiniteMatrix,
            other if other < 0 => Reason::Diverged,
            _ => Reason::Stopped,
        })
    }

    pub fn reason_name(&self) -> Result<String> {
        let mut name = null();
        call!(KSPGetConvergedReasonString(self.raw(), &mut name))?;
        Ok(owned_string(name))
    }

    /// Sets the reason to a failure of the preconditioner, or back to that of a solve about to begin.
    pub fn set_pc_failed(&self, failed: bool) {
        let reason = if failed {
            ffi::KSP_DIVERGED_PC_FAILED
        } else {
            ffi::KSP_CONVERGED_ITERATING
        };
        // SAFETY: it writes a field of a live KSP.
        unsafe { ffi::pn_ksp_set_reason(self.raw(), reason) }
    }
}
