//! The measures by which a solution is judged.
//!
//! ‖b − Ax‖ sees only the largest rows, so ‖D⁻¹(b − Ax)‖ must be small too. Even that hardly sees
//! the level of a stiff region that floats in a soft one, so it is driven the lower, the higher the
//! contrast.

use crate::coarse::HARMLESS_CONTRAST;
use crate::error::{Result, fail};
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::contrast_of_links;

/// The scaled residual may be this many times the tolerance, so that it costs nothing where the
/// rows are alike.
const SCALED_SLACK: f64 = 10.0;
const LOWEST_AIM: f64 = 1e-14;
/// The default of `-ksp_divtol`.
const PETSC_DIVERGENCE: f64 = 1e4;
/// A right-hand side below this share of its typical terms is taken to have cancelled.
pub(crate) const LEAST_RHS_SHARE: f64 = 1e-3;
/// The scaled residual that rounding leaves, over the size of the solution.
pub(super) const ROUNDING: f64 = 16.0 * f64::EPSILON;

/// The two measures of one vector.
#[derive(Clone, Copy, Debug)]
pub struct Norms {
    pub plain: f64,
    pub scaled: f64,
}

/// Every method that takes a vector is collective.
pub struct Judge {
    /// D⁻¹, times `normaliser`.
    weights: Vector,
    /// Keeps the squares of scaled residuals in range.
    normaliser: f64,
    /// The largest over the smallest entry of the diagonal.
    diagonal_range: f64,
    /// The same over the rows that their diagonal does not dominate, or that of the links if it is more.
    /// Beyond the harmless one, the aim for the scaled residual falls in proportion.
    contrast: f64,
    /// What a residual is relative to.
    pub size: Norms,
    /// The plain residual that is asked for.
    goal: f64,
    /// A lower scaled residual would be lost in the rounding of the right-hand side.
    lowest_aim: f64,
}

/// Collective. The largest over the smallest size of the nonzero entries that `counts`.
fn range(diagonal: &Vector, counts: impl Fn(usize, f64) -> bool) -> Result<f64> {
    let mut smallest = f64::MAX;
    let mut largest = 0.0f64;
    for (row, entry) in diagonal.read()?.iter().enumerate() {
        if entry.is_normal() && counts(row, entry.abs()) {
            smallest = smallest.min(entry.abs());
            largest = largest.max(entry.abs());
        }
    }
    let [negated_smallest, largest] = diagonal.comm()?.max([-smallest, largest])?;
    Ok((largest / -negated_smallest).max(1.0))
}

/// Collective. Penalty rows and unit rows pin their unknown, so their scale hides no error.
pub(crate) fn contrast(matrix: &Matrix, diagonal: &Vector) -> Result<f64> {
    if !matrix.is_compressed_sparse()? {
        return range(diagonal, |_, _| true);
    }
    let rows = matrix.aij_rows()?;
    let rows = rows.view();
    range(diagonal, |row, entry| {
        let (_, owned) = rows.owned.row(row);
        let (_, ghost) = rows.ghost_row(row);
        let row_sum: f64 = owned.iter().chain(ghost).map(|value| value.abs()).sum();
        row_sum - entry >= 0.1 * entry
    })
}

impl Judge {
    /// `relative` and `absolute` are the tolerances on the plain residual.
    pub fn new(matrix: &Matrix, b: &Vector, relative: f64, absolute: f64) -> Result<Self> {
        let comm = b.comm()?;
        let plain = b.norm()?;
        // Outside this range the squares in a norm overflow or vanish, and any answer would look right.
        if !(1e-140..1e150).contains(&plain)
            && comm.any(b.read()?.iter().any(|&entry| entry != 0.0))?
        {
            fail!(
                OutOfRange,
                "the norm of the right-hand side must be from 1e-140 to 1e150, or zero; scale the \
                 system"
            );
        }

        let mut weights = b.duplicate()?;
        weights.fill(1.0)?;
        let diagonal = matrix.diagonal_if_any()?.unwrap_or(weights.copied()?);
        let mut largest = 0.0f64;
        for ((weight, entry), b) in weights
            .modify()?
            .iter_mut()
            .zip(diagonal.read()?.iter())
            .zip(b.read()?.iter())
        {
            // The plain residual has to vouch for an empty row.
            *weight = if entry.is_normal() {
                1.0 / entry.abs()
            } else {
                0.0
            };
            largest = largest.max((*weight * b).abs());
        }
        let [largest] = comm.max([largest])?;
        let normaliser = if largest.is_normal() {
            1.0 / largest
        } else {
            1.0
        };
        weights.scale(normaliser)?;

        let mut judge = Self {
            weights,
            normaliser,
            diagonal_range: range(&diagonal, |_, _| true)?,
            contrast: contrast(matrix, &diagonal)?.max(contrast_of_links(matrix)?),
            size: Norms { plain, scaled: 0.0 },
            goal: absolute.max(relative * plain),
            lowest_aim: 0.0,
        };
        judge.size.scaled = judge.scaled_norm(b.copied()?)?;
        judge.lowest_aim = LOWEST_AIM * judge.size.scaled;
        Ok(judge)
    }

