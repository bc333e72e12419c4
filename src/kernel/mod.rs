//! The tuned path: our own copy of the scaled matrix WᵀAW, and the polynomial fused with its product.
//!
//! Rows are grouped into *nodes* (the unknowns of one grid point), 16 nodes make a *slice*, and a few
//! slices make a *chunk*, the unit of the schedule that keeps several degrees in cache.

mod buffer;
mod cover;
mod lanes;
mod layout;
mod numbering;
mod operator;
mod ordering;
mod scaling;
mod schedule;
mod survey;
mod sweep;
#[cfg(test)]
mod tests;
mod tiling;
mod transfer;
mod values;
mod wavefront;

pub use buffer::Buffer;
pub use numbering::{BLOCK_SIZES, wanted_ghosts};
pub use operator::{Description, Kernel, Tuning, Vectors};
pub use scaling::Scaling;
pub use survey::{Dominance, Survey};
pub use values::Storage;

use crate::error::Result;

/// Nodes in a slice.
const LANES: usize = 16;
/// Columns that a window spans.
const WINDOW: usize = 32;
/// Keeps every position in a vector, with its padding, within 31 bits.
pub const MOST_LOCAL_ROWS: usize = 500_000_000;

/// The kernel's link to the other ranks.
pub trait Halo {
    /// The local rows whose values other ranks want.
    fn exported(&self) -> &[u32];

    /// Starts an exchange; `fill` writes one value for each exported row.
    fn begin(&mut self, fill: &mut dyn FnMut(&mut [f64])) -> Result<()>;

    /// Waits for the values of the [`wanted_ghosts`].
    fn finish(&mut self) -> Result<&[f64]>;

    /// Sums over the ranks.
    fn sum(&self, values: &mut [f64]) -> Result<()>;
}
