//! The operations that PETSc calls on the PC.

use std::ffi::c_void;

use super::state::PcState;
use super::{geometry, options, solve, view};
use crate::error::Result;
use crate::petsc::ffi::{self, KSP, PC, PetscViewer, Vec};
use crate::petsc::{HeldTraps, Methods, OptionItems, Pc, Vector};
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
    // The kernel's conversions may underflow.
    let _held = HeldTraps::new();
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
        let mut state = PcState::default();
        *state.change_geometry(&pc) = geometry::inherited(&pc)?;
        // SAFETY: these operations expect a `PcState`, and their `destroy` frees it.
        unsafe { pc.install(&OPERATIONS, state.into_pointer()) };
        pc.install_transpose(PCApplyTranspose_PolyNewton);
        pc.set_methods(geometry::OUR_METHODS)?;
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

    fn PCPreSolve_PolyNewton(pc: PC, ksp: KSP, _b: Vec, x: Vec) in (pc, ksp) {
        // SAFETY: PETSc passes the KSP's solution, which is null before its first solve.
        let x = unsafe { Vector::optional_argument(x) };
        solve::before(&pc, &ksp, x.as_deref())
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
            state.coarse.read_options(&pc)?;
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
        pc.set_methods(Methods::default())?;
        // PCSetType would hand the failed reason on to the next type.
        pc.set_failed(false);
        Ok(())
    }
}
