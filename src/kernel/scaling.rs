//! A diagonal or block-diagonal seed in the form M⁻¹ = W Wᵀ.

use super::halo::Halo;
use crate::error::Result;

/// The rows of W, each with the `width` entries of its block. A zero row takes an unknown out of
/// the polynomial.
pub struct Scaling {
    pub(super) width: usize,
    pub(super) owned: Vec<f64>,
    /// For the wanted ghosts.
    pub(super) ghost: Vec<f64>,
    /// −1 for a negative definite matrix, whose negative the kernel holds.
    pub(super) sign: f64,
}

/// Overwrites a symmetric block with its lower Cholesky factor; false if it has none.
/// A row of zeros stays zero.
fn factor_block(block: &mut [f64], width: usize) -> bool {
    let at = |row: usize, column: usize| row * width + column;

    for row in 0..width {
        for column in 0..=row {
            let products = (0..column).map(|k| block[at(row, k)] * block[at(column, k)]);
            let rest = block[at(row, column)] - products.sum::<f64>();
            if rest == 0.0 {
                block[at(row, column)] = 0.0;
                continue;
            }

            let pivot = block[at(column, column)];
            let is_diagonal = column == row;
            if !rest.is_finite() || pivot == 0.0 || (is_diagonal && rest < 0.0) {
                return false;
            }
            block[at(row, column)] = if is_diagonal {
                rest.sqrt()
            } else {
                rest / pivot
            };
        }
        block[at(row, row + 1)..at(row, width)].fill(0.0);
    }
    true
}

impl Scaling {
    /// Factors the rows of M⁻¹. The error is the first row of a block that is not positive
    /// definite.
    pub fn from_inverse(width: usize, mut inverse: Vec<f64>, sign: f64) -> Result<Self, usize> {
        if width == 1 {
            let has_root = |entry: &f64| (0.0..f64::INFINITY).contains(entry);
            if let Some(row) = inverse.iter().position(|entry| !has_root(entry)) {
                return Err(row);
            }
            for entry in &mut inverse {
                *entry = entry.sqrt();
            }
        } else {
            for (node, block) in inverse.chunks_exact_mut(width * width).enumerate() {
                if !factor_block(block, width) {
                    return Err(node * width);
                }
            }
        }
        Ok(Self {
            width,
            owned: inverse,
            ghost: Vec::new(),
            sign,
        })
    }

    /// W on this rank, if it is diagonal.
    pub(crate) fn diagonal(&self) -> Option<&[f64]> {
        (self.width == 1).then_some(&self.owned)
    }

    /// The rows of W on this rank, for a caller that moves the matrix's rows.
    pub(crate) fn rows_mut(&mut self) -> &mut Vec<f64> {
        &mut self.owned
    }

    /// Collective. Fetches the rows of the ghosts.
    pub fn fetch_ghosts(&mut self, halo: &mut dyn Halo) -> Result<()> {
        let width = self.width;
        let exported = halo.exported().to_vec();

        // The halo carries one value for each row, so the columns of the blocks go one by one.
        for column in 0..width {
            halo.begin(&mut |outgoing| {
                for (value, &row) in outgoing.iter_mut().zip(&exported) {
                    *value = self.owned[row as usize * width + column];
                }
            })?;

            let incoming = halo.finish()?;
            self.ghost.resize(incoming.len() * width, 0.0);
            for (row, &value) in self.ghost.chunks_exact_mut(width).zip(incoming) {
                row[column] = value;
            }
        }
        Ok(())
    }
}
