//! `PC`, for both its users and its implementations.

use std::ffi::{CStr, c_void};
use std::ptr::null_mut;

use super::{Handle, Matrix, Vector, Viewer, at_boundary, c_string, ffi, truth};
use crate::error::{Result, fail};

/// A `PC`.
pub type Pc = Handle<ffi::_p_PC>;

impl Pc {
    pub fn register(
        name: &CStr,
        create: unsafe extern "C" fn(ffi::PC) -> ffi::PetscErrorCode,
    ) -> Result<()> {
        call!(PCRegister(name.as_ptr(), Some(create)))
    }

    /// Makes `operations` and `data` this PC's implementation.
    ///
    /// # Safety
    /// `data` is what the operations expect, and stays valid until their `destroy`.
    pub unsafe fn install(&self, operations: &ffi::pn_pc_operations, data: *mut c_void) {
        // SAFETY: a live PC; the rest is the caller's promise.
        unsafe { ffi::pn_pc_install(self.raw(), operations, data) }
    }

    /// Replaces the transposed application, which [`Pc::install`] takes for the plain one.
    pub(crate) fn install_transpose(
        &self,
        apply: unsafe extern "C" fn(ffi::PC, ffi::Vec, ffi::Vec) -> ffi::PetscErrorCode,
    ) {
        // SAFETY: it writes a field of a live PC.
        unsafe { ffi::pn_pc_install_transpose(self.raw(), Some(apply)) }
    }

    /// Collective. A PC to be used inside this one.
    pub fn new_inner(&self) -> Result<Self> {
        let comm = self.comm()?;
        let inner = Self::created(|new| call!(PCCreate(comm.raw, new)))?;
        call!(PetscObjectIncrementTabLevel(
            inner.object(),
            self.object(),
            1
        ))?;
        Ok(inner)
    }

    /// Gives `inner` this PC's options database, and its prefix followed by `suffix`.
    pub fn pass_options_to(&self, inner: &Self, suffix: &str) -> Result<()> {
        let mut options = null_mut();
        call!(PetscObjectGetOptions(self.object(), &mut options))?;
        call!(PetscObjectSetOptions(inner.object(), options))?;
        call!(PCSetOptionsPrefix(
            inner.raw(),
            c_string(&(self.prefix()? + suffix)).as_ptr()
        ))
    }

    /// Gives `inner` this PC's DM and its choice between errors and failed reasons.
    pub fn pass_context_to(&self, inner: &Self) -> Result<()> {
        let mut dm = null_mut();
        call!(PCGetDM(self.raw(), &mut dm))?;
        if !dm.is_null() {
            call!(PCSetDM(inner.raw(), dm))?;
        }
        inner.set_errors_on_failure(self.errors_on_failure())
    }

    pub(crate) fn set_errors_on_failure(&self, errors: bool) -> Result<()> {
        call!(PCSetErrorIfFailure(self.raw(), truth(errors)))
    }

    /// Lowers PETSc's count of solves under way, for one that an error has kept from its `postsolve`.
    pub(crate) fn abandon_solve(&self) {
        // SAFETY: it writes a field of a live PC.
        unsafe { ffi::pn_pc_leave_presolve(self.raw()) }
    }

    pub fn set_type(&self, name: &CStr) -> Result<()> {
        call!(PCSetType(self.raw(), name.as_ptr()))
    }

