//! The operations that PETSc calls on the PC.

use std::ffi::c_void;

use super::state::PcState;
use super::{options, solve, view};
use crate::error::{Result, fail};
use crate::petsc::ffi::{self, KSP, PC, PetscViewer, Vec};
use crate::petsc::{HeldTraps, OptionItems, Pc, Vector, borrowed_slice};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::option_values::whole_number;
use crate::preconditioner::{Coordinates, EVENTS};
use crate::sparse::Int;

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
        // SAFETY: these operations expect a `PcState`, and their `destroy` frees it.
        unsafe { pc.install(&OPERATIONS, PcState::default().into_pointer()) };
        pc.install_transpose(PCApplyTranspose_PolyNewton);
        pc.offer_coordinates(Some(PCSetCoordinates_PolyNewton))?;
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

    fn PCSetCoordinates_PolyNewton(pc: PC, dimensions: Int, points: Int, values: *mut f64) in (pc) {
        let dimensions = whole_number("the dimension of the coordinates", dimensions, 1..=3)?;
        let points = whole_number("the number of points", points, 0..=Int::MAX as usize)?;
        if points > 0 && values.is_null() {
            fail!(OutOfRange, "the array of {points} points is NULL");
        }
        // SAFETY: the caller passes that many points.
        let values = unsafe { borrowed_slice(values, dimensions * points) }.to_vec();
        PcState::with(&pc, |state| {
            state.set_coordinates(&pc, Coordinates { dimensions, values });
            Ok(())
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
        pc.offer_coordinates(None)?;
        // PCSetType would hand the failed reason on to the next type.
        pc.set_failed(false);
        Ok(())
    }
}