    pub fn scaled_norm(&self, mut residual: Vector) -> Result<f64> {
        residual.multiply_by(&self.weights)?;
        residual.norm()
    }

    pub fn norms(&self, residual: Vector) -> Result<Norms> {
        Ok(Norms {
            plain: residual.norm()?,
            scaled: self.scaled_norm(residual)?,
        })
    }

    /// Makes residuals relative to `size`, if the right-hand side is smaller.
    pub fn raise_size(&mut self, size: f64, relative: f64) {
        if size > self.size.plain {
            if self.size.plain > 0.0 {
                self.size.scaled *= size / self.size.plain;
                self.lowest_aim *= size / self.size.plain;
            }
            self.size.plain = size;
            self.goal = self.goal.max(relative * size);
        }
    }

    /// For a right-hand side that is a difference of such `terms`, and may have cancelled.
    pub fn allow_for_terms(&mut self, terms: Vector, relative: f64) -> Result<()> {
        let terms = self.norms(terms)?;
        self.size.plain = self.size.plain.max(LEAST_RHS_SHARE * terms.plain);
        self.size.scaled = self.size.scaled.max(LEAST_RHS_SHARE * terms.scaled);
        self.goal = self.goal.max(relative * self.size.plain);
        self.lowest_aim = self.lowest_aim.max(LOWEST_AIM * terms.scaled);
        Ok(())
    }

    /// For a matrix whose small eigenvalues fall as the square of a `contrast` that its diagonal
    /// does not show.
    pub fn allow_for_squared(&mut self, contrast: f64) {
        self.allow_for_contrast(contrast * contrast / HARMLESS_CONTRAST);
    }

    /// For a `contrast` that the diagonal does not show.
    pub fn allow_for_contrast(&mut self, contrast: f64) {
        self.contrast = self.contrast.max(contrast);
    }

    /// Whether a method that watches the plain residual is blind to some rows.
    pub fn has_unequal_rows(&self) -> bool {
        self.diagonal_range > HARMLESS_CONTRAST
    }

    pub(crate) fn has_contrast(&self) -> bool {
        self.contrast > HARMLESS_CONTRAST
    }

    /// How far CG's plain residual may rise on its way down.
    pub(crate) fn harmless_rise(&self) -> f64 {
        PETSC_DIVERGENCE * self.contrast.sqrt()
    }

    /// The relative residual that is asked for; none for a right-hand side of zero.
    pub fn tolerance(&self) -> Option<f64> {
        (self.size.plain > 0.0).then(|| self.goal / self.size.plain)
    }

    /// The residual without which a solve has not converged.
    pub fn required(&self) -> Norms {
        let tolerance = self.tolerance().unwrap_or(0.0);
        Norms {
            plain: self.goal,
            scaled: SCALED_SLACK * tolerance * self.size.scaled,
        }
    }

    /// The residual that a solve goes on to, unless rounding stops it.
    pub fn aim(&self) -> Norms {
        let required = self.required();
        let for_contrast = self.tolerance().unwrap_or(0.0) * HARMLESS_CONTRAST / self.contrast;
        let wanted = (for_contrast * self.size.scaled).max(self.lowest_aim);
        Norms {
            plain: required.plain,
            scaled: required.scaled.min(wanted),
        }
    }

    /// The scaled residual below which that of `x` is only rounding.
    pub fn rounding_of(&self, x: &Vector) -> Result<f64> {
        let mut normalised = x.copied()?;
        normalised.scale(self.normaliser)?;
        Ok(ROUNDING * normalised.norm()?)
    }
}
