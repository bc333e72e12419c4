//! What the recurrences and the eigensolvers need of a matrix and its seed.
//!
//! A pencil may fuse a Chebyshev step or the whole polynomial. Otherwise it gets their plain forms.

use super::chebyshev::{self, Chebyshev, Step};
use crate::error::Result;

/// A symmetric matrix A and a symmetric positive definite seed M⁻¹, on distributed vectors.
pub trait Pencil: Sized {
    type Vector;

    /// False if M is the identity.
    fn is_seeded(&self) -> bool;

    /// A new vector with unspecified values.
    fn vector(&self) -> Result<Self::Vector>;

    /// product = A x. It may store values of other ranks in `x`, but leaves this rank's alone.
    fn multiply(&mut self, x: &mut Self::Vector, product: &mut Self::Vector) -> Result<()>;

    /// z = M⁻¹ r
    fn seed(&mut self, r: &Self::Vector, z: &mut Self::Vector) -> Result<()>;

    /// y = own · y + Σ factor · x. With `own` zero, the old y is not read.
    fn combine(&self, y: &mut Self::Vector, own: f64, terms: &[(f64, &Self::Vector)])
    -> Result<()>;

    /// This rank's share of x · y.
    fn local_dot(&self, x: &Self::Vector, y: &Self::Vector) -> Result<f64>;

    /// Sums over the ranks: one global reduction.
    fn sum(&self, values: &mut [f64]) -> Result<()>;

    /// Several dot products in one reduction.
    fn dots<const N: usize>(&self, pairs: [(&Self::Vector, &Self::Vector); N]) -> Result<[f64; N]> {
        let mut products = [0.0; N];
        for (product, (x, y)) in products.iter_mut().zip(pairs) {
            *product = self.local_dot(x, y)?;
        }
        self.sum(&mut products)?;
        Ok(products)
    }

    /// Several new vectors with unspecified values.
    fn vectors<const N: usize>(&self) -> Result<[Self::Vector; N]> {
        let mut vectors = Vec::with_capacity(N);
        for _ in 0..N {
            vectors.push(self.vector()?);
        }
        let Ok(array) = vectors.try_into() else {
            unreachable!("N vectors were made")
        };
        Ok(array)
    }

    /// The part of a Chebyshev step that follows the product. A pencil can override it to make one
    /// pass of it.
    fn advance(
        &mut self,
        step: Step,
        inputs: [&Self::Vector; 3],
        older: &mut Self::Vector,
        z: &mut Self::Vector,
    ) -> Result<()> {
        chebyshev::advance(self, step, inputs, older, z)
    }

    /// As [`chebyshev::apply`]. A pencil can override it with a fused kernel.
    fn precondition(
        &mut self,
        polynomial: &Chebyshev,
        r: &Self::Vector,
        z: &mut Self::Vector,
        work: &mut [Self::Vector; 3],
    ) -> Result<()> {
        chebyshev::apply(self, polynomial, r, z, work)
    }
}
