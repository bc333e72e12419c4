//! One rank's part of the Schur complement S = Gᵘ − αBᵀA⁻¹C − αCᵀA⁻¹B + CᵀA⁻¹GʰA⁻¹C, fracture by fracture.

mod blocks;
mod cholesky;
mod condensed;
mod entries;
mod form;
mod fracture;
mod fused;
mod group;
mod mirror;
mod short_rows;
mod stages;
mod stretches;
mod sweeps;

pub use blocks::Blocks;
pub use cholesky::{Factor, Symbolic};
pub use form::{Form, estimated_cycles};
pub use fracture::Fracture;
pub use fused::BATCH;
pub use group::Group;
pub use short_rows::ShortRows;
