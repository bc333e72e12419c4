//! Whole solves for Rust programs, through the same PC and shell that any PETSc user has.

pub mod block_system;
pub mod distribution;
pub mod edges;
pub mod flow;
pub mod krylov;
pub mod nodes;
