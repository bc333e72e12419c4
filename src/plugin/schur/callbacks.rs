//! The operations that PETSc calls on the shell.

use std::ffi::c_void;

use super::shell::Shell;
use crate::petsc::OptionItems;
use crate::petsc::ffi::{self, Mat, PetscViewer, Vec};
use crate::plugin::implementation::{Implementation, c_functions};

pub(super) static OPERATIONS: ffi::pn_mat_operations = ffi::pn_mat_operations {
    mult: Some(MatMult_DFNSchur),
    getdiagonal: Some(MatGetDiagonal_DFNSchur),
    setfromoptions: Some(MatSetFromOptions_DFNSchur),
    view: Some(MatView_DFNSchur),
    destroy: Some(MatDestroy_DFNSchur),
};

c_functions! {
    fn MatMult_DFNSchur(S: Mat, r: Vec, y: Vec) in (S, r, y) {
        Shell::with(&S, |shell| shell.multiply(&S, &r, &mut y))
    }

    fn MatGetDiagonal_DFNSchur(S: Mat, diagonal: Vec) in (S, diagonal) {
        Shell::with(&S, |shell| shell.diagonal(&S, &mut diagonal))
    }

    fn MatSetFromOptions_DFNSchur(S: Mat, items: *mut c_void) in (S) {
        // SAFETY: this is that operation's argument.
        let items = unsafe { OptionItems::from_raw(items) };
        Shell::with(&S, |shell| shell.settings.update(&items))
    }

    fn MatView_DFNSchur(S: Mat, viewer: PetscViewer) in (S, viewer) {
        Shell::with(&S, |shell| shell.view(&viewer))
    }

    fn MatDestroy_DFNSchur(S: Mat) in (S) {
        Shell::destroy(&S)
    }
}
