//! The shell's exported C functions.

use std::ffi::c_int;

use super::blocks::SchurBlocks;
use super::complement;
use super::shell::Shell;
use crate::error::fail;
use crate::petsc::ffi::{Mat, Vec};
use crate::petsc::{Matrix, Vector, output};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::lifetime::attach;
use crate::plugin::option_values::Choice;
use crate::schur::Form;
use crate::sparse::Int;

c_functions! {
    #[unsafe(no_mangle)]
    pub fn MatCreateDFNSchur(A: Mat, Gh: Mat, Gu: Mat, B: Mat, C: Mat, alpha: f64, S: *mut Mat)
        in (A, Gh, Gu, B, C)
    {
        if S.is_null() {
            fail!(OutOfRange, "the argument S is NULL");
        }
        attach()?;

        let blocks = SchurBlocks {
            a: Matrix::clone(&A),
            gh: Matrix::clone(&Gh),
            gu: Matrix::clone(&Gu),
            b: Matrix::clone(&B),
            c: Matrix::clone(&C),
        };
        let created = complement::create(&blocks, alpha)?;

        // SAFETY: the caller gives room for a Mat.
        unsafe { output(S, created.into_raw()) };
        Ok(())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurFormRHS(S: Mat, fh: Vec, fu: Vec, q: Vec, r: Vec) in (S, q, r) {
        // SAFETY: the caller passes null or a vector.
        let fh = unsafe { Vector::optional_argument(fh) };
        // SAFETY: the caller passes null or a vector.
        let fu = unsafe { Vector::optional_argument(fu) };

        complement::form_rhs(&S, fh.as_deref(), fu.as_deref(), &q, &mut r)
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurRecover(S: Mat, fh: Vec, q: Vec, u: Vec, h: Vec, p: Vec) in (S, q, u, h) {
        // SAFETY: the caller passes null or a vector.
        let fh = unsafe { Vector::optional_argument(fh) };
        // SAFETY: the caller passes null or a vector.
        let mut p = unsafe { Vector::optional_argument(p) };

        complement::recover(&S, fh.as_deref(), &q, &u, &mut h, p.as_deref_mut())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurSetForm(S: Mat, form: c_int) in (S) {
        Shell::try_with(&S, |shell| {
            shell.settings.form = Form::from_number("the form", form)?;
            Ok(())
        })?;
        Ok(())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurGetForm(S: Mat, form: *mut c_int) in (S) {
        let value = Shell::with(&S, |shell| Ok(shell.settings.form))?;
        // SAFETY: the caller gives null or room for the value.
        unsafe { output(form, value.number() as c_int) };
        Ok(())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurSetThreads(S: Mat, threads: Int) in (S) {
        Shell::try_with(&S, |shell| shell.settings.set_threads(threads))?;
        Ok(())
    }

    #[unsafe(no_mangle)]
    pub fn MatDFNSchurGetThreads(S: Mat, threads: *mut Int) in (S) {
        let value = Shell::with(&S, |shell| Ok(shell.settings.threads))?;
        // SAFETY: the caller gives null or room for the value.
        unsafe { output(threads, value as Int) };
        Ok(())
    }
}
