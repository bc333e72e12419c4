//! The operations that PETSc calls on the PC.

use std::ffi::c_void;

use super::state::PcState;
use super::{options, solve, view};
use crate::error::Result;
use crate::petsc::ffi::{self, KSP, PC, PetscViewer, Vec};
use crate::petsc::{OptionItems, Pc, Vector};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::preconditioner::EVENTS;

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

fn apply(pc: &Pc, wants_transpose: bool, r: &Vector, z: &mut Vector) -> Result<()> {
    PcState::with(pc, |state| {
        state.apply(pc, wants_transpose, r, z)?;
        solve::let_failure_pass(state, pc)
    })
}

c_functions! {
    pub fn PCCreate_PolyNewton(pc: PC) in (pc) {
        for event in EVENTS {
            event.register(&pc)?;
        }
        // SAFETY: these operations expect a `PcState`, and their `destroy` frees it.
        unsafe { pc.install(&OPERATIONS, PcState::default().into_pointer()) };
        pc.install_transpose(PCApplyTranspose_PolyNewton);
        PcState::compose(&pc)
    }

    fn PCSetUp_PolyNewton(pc: PC) in (pc) {
        PcState::with(&pc, |state| state.set_up_or_wait(&pc))
    }

    fn PCApply_PolyNewton(pc: PC, r: Vec, z: Vec) in (pc, r, z) {
        apply(&pc, false, &r, &mut z)
    }

    fn PCApplyTranspose_PolyNewton(pc: PC, r: Vec, z: Vec) in (pc, r, z) {
        apply(&pc, true, &r, &mut z)
    }

    fn PCPreSolve_PolyNewton(pc: PC, ksp: KSP, _b: Vec, x: Vec) in (pc, ksp, x) {
        solve::before(&pc, &ksp, &x)
    }

    fn PCPostSolve_PolyNewton(_pc: PC, ksp: KSP, _b: Vec, _x: Vec) in (ksp) {
        solve::after(&ksp)
    }

    fn PCSetFromOptions_PolyNewton(pc: PC, items: *mut c_void) in (pc) {
        // SAFETY: this is that operation's argument.
        let items = unsafe { OptionItems::from_raw(items) };
        PcState::with(&pc, |state| {
            let settings = options::read(&items, state.settings)?;
            state.change_settings(&pc, settings);
            state.read_seed_options(&pc)
        })
    }

    fn PCView_PolyNewton(pc: PC, viewer: PetscViewer) in (pc, viewer) {
        PcState::with(&pc, |state| view::view(state, &viewer))
    }

    fn PCReset_PolyNewton(pc: PC) in (pc) {
        PcState::with(&pc, |state| state.reset(&pc))
    }

    fn PCDestroy_PolyNewton(pc: PC) in (pc) {
        PcState::destroy(&pc)?;
        // PCSetType would hand the failed reason on to the next type.
        pc.set_failed(false);
        Ok(())
    }
}
