//! A few iterations of CG with Jacobi on a random right-hand side, with as little else as can be.

use crate::error::Result;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::krylov::ROUNDING_ASYMMETRY;
use crate::random::signed_at;
use crate::spectrum::lanczos::{PacedEstimate, estimate};
use crate::spectrum::pace::Pace;
use crate::spectrum::tridiagonal::Tridiagonal;

const TRIAL_STREAM: u64 = 0x6561_7379;
const FEWEST_STEPS: usize = 3;
/// A residual whose square has fallen to this share is rounding.
const EXHAUSTED: f64 = 1e-20;

struct Trial<'a> {
    matrix: &'a Matrix,
    /// Of the diagonal, which is positive.
    inverse: &'a [f64],
    residual: Vector,
    direction: Vector,
    image: Vector,
}

impl Trial<'_> {
    /// The first residual in a local row. It has equal weight on all eigenvectors.
    fn start_at(&self, first_row: usize, row: usize) -> f64 {
        signed_at(TRIAL_STREAM, first_row + row) / self.inverse[row].sqrt()
    }

    /// Collective. Takes `length` times the image off the residual, and returns r · M⁻¹r.
    fn advance(&mut self, length: f64) -> Result<f64> {
        let mut square = 0.0;
        let image = self.image.read()?;
        for ((r, image), inverse) in self
            .residual
            .modify()?
            .iter_mut()
            .zip(&*image)
            .zip(self.inverse)
        {
            *r -= length * image;
            square += *r * *r * inverse;
        }
        Ok(self.matrix.comm()?.sum([square])?[0])
    }

    /// Collective. Makes the next direction and its image, and returns their product.
    fn turn(&mut self, kept: f64) -> Result<f64> {
        let residual = self.residual.read()?;
        for ((p, r), inverse) in self
            .direction
            .modify()?
            .iter_mut()
            .zip(&*residual)
            .zip(self.inverse)
        {
            *p = inverse * r + kept * *p;
        }
        self.matrix.multiply(&self.direction, &mut self.image)?;
        self.direction.dot(&self.image)
    }

    /// Collective. Only a symmetric matrix has the image of a later direction orthogonal to the first.
    fn is_symmetric(&self) -> Result<bool> {
        let first_row = self.image.owned_range()?.start;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for (row, image) in self.image.read()?.iter().enumerate() {
            let term = self.start_at(first_row, row) * self.inverse[row] * image;
            sum += term;
            squares += term * term;
        }
        let [sum, squares] = self.matrix.comm()?.sum([sum, squares])?;
        Ok(sum.abs() <= ROUNDING_ASYMMETRY * squares.sqrt())
    }
}

/// Collective. The spectrum, if the matrix is symmetric and CG promises to end within
/// `most_iterations`. It stops at the first sign against that. If the matrix `has_islands`, whose slow
/// modes are too few to set the pace, it goes on until it would have seen one.
pub fn try_jacobi(
    matrix: &Matrix,
    inverse: &Vector,
    most_iterations: f64,
    has_islands: impl Fn() -> Result<bool>,
) -> Result<Option<PacedEstimate>> {
    let mut trial = Trial {
        matrix,
        inverse: &inverse.read()?,
        residual: inverse.duplicate()?,
        direction: inverse.duplicate()?,
        image: inverse.duplicate()?,
    };
    let first_row = inverse.owned_range()?.start;
    let mut start = trial.residual.clone();
    start.fill_with(|row| trial.start_at(first_row, row - first_row))?;
    trial.direction.fill(0.0)?;
    trial.image.fill(0.0)?;

    let mut coefficients = Tridiagonal::default();
    let mut square = trial.advance(0.0)?;
    let mut kept = 0.0;
    let mut carried = 0.0;
    let mut needs_gap = false;
    loop {
        let length = square / trial.turn(kept)?;
        if !(length > 0.0 && length.is_finite())
            || (coefficients.steps() == 1 && !trial.is_symmetric()?)
        {
            return Ok(None);
        }
        let new_square = trial.advance(length)?;
        kept = new_square / square;
        square = new_square;
        coefficients.alphas.push(1.0 / length + carried);
        coefficients.betas.push(kept.sqrt() / length);
        carried = kept / length;

        let pace = Pace::of(&coefficients);
        let is_exhausted = kept < EXHAUSTED;
        if coefficients.steps() < FEWEST_STEPS && !is_exhausted {
            continue;
        }
        if pace.iterations().max(coefficients.steps() as f64) > most_iterations {
            return Ok(None);
        }
        if pace.is_steady() {
            let size = inverse.global_size()? as f64;
            let found = estimate(&coefficients, size, f64::INFINITY, is_exhausted);
            needs_gap = !found.has_gap && (needs_gap || has_islands()?);
            if !needs_gap {
                let found = found.at_pace(pace);
                return Ok(Some(PacedEstimate { found, pace }));
            }
        }
    }
}
