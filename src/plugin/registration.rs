//! The ways in which PETSc comes to know the PC type.

use std::ffi::{CStr, c_int};

use super::lifetime::attach;
use super::pc::{PCCreate_PolyNewton, listen_to_hypre};
use crate::error::Result;
use crate::petsc::{Pc, at_boundary};

/// The name of the PC type.
pub const PC_TYPE: &CStr = c"polynewton";

/// Registers the PC type. It can be called again.
pub fn register() -> Result<()> {
    attach()?;
    Pc::register(PC_TYPE, PCCreate_PolyNewton)?;
    listen_to_hypre()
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
