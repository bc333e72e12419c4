//! The benchmark's systems. Coefficients vary from cell to cell, so no constant stencil can be
//! exploited. A right-hand side A·x would hide the slow modes, so it serves only where sources cannot.

mod assembler;
mod boxes;
mod bricks;
mod catalogue;
mod contrasts;
mod data_science;
mod diffusion;
mod elasticity;
mod field;
mod files;
mod fourth_order;
mod graphs;
mod lattices;
mod material;
mod planar;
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
