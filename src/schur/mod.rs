//! One rank's part of the Schur complement S = Gᵘ − αBᵀA⁻¹C − αCᵀA⁻¹B + CᵀA⁻¹GʰA⁻¹C, fracture by fracture.

mod cholesky;
mod condensed;
mod fracture;
mod fused;
mod group;

pub use cholesky::{Factor, Symbolic};
pub use fracture::{Blocks, Form, Fracture, estimated_cycles};
pub use fused::{BATCH, Batch};
pub use group::Group;
