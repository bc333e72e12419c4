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

/// A random orthonormal basis, by Gram-Schmidt.
fn orthonormal_basis(size: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for _ in 0..size {
        let mut next: Vec<f64> = (0..size).map(|_| random.between(-1.0, 1.0)).collect();

        // The second pass removes what rounding left of the first.
        for _ in 0..2 {
            for earlier in &basis {
                let overlap = dot(&next, earlier);
                for (entry, earlier_entry) in next.iter_mut().zip(earlier) {
                    *entry -= overlap * earlier_entry;
                }
            }
        }

        let norm = dot(&next, &next).sqrt();
        basis.push(next.iter().map(|entry| entry / norm).collect());
    }
    basis
}

impl DensePencil {
    /// A random pencil with the given eigenvalues, and its M-orthonormal eigenvectors.
    pub fn with_spectrum(eigenvalues: &[f64], random: &mut Random) -> (Self, Vec<Vec<f64>>) {
        // With M = D² and an orthogonal Q, the matrix D Q Λ Qᵀ D has the eigenvectors D⁻¹Q.
        let size = eigenvalues.len();
        let basis = orthonormal_basis(size, random);
        let roots: Vec<f64> = (0..size).map(|_| random.between(0.1, 10.0)).collect();

        let mut matrix = vec![vec![0.0; size]; size];
        for i in 0..size {
            for j in 0..size {
                let terms = (0..size).map(|k| eigenvalues[k] * basis[k][i] * basis[k][j]);
                matrix[i][j] = roots[i] * roots[j] * terms.sum::<f64>();
            }
        }

        let mut eigenvectors = basis;
        for eigenvector in &mut eigenvectors {
            for (entry, root) in eigenvector.iter_mut().zip(&roots) {
                *entry /= root;
            }
        }

        let pencil = Self {
            matrix,
            inverse_seed: roots.iter().map(|root| root.powi(-2)).collect(),
            products: 0,
        };
        (pencil, eigenvectors)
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
        for (i, z) in z.iter_mut().enumerate() {
            *z = r[i] * self.inverse_seed[i];
        }
        Ok(())
    }

    fn combine(&self, y: &mut Vec<f64>, own: f64, terms: &[(f64, &Vec<f64>)]) -> Result<()> {
        for (i, y) in y.iter_mut().enumerate() {
            let kept = if own == 0.0 { 0.0 } else { own * *y };
            let added: f64 = terms.iter().map(|(factor, x)| factor * x[i]).sum();
            *y = kept + added;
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
