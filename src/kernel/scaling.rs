//! A diagonal or block-diagonal seed in the form M⁻¹ = W Wᵀ.

use super::halo::Halo;
use crate::error::Result;

/// The rows of W, each with the `width` entries of its block. A zero row takes an unknown out of the polynomial.
pub struct Scaling {
    pub(super) width: usize,
    pub(super) owned: Vec<f64>,
    /// For the wanted ghosts.
    pub(super) ghost: Vec<f64>,
    /// −1 for a negative definite matrix, whose negative the kernel holds.
    pub(super) sign: f64,
}

/// Overwrites a symmetric block with its lower Cholesky factor. A row of zeros stays zero.
fn factor_block(block: &mut [f64], width: usize) -> Option<()> {
    for row in 0..width {
        for column in 0..=row {
            let known: f64 = (0..column)
                .map(|k| block[row * width + k] * block[column * width + k])
                .sum();
            let (rest, pivot) = (
                block[row * width + column] - known,
                block[column * width + column],
            );
            block[row * width + column] = match rest {
                0.0 => 0.0,
                _ if !rest.is_finite() || pivot == 0.0 || (column == row && rest < 0.0) => {
                    return None;
                }
                _ if column == row => rest.sqrt(),
                _ => rest / pivot,
            };
        }
        block[row * width + row + 1..(row + 1) * width].fill(0.0);
    }
    Some(())
}

impl Scaling {
    /// Factors the rows of M⁻¹. The error is the first row of a block that is not positive definite.
    pub fn from_inverse(width: usize, mut inverse: Vec<f64>, sign: f64) -> Result<Self, usize> {
        if width == 1 {
            if let Some(row) = inverse
                .iter()
                .position(|entry| !(0.0..f64::INFINITY).contains(entry))
            {
                return Err(row);
            }
            inverse.iter_mut().for_each(|entry| *entry = entry.sqrt());
        } else {
            for (node, block) in inverse.chunks_exact_mut(width * width).enumerate() {
                factor_block(block, width).ok_or(node * width)?;
            }
        }
        Ok(Self {
            width,
            owned: inverse,
            ghost: Vec::new(),
            sign,
        })
    }

    /// Collective. Fetches the rows of the ghosts.
    pub fn fetch_ghosts(&mut self, halo: &mut dyn Halo) -> Result<()> {
        let (width, exported) = (self.width, halo.exported().to_vec());
        for column in 0..width {
            halo.begin(&mut |outgoing| {
                outgoing
                    .iter_mut()
                    .zip(&exported)
                    .for_each(|(out, &row)| *out = self.owned[row as usize * width + column])
            })?;
            let incoming = halo.finish()?;
            self.ghost.resize(incoming.len() * width, 0.0);
            self.ghost
                .iter_mut()
                .skip(column)
                .step_by(width)
                .zip(incoming)
                .for_each(|(place, &value)| *place = value);
        }
        Ok(())
    }
}
