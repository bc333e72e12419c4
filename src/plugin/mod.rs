//! What PETSc sees: the PC type, the Schur complement's shell, and the exported C functions.

// The exported functions carry PETSc's style of name. Their conditions are those of `include/polynewton.h`.
#![allow(non_snake_case, clippy::missing_safety_doc)]

mod implementation;
mod option_values;
mod pc;
pub mod schur;

use std::ffi::{CStr, c_int};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::Result;
use crate::petsc::{self, Pc, at_boundary};

pub use pc::{Summary, seed, summary};

/// The name of the PC type.
pub const PC_TYPE: &CStr = c"polynewton";

const CITATION: &CStr = c"@article{BergamaschiFerronatoIsottonJannaMartinez,
  author = {L. Bergamaschi and M. Ferronato and G. Isotton and C. Janna and A. Mart{\\'i}nez},
  title  = {Parallel matrix-free polynomial preconditioners with application to flow simulations in discrete fracture networks}
}
";

/// What has been done since `PetscInitialize`; a second initialisation starts afresh.
static IS_ATTACHED: AtomicBool = AtomicBool::new(false);
static IS_CITED: AtomicBool = AtomicBool::new(false);

unsafe extern "C" fn detach() -> c_int {
    IS_ATTACHED.store(false, Relaxed);
    IS_CITED.store(false, Relaxed);
    pc::EVENTS
        .iter()
        .chain(&schur::EVENTS)
        .for_each(|event| event.forget());
    0
}

/// Checks that this is the PETSc we were built for, and arranges to forget it at `PetscFinalize`.
fn attach() -> Result<()> {
    if !IS_ATTACHED.load(Relaxed) {
        petsc::check_same_petsc()?;
        petsc::on_finalize(detach)?;
        IS_ATTACHED.store(true, Relaxed);
    }
    Ok(())
}

fn cite_paper() -> Result<()> {
    if IS_CITED.swap(true, Relaxed) {
        Ok(())
    } else {
        petsc::cite(CITATION)
    }
}

/// Registers the PC type. It can be called again.
pub fn register() -> Result<()> {
    attach()?;
    Pc::register(PC_TYPE, pc::create)
}

#[unsafe(no_mangle)]
pub extern "C" fn PolyNewtonRegister() -> c_int {
    at_boundary(c"PolyNewtonRegister", register)
}

/// The hook of `-dll_append`.
#[unsafe(no_mangle)]
pub extern "C" fn PetscDLLibraryRegister_polynewton() -> c_int {
    at_boundary(c"PetscDLLibraryRegister_polynewton", register)
}
