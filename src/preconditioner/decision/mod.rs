//! Every choice, as a pure function of the settings and the evidence, with the constants that decide it.
//!
//! Nothing here calls PETSc. The inputs are the same on every rank, and so are the choices.

pub mod bounds;
pub mod degree;
pub mod effort;
pub mod method;
pub mod precision;
pub mod ranks;
pub mod shape;
#[cfg(test)]
mod tests;
