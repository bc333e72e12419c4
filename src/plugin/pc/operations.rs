//! The operations that PETSc calls on the PC.

use std::ffi::c_void;

use super::EVENTS;
use super::lifecycle::Preconditioner;
use crate::petsc::OptionItems;
use crate::petsc::ffi::{self, KSP, PC, PetscViewer, Vec};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::schur::follow_blocks;

pub use PCCreate_PolyNewton as create;

static OPERATIONS: ffi::pn_pc_operations = ffi::pn_pc_operations {
    setup: Some(PCSetUp_PolyNewton),
    apply: Some(PCApply_PolyNewton),
    presolve: Some(PCPreSolve_PolyNewton),
    postsolve: Some(PCPostSolve_PolyNewton),
    setfromoptions: Some(PCSetFromOptions_PolyNewton),
    view: Some(PCView_PolyNewton),
    reset: Some(PCReset_PolyNewton),
    destroy: Some(PCDestroy_PolyNewton),
};

c_functions! {
    pub fn PCCreate_PolyNewton(pc: PC) in (pc) {
        EVENTS.iter().try_for_each(|event| event.register(&pc))?;
        // SAFETY: these operations expect a `Preconditioner`, and their `destroy` frees it.
        unsafe { pc.install(&OPERATIONS, Preconditioner::default().into_pointer()) };
        Preconditioner::compose(&pc)
    }

    fn PCSetUp_PolyNewton(pc: PC) in (pc) {
        Preconditioner::with(&pc, |state| state.set_up(&pc))
    }

    fn PCApply_PolyNewton(pc: PC, r: Vec, z: Vec) in (pc, r, z) {
        Preconditioner::with(&pc, |state| state.apply(&pc, &r, &mut z))
    }

    fn PCPreSolve_PolyNewton(pc: PC, ksp: KSP, b: Vec, x: Vec) in (pc, ksp, b, x) {
        // When only the matrix's values have changed, KSP leaves the set-up to the first application.
        let (amat, pmat) = pc.operators()?;
        [amat, pmat].iter().try_for_each(follow_blocks)?;
        pc.set_up()?;
        Preconditioner::with(&pc, |state| state.begin_solve(&pc, &ksp, &b, &mut x))
    }

    fn PCPostSolve_PolyNewton(pc: PC, ksp: KSP, b: Vec, x: Vec) in (pc, ksp, b, x) {
        Preconditioner::with(&pc, |state| state.end_solve(&pc, &ksp, &b, &x))
    }

    fn PCSetFromOptions_PolyNewton(pc: PC, items: *mut c_void) in (pc) {
        // SAFETY: this is that operation's argument.
        let items = unsafe { OptionItems::from_raw(items) };
        Preconditioner::with(&pc, |state| {
            state.change_settings(&pc, state.settings.with_options(&items)?);
            state.read_seed_options(&pc)
        })
    }

    fn PCView_PolyNewton(pc: PC, viewer: PetscViewer) in (pc, viewer) {
        Preconditioner::with(&pc, |state| state.view(&pc, &viewer))
    }

    fn PCReset_PolyNewton(pc: PC) in (pc) {
        Preconditioner::with(&pc, |state| state.reset(&pc))
    }

    fn PCDestroy_PolyNewton(pc: PC) in (pc) {
        // PCSetType would hand the failed reason on to the next type.
        Preconditioner::destroy(&pc).map(|()| pc.set_failed(false))
    }
}
