//! The studies, each of which prints its tables.

pub mod bandwidth;
pub mod choice;
mod contest;
pub mod degrees;
pub mod direct;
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
pub mod scaling;
pub mod speedups;
mod step;
mod suites;
