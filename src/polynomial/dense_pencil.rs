//! A small pencil with a known spectrum, for tests.

use super::pencil::Pencil;
use crate::error::Result;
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
