//! What is done once between `PetscInitialize` and `PetscFinalize`.

use std::ffi::{CStr, c_int};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::error::Result;
use crate::petsc::{self, Event};

const CITATION: &CStr = c"@article{BergamaschiFerronatoIsottonJannaMartinez,
  author = {L. Bergamaschi and M. Ferronato and G. Isotton and C. Janna and A. Mart{\\'i}nez},
  title  = {Parallel matrix-free polynomial preconditioners with application to flow simulations in discrete fracture networks}
}
";

static IS_ATTACHED: AtomicBool = AtomicBool::new(false);
static IS_CITED: AtomicBool = AtomicBool::new(false);

/// Lets a second initialisation start afresh.
unsafe extern "C" fn detach() -> c_int {
    IS_ATTACHED.store(false, Relaxed);
    IS_CITED.store(false, Relaxed);
    Event::forget_all();
    0
}

/// Checks that this is the PETSc we were built for, and arranges to forget it at `PetscFinalize`.
pub fn attach() -> Result<()> {
    if !IS_ATTACHED.load(Relaxed) {
        petsc::check_same_petsc()?;
        petsc::on_finalize(detach)?;
        IS_ATTACHED.store(true, Relaxed);
    }
    Ok(())
}

pub fn cite_paper() -> Result<()> {
    if !IS_CITED.swap(true, Relaxed) {
        petsc::cite(CITATION)?;
    }
    Ok(())
}
