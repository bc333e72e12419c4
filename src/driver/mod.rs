//! Whole solves for Rust programs, through the same PC and shell that any PETSc user has.

pub mod distribution;
pub mod krylov;
