//! The studies, each of which prints its tables.

mod contest;
pub mod easy;
pub mod growth;
pub mod kinds;
mod latency;
pub mod maxwell;
pub mod meshes;
pub mod multigrid;
pub mod ranks;
pub mod refresh;
pub mod repeated;
mod suites;
