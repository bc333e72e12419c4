//! One rank's part of the Schur complement S = Gᵘ − αBᵀA⁻¹C − αCᵀA⁻¹B + CᵀA⁻¹GʰA⁻¹C, fracture by fracture.

mod cholesky;
mod condensed;
mod fracture;
mod fused;
mod group;
mod short_rows;
mod sweeps;

pub use cholesky::{Factor, Symbolic};
pub use fracture::{Blocks, Form, Fracture, estimated_cycles};
pub use fused::BATCH;
pub use group::Group;
pub use short_rows::ShortRows;

/// Of a longer array, the processor fetches the rest by itself.
const PREFETCHED_BYTES: usize = 8192;
