//! What the kernel needs of the other ranks.

use crate::error::Result;

/// The kernel's link to the other ranks.
pub trait Halo {
    /// The local rows whose values other ranks want.
    fn exported(&self) -> &[u32];

    /// Starts an exchange; `fill` writes one value for each exported row.
    fn begin(&mut self, fill: &mut dyn FnMut(&mut [f64])) -> Result<()>;

    /// Waits for the values of the [`wanted_ghosts`](super::wanted_ghosts).
    fn finish(&mut self) -> Result<&[f64]>;

    /// Sums over the ranks.
    fn sum(&self, values: &mut [f64]) -> Result<()>;
}
