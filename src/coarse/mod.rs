//! The coarse space on one rank: aggregates, the sparse basis V₀, and V₀ᵀAV₀.

mod aggregates;
mod basis;
mod cluster_blocks;
mod clusters;
mod galerkin;
mod graph;
mod links;
mod matching;
mod modes;
mod sampling;
mod scalar_sums;
mod signs;
#[cfg(test)]
mod tests;

pub(crate) use aggregates::{Aggregates, NO_AGGREGATE};
pub(crate) use basis::{Basis, with_modes};
pub(crate) use cluster_blocks::{ClusterBlocks, LargeClusters};
pub(crate) use clusters::{Reach, Scaled, is_tied};
pub(crate) use galerkin::{GhostBasis, galerkin_rows};
pub(crate) use graph::Members;
pub(crate) use links::{HARMLESS_CONTRAST, LinkedParts, strongest_links};
pub(crate) use modes::{MOST_MODES, Modes};
pub(crate) use sampling::{ConstantsSample, sampled_rows};
pub(crate) use signs::find_signs;
