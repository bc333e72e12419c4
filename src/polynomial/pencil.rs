//! What the recurrences and the eigensolvers need of a matrix and its seed.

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
        self.sum(&mut products).map(|()| products)
    }

    fn vectors<const N: usize>(&self) -> Result<[Self::Vector; N]> {
        let vectors = (0..N).map(|_| self.vector()).collect::<Result<Vec<_>>>()?;
        Ok(vectors
            .try_into()
            .unwrap_or_else(|_| unreachable!("N vectors were made")))
    }

    /// The part of a Chebyshev step that follows the product. A pencil can override it to make one pass of it.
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

#[cfg(test)]
pub(crate) mod dense {
    use super::*;
    use crate::random::Random;
    use crate::sparse::dot;

    /// A dense matrix with a diagonal seed, which counts its products.
    pub struct DensePencil {
        pub matrix: Vec<Vec<f64>>,
        pub inverse_seed: Vec<f64>,
        pub products: usize,
    }

    impl DensePencil {
        /// A random pencil with the given eigenvalues, and its M-orthonormal eigenvectors.
        pub fn with_spectrum(eigenvalues: &[f64], random: &mut Random) -> (Self, Vec<Vec<f64>>) {
            let n = eigenvalues.len();
            let mut basis: Vec<Vec<f64>> = Vec::new();
            for _ in 0..n {
                let mut next: Vec<f64> = (0..n).map(|_| random.between(-1.0, 1.0)).collect();
                for earlier in basis.iter().chain(&basis) {
                    let overlap = dot(&next, earlier);
                    next.iter_mut()
                        .zip(earlier)
                        .for_each(|(x, e)| *x -= overlap * e);
                }
                let norm = dot(&next, &next).sqrt();
                basis.push(next.iter().map(|x| x / norm).collect());
            }
            let root: Vec<f64> = (0..n).map(|_| random.between(0.1, 10.0)).collect();
            let entry = |i: usize, j: usize| {
                root[i]
                    * root[j]
                    * (0..n)
                        .map(|k| eigenvalues[k] * basis[k][i] * basis[k][j])
                        .sum::<f64>()
            };
            let matrix = (0..n)
                .map(|i| (0..n).map(|j| entry(i, j)).collect())
                .collect();
            let vectors = basis
                .iter()
                .map(|q| q.iter().zip(&root).map(|(q, root)| q / root).collect())
                .collect();
            (
                Self {
                    matrix,
                    inverse_seed: root.iter().map(|root| root.powi(-2)).collect(),
                    products: 0,
                },
                vectors,
            )
        }
    }

    impl Pencil for DensePencil {
        type Vector = Vec<f64>;

        fn is_seeded(&self) -> bool {
            true
        }

        fn vector(&self) -> Result<Vec<f64>> {
            Ok(vec![f64::NAN; self.matrix.len()])
        }

        fn multiply(&mut self, x: &mut Vec<f64>, product: &mut Vec<f64>) -> Result<()> {
            self.products += 1;
            *product = self.matrix.iter().map(|row| dot(row, x)).collect();
            Ok(())
        }

        fn seed(&mut self, r: &Vec<f64>, z: &mut Vec<f64>) -> Result<()> {
            *z = r
                .iter()
                .zip(&self.inverse_seed)
                .map(|(r, inverse)| r * inverse)
                .collect();
            Ok(())
        }

        fn combine(&self, y: &mut Vec<f64>, own: f64, terms: &[(f64, &Vec<f64>)]) -> Result<()> {
            for (i, y) in y.iter_mut().enumerate() {
                *y = if own == 0.0 { 0.0 } else { own * *y }
                    + terms.iter().map(|(factor, x)| factor * x[i]).sum::<f64>();
            }
            Ok(())
        }

        fn local_dot(&self, x: &Vec<f64>, y: &Vec<f64>) -> Result<f64> {
            Ok(dot(x, y))
        }

        fn sum(&self, _: &mut [f64]) -> Result<()> {
            Ok(())
        }
    }
}