    /// Makes this a `PCSHELL` that applies `apply` to the local arrays.
    pub fn make_shell<F: Fn(&[f64], &mut [f64]) + 'static>(
        &self,
        name: &CStr,
        apply: F,
    ) -> Result<()> {
        fn context<F>(pc: ffi::PC) -> Result<*mut F> {
            let mut context = null_mut::<F>();
            call!(PCShellGetContext(pc, (&raw mut context).cast()))?;
            Ok(context)
        }

        unsafe extern "C" fn forward<F: Fn(&[f64], &mut [f64])>(
            pc: ffi::PC,
            r: ffi::Vec,
            z: ffi::Vec,
        ) -> ffi::PetscErrorCode {
            at_boundary(c"PCApply_Shell", || {
                // SAFETY: PETSc passes two vectors, and the context is the box below.
                unsafe {
                    let apply = &*context::<F>(pc)?;
                    let r = Vector::argument(r, "r")?;
                    let mut z = Vector::argument(z, "z")?;
                    apply(&r.read()?, &mut z.overwrite()?);
                }
                Ok(())
            })
        }

        unsafe extern "C" fn free<F>(pc: ffi::PC) -> ffi::PetscErrorCode {
            at_boundary(c"PCDestroy_Shell", || {
                // SAFETY: the context is the box below, and PETSc calls this once.
                drop(unsafe { Box::from_raw(context::<F>(pc)?) });
                Ok(())
            })
        }

        // Setting the type that it already has would keep an earlier shell's context.
        self.set_type(c"none")?;
        self.set_type(c"shell")?;
        call!(PCShellSetName(self.raw(), name.as_ptr()))?;
        call!(PCShellSetContext(
            self.raw(),
            Box::into_raw(Box::new(apply)).cast()
        ))?;
        call!(PCShellSetDestroy(self.raw(), Some(free::<F>)))?;
        call!(PCShellSetApply(self.raw(), Some(forward::<F>)))
    }

    pub fn set_from_options(&self) -> Result<()> {
        call!(PCSetFromOptions(self.raw()))
    }

    /// Amat and Pmat.
    pub fn operators(&self) -> Result<(Matrix, Matrix)> {
        let mut has_amat = truth(false);
        let mut has_pmat = truth(false);
        call!(PCGetOperatorsSet(self.raw(), &mut has_amat, &mut has_pmat))?;
        if has_amat == truth(false) || has_pmat == truth(false) {
            fail!(
                WrongState,
                "the PC has no matrix: call KSPSetOperators() or PCSetOperators() first"
            );
        }
        let amat = Matrix::shared(|amat| call!(PCGetOperators(self.raw(), amat, null_mut())))?;
        let pmat = Matrix::shared(|pmat| call!(PCGetOperators(self.raw(), null_mut(), pmat)))?;
        Ok(amat.zip(pmat).expect("both are set"))
    }

    pub(crate) fn amat(&self) -> Result<Matrix> {
        let (amat, _) = self.operators()?;
        Ok(amat)
    }

    pub(crate) fn pmat(&self) -> Result<Matrix> {
        let (_, pmat) = self.operators()?;
        Ok(pmat)
    }

    /// The matrix to iterate on: as in `PCKSP`, Amat only if the PC is told to use it.
    pub(crate) fn operator(&self) -> Result<Matrix> {
        if self.uses_amat()? {
            self.amat()
        } else {
            self.pmat()
        }
    }

    pub fn set_operators(&self, amat: &Matrix, pmat: &Matrix) -> Result<()> {
        call!(PCSetOperators(self.raw(), amat.raw(), pmat.raw()))
    }

    /// Has the next set-up start anew, even if it gets the same matrices in the same state.
    pub(crate) fn forget_operators(&self) -> Result<()> {
        call!(PCSetOperators(self.raw(), null_mut(), null_mut()))
    }

    /// Whether it is Jacobi, and divides by the diagonal rather than by a row's sum or maximum.
    pub(crate) fn is_plain_jacobi(&self) -> Result<bool> {
        if !self.has_type(c"jacobi")? {
            return Ok(false);
        }
        let mut kind = ffi::PC_JACOBI_DIAGONAL;
        call!(PCJacobiGetType(self.raw(), &mut kind))?;
        Ok(kind == ffi::PC_JACOBI_DIAGONAL)
    }

    pub fn uses_amat(&self) -> Result<bool> {
        let mut uses = truth(false);
        call!(PCGetUseAmat(self.raw(), &mut uses))?;
        Ok(uses != truth(false))
    }

    pub fn is_reused(&self) -> Result<bool> {
        let mut reused = truth(false);
        call!(PCGetReusePreconditioner(self.raw(), &mut reused))?;
        Ok(reused != truth(false))
    }

    pub fn set_up(&self) -> Result<()> {
        call!(PCSetUp(self.raw()))?;
        call!(PCSetUpOnBlocks(self.raw()))
    }

    pub fn apply(&self, input: &Vector, output: &mut Vector) -> Result<()> {
        call!(PCApply(self.raw(), input.raw(), output.raw()))
    }

    /// A PC that has no transposed application is taken to be symmetric.
    pub(crate) fn apply_transposed(&self, input: &Vector, output: &mut Vector) -> Result<()> {
        let mut exists = truth(false);
        call!(PCApplyTransposeExists(self.raw(), &mut exists))?;
        if exists == truth(false) {
            return self.apply(input, output);
        }
        call!(PCApplyTranspose(self.raw(), input.raw(), output.raw()))
    }

    pub fn reset(&self) -> Result<()> {
        call!(PCReset(self.raw()))
    }

    /// Collective. As [`Pc::reset`], also for the types that PETSc's reset leaves with their old levels or
    /// fields. Those are made anew, and then read their options again.
    pub(crate) fn reset_fully(&self) -> Result<()> {
        if !self.has_matrix()? {
            return Ok(());
        }
        self.reset()?;
        for kind in [c"gamg", c"fieldsplit"] {
            if self.has_type(kind)? {
                self.set_type(c"none")?;
                self.set_type(kind)?;
                self.set_from_options()?;
            }
        }
        Ok(())
    }

    fn has_matrix(&self) -> Result<bool> {
        let mut has_pmat = truth(false);
        call!(PCGetOperatorsSet(self.raw(), null_mut(), &mut has_pmat))?;
        Ok(has_pmat != truth(false))
    }

    /// Whether it has a matrix that is distributed like this one.
    pub(crate) fn has_layout_of(&self, matrix: &Matrix) -> Result<bool> {
        if !self.has_matrix()? {
            return Ok(false);
        }
        let pmat = self.pmat()?;
        Ok(pmat.block_size()? == matrix.block_size()?
            && pmat.row_ownership()? == matrix.row_ownership()?)
    }

    pub fn view(&self, viewer: &Viewer) -> Result<()> {
        call!(PCView(self.raw(), viewer.raw()))
    }

    /// Whether the PC has failed on this rank.
    pub fn has_failed(&self) -> bool {
        // SAFETY: it reads a field of a live PC.
        unsafe { ffi::pn_pc_failed(self.raw()) != 0 }
    }

    /// Sets or clears the failed reason. `PC_SETUP_ERROR` would be lost, as PETSc takes a maximum over the ranks.
    pub fn set_failed(&self, failed: bool) {
        let reason = if failed {
            ffi::PC_FACTOR_OTHER
        } else {
            ffi::PC_NOERROR
        };
        // SAFETY: it writes fields of a live PC.
        unsafe { ffi::pn_pc_set_failed(self.raw(), reason) }
    }

    pub fn errors_on_failure(&self) -> bool {
        // SAFETY: it reads a field of a live PC.
        unsafe { ffi::pn_pc_errors_on_failure(self.raw()) != 0 }
    }
}
