//! Triangles on one patch that follow its traces, and are graded towards their ends.
//!
//! `skeleton` cuts the ring and the traces where they meet, `size_field` says how large an element may
//! be, `lattice` fills the rest with points, and `mesh` joins them.

mod lattice;
mod mesh;
mod size_field;
mod skeleton;
#[cfg(test)]
mod tests;

pub(crate) use mesh::FittedMesh;
