//! The matrix in the polynomial, and the checks that need only its diagonal and its product.

use super::lone_rows::LoneRows;
use super::methods::{MOST_ASYMMETRY, ROUNDING_ASYMMETRY};
use super::probe::{Probe, Response, Side, first_row, random_vector};
use crate::error::Result;
use crate::failure::{Attempt, Failure};
use crate::petsc::{Matrix, Vector};

pub struct System {
    pub matrix: Matrix,
    /// Every work vector is a duplicate of this one.
    pub template: Vector,
    pub diagonal: Option<Vector>,
    /// −1 if the matrix is negative definite, else 1.
    pub sign: f64,
    /// An estimate of ‖A − Aᵀ‖/‖A‖ after diagonal scaling, without the lone rows.
    pub asymmetry: f64,
    pub lone_rows: Option<LoneRows>,
}

/// Collective. The sign of a diagonal that a definite matrix can have.
fn diagonal_sign(diagonal: &Vector) -> Attempt<f64> {
    let values = diagonal.read()?;
    let first = |test: fn(&f64) -> bool| values.iter().position(test);
    // Without an early exit this loop vectorises, and it is all that most matrices need.
    let mut are_all_positive = true;
    for value in values.iter() {
        are_all_positive &= (f64::MIN_POSITIVE..=f64::MAX).contains(value);
    }
    let here = if are_all_positive {
        [None, None, None, first(|_| true)]
    } else {
        [
            first(|value| !value.is_finite()),
            first(|value| value.abs() < f64::MIN_POSITIVE),
            first(|value| *value < 0.0),
            first(|value| *value > 0.0),
        ]
    };

    let [not_finite, zero, negative, positive] = first_row(diagonal, here)?;
    if let Some(row) = not_finite {
        return Err(Failure::DiagonalNotFinite { row }.into());
    }
    if let Some(row) = zero {
        return Err(Failure::ZeroDiagonal { row }.into());
    }
    match (negative, positive) {
        (Some(negative_row), Some(positive_row)) => Err(Failure::MixedSigns {
            negative_row,
            positive_row,
        }
        .into()),
        (Some(_), None) => Ok(-1.0),
        (None, _) => Ok(1.0),
    }
}

impl System {
    /// For a matrix that is known to be symmetric and positive definite.
    pub fn unchecked(matrix: &Matrix, template: Vector) -> Self {
        Self {
            matrix: matrix.clone(),
            template,
            diagonal: None,
            sign: 1.0,
            asymmetry: 0.0,
            lone_rows: None,
        }
    }

    /// Collective. Refuses a matrix that is plainly not symmetric and definite.
    pub fn checked(matrix: &Matrix) -> Attempt<Self> {
        let _own_messages = matrix.without_errors_on_failure()?;
        let mut system = Self::unchecked(matrix, matrix.right_vector()?);
        let mut sign_of_diagonal = None;
        if let Some(diagonal) = matrix.diagonal_if_any()? {
            sign_of_diagonal = Some(diagonal_sign(&diagonal)?);
            system.template = diagonal.clone();
            system.diagonal = Some(diagonal);
        }

        let mut probe = Probe::new(&system.template, system.diagonal.as_ref(), Side::Solution)?;
        system.measure(&mut probe)?;
        if let Some(diagonal) = &system.diagonal
            && system.asymmetry > ROUNDING_ASYMMETRY
            && let Some(lone_rows) = LoneRows::find(&probe, diagonal)?
        {
            probe.restrict_to(&lone_rows.free)?;
            system.measure(&mut probe)?;
            system.lone_rows = Some(lone_rows);
        }
        system.sign = sign_of_diagonal.unwrap_or(system.sign);

        let asymmetry = system.asymmetry;
        if asymmetry > MOST_ASYMMETRY {
            return Err(Failure::Unsymmetric { asymmetry }.into());
        }
        Ok(system)
    }

    /// Collective. Takes the sign and the asymmetry from two products.
    fn measure(&mut self, probe: &mut Probe) -> Attempt<()> {
        match probe.measure(|x, product| self.matrix.multiply(x, product))? {
            Response::Finite { sign, asymmetry } => {
                self.sign = sign;
                self.asymmetry = asymmetry;
                Ok(())
            }
            Response::NotFinite { row } => Err(Failure::EntryNotFinite { row }.into()),
            Response::Overflow => Err(Failure::Overflow.into()),
        }
    }

    /// The unknowns in the polynomial, over all ranks.
    pub fn size(&self) -> Result<usize> {
        let lone = self.lone_rows.as_ref().map_or(0, |rows| rows.count);
        Ok(self.template.global_size()? - lone)
    }

    /// 0 on the lone rows and 1 elsewhere, if there are any.
    pub fn free_rows(&self) -> Option<&Vector> {
        self.lone_rows.as_ref().map(|rows| &rows.free)
    }

    pub fn random_residual(&self, stream: u64) -> Result<Vector> {
        random_vector(
            &self.template,
            self.diagonal.as_ref(),
            stream,
            Side::Residual,
        )
    }
}
