//! What a cycle asks of a level.

use super::engine::EngineMut;
use super::tuned::Tuned;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::Vector;

/// The two vectors of one coarse space V₀. They carry the factor of the level's [`Vectors`].
pub struct Correction {
    pub rhs: Vector,
    pub solution: Vector,
    /// ω. A basis that jumps between aggregates has too much energy, and this makes up for it.
    pub weight: f64,
}

/// A smoother s, with a transfer for each of its corrections. Both halves are collective, but make no
/// reduction, and return this rank's share of a product.
pub trait Level {
    /// Smooths from zero, and sets each `rhs` to V₀ᵀ(r − A s r). It may use `z`. Returns r · M⁻¹r.
    fn descend(
        &mut self,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
        corrections: &mut [Correction],
    ) -> Result<f64>;

    /// Adds each ω V₀ `solution` to s r, and smooths again, into `z`. Returns r · z.
    fn ascend(
        &mut self,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
        corrections: &[Correction],
    ) -> Result<f64>;

    /// Leaves what [`Level::descend`] would for a residual of zero.
    fn rest(&mut self, vectors: Vectors, z: &mut Vector) -> Result<()>;

    fn engine(&mut self) -> EngineMut<'_>;

    fn tuned(&self) -> Option<&Tuned>;

    /// For the next set-up.
    fn into_tuned(self: Box<Self>) -> Option<Box<Tuned>>;
}
