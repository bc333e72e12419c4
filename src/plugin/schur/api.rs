//! The exported functions of the shell, and the operations that PETSc calls on it.

use std::ffi::{c_int, c_void};

use super::SchurBlocks;
use super::shell::{self, FORM_OPTION, Shell, THREADS_OPTION};
use crate::error::fail;
use crate::petsc::ffi::{self, Mat, PetscViewer, Vec};
use crate::petsc::{Matrix, OptionItems, Vector, output};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::option_values::Choice;
use crate::schur::Form;
use crate::sparse::Int;

pub static OPERATIONS: ffi::pn_mat_operations = ffi::pn_mat_operations {
    mult: Some(MatMult_DFNSchur),
    getdiagonal: Some(MatGetDiagonal_DFNSchur),
    setfromoptions: Some(MatSetFromOptions_DFNSchur),
    view: Some(MatView_DFNSchur),
    destroy: Some(MatDestroy_DFNSchur),
};

c_functions! {
    #[unsafe(no_mangle)]
    pub fn MatCreateDFNSchur(A: Mat, Gh: Mat, Gu: Mat, B: Mat, C: Mat, alpha: f64, S: *mut Mat) in (A, Gh, Gu, B, C) {
        if S.is_null() {
            fail!(OutOfRange, "the argument S is NULL");
        }
        crate::plugin::lifetime::attach()?;
        let [a, gh, gu, b, c] = [&A, &Gh, &Gu, &B, &C].map(|block| Matrix::clone(block));
        let created = shell::create(&SchurBlocks { a, gh, gu, b, c }, alpha)?;
        // SAFETY: the caller gives room for a Mat.
        unsafe { output(S, created.into_raw()) };
        Ok(())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurFormRHS(S: Mat, fh: Vec, fu: Vec, q: Vec, r: Vec) in (S, q, r) {
        // SAFETY: the caller passes null or vectors.
        let (fh, fu) = unsafe { (Vector::optional_argument(fh), Vector::optional_argument(fu)) };
        shell::form_rhs(&S, fh.as_deref(), fu.as_deref(), &q, &mut r)
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurRecover(S: Mat, fh: Vec, q: Vec, u: Vec, h: Vec, p: Vec) in (S, q, u, h) {
        // SAFETY: the caller passes null or vectors.
        let (fh, mut p) = unsafe { (Vector::optional_argument(fh), Vector::optional_argument(p)) };
        shell::recover(&S, fh.as_deref(), &q, &u, &mut h, p.as_deref_mut())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurSetForm(S: Mat, form: c_int) in (S) {
        Shell::try_with(&S, |shell| Form::from_number("the form", form).map(|form| shell.form = form)).map(drop)
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurGetForm(S: Mat, form: *mut c_int) in (S) {
        // SAFETY: the caller gives null or room for the value.
        Shell::with(&S, |shell| Ok(shell.form)).map(|value| unsafe { output(form, value.number() as c_int) })
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurSetThreads(S: Mat, threads: Int) in (S) {
        Shell::try_with(&S, |shell| shell::threads(threads).map(|threads| shell.threads = threads)).map(drop)
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurGetThreads(S: Mat, threads: *mut Int) in (S) {
        // SAFETY: the caller gives null or room for the value.
        Shell::with(&S, |shell| Ok(shell.threads)).map(|value| unsafe { output(threads, value as Int) })
    }

    fn MatMult_DFNSchur(S: Mat, r: Vec, y: Vec) in (S, r, y) {
        Shell::with(&S, |shell| shell.multiply(&S, &r, &mut y))
    }

    fn MatGetDiagonal_DFNSchur(S: Mat, diagonal: Vec) in (S, diagonal) {
        Shell::with(&S, |shell| shell.diagonal(&S, &mut diagonal))
    }

    fn MatSetFromOptions_DFNSchur(S: Mat, items: *mut c_void) in (S) {
        // SAFETY: this is that operation's argument.
        let items = unsafe { OptionItems::from_raw(items) };
        Shell::with(&S, |shell| {
            let form = items.text(FORM_OPTION, &format!("Form of each fracture (one of: {})", Form::all_names()), "MatDFNSchurSetForm", shell.form.name())?;
            shell.form = form.map_or(Ok(shell.form), |text| Form::from_name(FORM_OPTION, &text))?;
            let threads = items.text(THREADS_OPTION, "Threads for each rank", "MatDFNSchurSetThreads", &shell.threads.to_string())?;
            shell.threads = threads.map_or(Ok(shell.threads), shell::threads)?;
            Ok(())
        })
    }

    fn MatView_DFNSchur(S: Mat, viewer: PetscViewer) in (S, viewer) {
        Shell::with(&S, |shell| shell.view(&viewer))
    }

    fn MatDestroy_DFNSchur(S: Mat) in (S) {
        Shell::destroy(&S)
    }
}
