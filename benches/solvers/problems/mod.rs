//! The benchmark's systems. Coefficients vary from cell to cell, so no constant stencil can be
//! exploited, and no right-hand side is a product A·x, which would hide the slow modes.

mod boxes;
mod catalogue;
mod diffusion;
mod elasticity;
mod field;
mod files;
mod graphs;
mod material;
mod porous;
mod problem;
mod share;
mod streams;
mod tetrahedra;
mod triangles;

pub use catalogue::{Family, exists, family};
pub use files::names_in_subfolder;
pub use problem::Problem;
pub use share::Stage;
