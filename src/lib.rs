//! A Newton-Chebyshev polynomial preconditioner for PETSc, after Bergamaschi, Ferronato, Isotton, Janna
//! and Martínez, "Parallel matrix-free polynomial preconditioners with application to flow simulations in
//! discrete fracture networks".
//!
//! The interface for C and Fortran is in `include/`. `docs/architecture.md` maps the modules.

mod coarse;
#[cfg(feature = "program")]
pub mod dfn;
mod disjoint_sets;
#[cfg(feature = "program")]
pub mod driver;
pub mod error;
mod factor;
mod failure;
#[cfg(feature = "program")]
pub mod formats;
pub mod kernel;
pub mod machine;
pub mod petsc;
pub mod plugin;
pub mod polynomial;
mod preconditioner;
pub mod random;
mod relocation;
pub mod schur;
pub mod sparse;
pub mod spectrum;
pub mod threads;
