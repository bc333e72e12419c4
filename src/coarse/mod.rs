//! The coarse space on one rank: aggregates, the sparse basis V₀, and V₀ᵀAV₀.

mod aggregates;
mod basis;
mod clusters;
mod galerkin;
mod graph;
mod links;
mod matching;
mod modes;
mod sampling;
mod signs;
#[cfg(test)]
mod tests;

pub(crate) use aggregates::{Aggregates, NO_AGGREGATE};
pub(crate) use basis::{Basis, with_modes};
pub(crate) use clusters::{Clusters, Tied, Ties};
pub(crate) use galerkin::{GhostBasis, galerkin_rows};
pub(crate) use links::{HARMLESS_CONTRAST, link_contrast};
pub(crate) use modes::{MOST_MODES, Modes};
pub(crate) use sampling::{ConstantsSample, sampled_rows};
pub(crate) use signs::find_signs;
