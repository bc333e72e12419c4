//! How fast CG converges on a random right-hand side, from a few Lanczos steps.
//!
//! On an easy system the residual falls by a constant factor from the start. On a hard one it falls
//! like a low power of the steps, so that the end recedes with each.

use super::tridiagonal::Tridiagonal;
use crate::polynomial::PLANNED_REDUCTION;

/// A forecast is believed once this share of its iterations has been taken.
const SHARE_TO_VERIFY: f64 = 0.13;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The factor by which the last step has reduced the residual; 1 if it has not.
    rate: f64,
    steps: usize,
}

impl Pace {
    pub fn of(matrix: &Tridiagonal) -> Self {
        // CG's residuals shrink by the multipliers of the tridiagonal matrix's LDLᵀ factor.
        let mut rate = 1.0;
        let mut eliminated = 0.0;
        let mut is_definite = true;
        for (alpha, beta) in matrix.alphas.iter().zip(&matrix.betas) {
            let pivot = alpha - eliminated;
            is_definite &= pivot > 0.0;
            rate = beta / pivot.max(*beta);
            eliminated = beta * beta / pivot.max(f64::EPSILON * beta);
        }
        Self {
            rate: if is_definite { rate } else { 1.0 },
            steps: matrix.steps(),
        }
    }

    /// Those of a whole solve, should the pace hold.
    pub fn iterations(&self) -> f64 {
        PLANNED_REDUCTION.ln() / self.rate.ln().min(-f64::EPSILON)
    }

    pub fn is_steady(&self) -> bool {
        self.steps as f64 >= SHARE_TO_VERIFY * self.iterations()
    }

    /// The condition number for which CG's classical bound has this rate.
    pub fn condition(&self) -> f64 {
        ((1.0 + self.rate) / (1.0 - self.rate).max(f64::EPSILON)).powi(2)
    }
}
