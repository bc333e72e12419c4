//! What PETSc sees: the PC type, the Schur complement's shell, and the exported C functions.

// The exported functions carry PETSc's style of name. Their conditions are those of
// `include/polynewton.h`.
#![allow(non_snake_case, clippy::missing_safety_doc)]

mod implementation;
mod lifetime;
mod option_values;
mod pc;
mod registration;
pub mod schur;

#[cfg(feature = "program")]
pub(crate) use pc::has_warned;
pub use pc::{Summary, seed, summary};
pub use registration::{PC_TYPE, PetscDLLibraryRegister_polynewton, PolyNewtonRegister, register};
