//! A smoother and its transfers: fused on the tuned kernel, or of Mat and Vec operations alone.
//!
//! An `engine` multiplies by the matrix and applies its seed, for a level or for a polynomial alone.

pub mod cluster_seed;
pub mod coefficients;
pub mod engine;
mod fused;
mod interface;
pub mod matmult;
mod plain;
pub mod scaled_entries;
pub mod seed;
pub mod space;
pub mod tuned;
mod unfused;

pub use fused::FusedLevel;
pub use interface::{Correction, Level};
pub use plain::PlainLevel;
pub use unfused::UnfusedLevel;
