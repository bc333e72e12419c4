//! The tuned path: our own copy of the scaled matrix WᵀAW, fused with the polynomial.
//!
//! Rows are grouped into *nodes* (the unknowns of one grid point), a few make a *slice*, and a
//! few slices make a *chunk*, the unit of the schedule that keeps several degrees in cache.
//!
//! Start at `operator`. Set-up runs through `numbering`, `ordering` and `format` in
//! `arrangement`, fills the values in `packed`, and goes through `tiling` and `schedule` in `workspace`. An application is `transfer`,
//! `wavefront` and `sweep`.

mod arrangement;
mod banded;
mod border;
mod buffer;
mod chunk_graph;
mod cluster_cycle;
mod cluster_inverse;
mod cycle;
mod dominance;
mod format;
mod halo;
mod lanes;
mod level_maps;
mod numbering;
mod operands;
mod operator;
mod ordering;
mod packed;
mod pencil;
mod ragged;
mod scaling;
mod schedule;
mod sizes;
mod skew;
mod source;
mod storage;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod tiling;
mod transfer;
mod tuning;
mod uneven;
mod values;
mod wavefront;
mod workspace;

pub(crate) use arrangement::{Arrangement, Outline};
pub use buffer::Buffer;
pub(crate) use cluster_inverse::ClusterInverse;
pub use dominance::Dominance;
pub use halo::Halo;
pub(crate) use numbering::detected_block;
pub use numbering::wanted_ghosts;
pub use operator::Kernel;
pub use scaling::Scaling;
pub use sizes::{BLOCK_SIZES, MOST_LOCAL_ROWS};
pub(crate) use skew::Skew;
pub use storage::Storage;
pub use survey::Survey;
pub use tuning::{Description, Tuning, Vectors};
