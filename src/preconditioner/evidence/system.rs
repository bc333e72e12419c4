//! The matrix in the polynomial, and the checks that need only its diagonal and its product.

use super::lone_rows::LoneRows;
use super::probe::{Probe, Response, Side, first_row, random_vector};
use crate::error::Result;
use crate::failure::{Attempt, Failure, Fault};
use crate::kernel::Skew;
use crate::petsc::{AijRows, Matrix, Vector, WholeRows};
use crate::preconditioner::krylov::{MOST_ASYMMETRY, ROUNDING_ASYMMETRY};

/// The share of its diagonal that is added to a matrix, and the failure that has called for it.
#[derive(Clone)]
pub struct Shift {
    pub share: f64,
    pub cause: Failure,
}

pub struct System {
    pub matrix: Matrix,
    /// The user's, if `matrix` stands in for it.
    pub original: Option<Matrix>,
    pub shift: Option<Shift>,
    /// Every work vector is a duplicate of this one.
    pub template: Vector,
    pub diagonal: Option<Vector>,
    /// −1 if the matrix is negative definite, else 1.
    pub sign: f64,
    /// An estimate of ‖A − Aᵀ‖/‖A‖ after diagonal scaling, without the lone rows.
    pub asymmetry: f64,
    pub lone_rows: Option<LoneRows>,
}

/// The first global row of each kind on a diagonal.
struct DiagonalKinds {
    not_finite: Option<usize>,
    zero: Option<usize>,
    negative: Option<usize>,
    positive: Option<usize>,
}

/// Without an early exit this loop vectorises, and it is all that most diagonals need.
pub fn are_all_positive(values: &[f64]) -> bool {
    let mut are_positive = true;
    for value in values {
        are_positive &= (f64::MIN_POSITIVE..=f64::MAX).contains(value);
    }
    are_positive
}

impl DiagonalKinds {
    /// Collective. It looks only at the rows that are `free`, if that is given.
    fn of(diagonal: &Vector, free: Option<&Vector>) -> Result<Self> {
        let values = diagonal.read()?;
        let free = free.map(Vector::read).transpose()?;
        let first = |test: fn(f64) -> bool| {
            let is_free = |row: usize| free.as_ref().is_none_or(|free| free[row] != 0.0);
            (0..values.len()).find(|&row| test(values[row]) && is_free(row))
        };
        let here = if are_all_positive(&values) {
            [None, None, None, first(|_| true)]
        } else {
            [
                first(|value| !value.is_finite()),
                first(|value| value.abs() < f64::MIN_POSITIVE),
                first(|value| value < 0.0),
                first(|value| value > 0.0),
            ]
        };

        let [not_finite, zero, negative, positive] = first_row(diagonal, here)?;
        Ok(Self {
            not_finite,
            zero,
            negative,
            positive,
        })
    }

    fn has_mixed_signs(&self) -> bool {
        self.negative.is_some() && self.positive.is_some()
    }

    /// The sign of a diagonal that a definite matrix can have.
    fn sign(&self) -> Result<f64, Failure> {
        if let Some(row) = self.zero {
            return Err(Failure::ZeroDiagonal { row });
        }
        match (self.negative, self.positive) {
            (Some(negative_row), Some(positive_row)) => Err(Failure::MixedSigns {
                negative_row,
                positive_row,
            }),
            (Some(_), None) => Ok(-1.0),
            (None, _) => Ok(1.0),
        }
    }
}

/// Collective.
fn is_one_triangle(matrix: &Matrix) -> Result<bool> {
    if !matrix.is_compressed_sparse()? {
        return Ok(false);
    }
    let rows = matrix.aij_rows()?;
    let here = matrix
        .comm()?
        .allocating(|| rows.to_global().view().sides(rows.first_column()))?;
    let [has_lower, has_upper] = matrix.comm()?.max(here.map(f64::from))?;
    Ok(has_lower != has_upper)
}

/// Collective. Whether the entries show it to be symmetric to rounding. The diagonal is positive.
fn is_plainly_symmetric(rows: &AijRows, diagonal: &Vector) -> Result<bool> {
    let entries = diagonal.read()?;
    let within = diagonal
        .comm()?
        .allocating(|| Skew::within_rank(rows.view(), &entries))?;
    let between = Skew::between_ranks(rows.view(), rows.first_column());
    let here = [within.sum, within.squares, between.sum, between.squares];
    let totals = diagonal.comm()?.sum(here)?;
    let is_rounding =
        |&[sum, squares]: &[f64; 2]| Skew { sum, squares }.is_within(ROUNDING_ASYMMETRY);
    Ok(totals.as_chunks().0.iter().all(is_rounding))
}

impl System {
    /// For a matrix with entries.
    pub fn stored_diagonal(&self) -> &Vector {
        self.diagonal.as_ref().expect("it has stored entries")
    }

    /// For a matrix that is known to be symmetric and positive definite.
    pub fn unchecked(matrix: &Matrix, template: &Vector) -> Self {
        Self {
            matrix: matrix.clone(),
            original: None,
            shift: None,
            template: template.clone(),
            diagonal: None,
            sign: 1.0,
            asymmetry: 0.0,
            lone_rows: None,
        }
    }

    /// Collective. The same with its diagonal, as for a projection of a matrix that has passed the checks.
    pub fn with_diagonal(matrix: &Matrix, template: &Vector) -> Result<Self> {
        Ok(Self {
            diagonal: Some(matrix.diagonal()?.into_kind_of(template)?),
            ..Self::unchecked(matrix, template)
        })
    }

    /// Collective. Refuses a matrix that is plainly not definite, or beyond the `most_asymmetry`. Its `rows`,
    /// if they are at hand, make that cheaper.
    pub fn checked(
        matrix: &Matrix,
        rows: Option<&AijRows>,
        template: &Vector,
        most_asymmetry: f64,
    ) -> Attempt<Self> {
        let _own_messages = matrix.without_errors_on_failure()?;
        let mut system = Self::unchecked(matrix, template);
        match matrix.diagonal_if_any()? {
            Some(diagonal) => system.check_with_diagonal(diagonal.into_kind_of(template)?, rows)?,
            None => system.measure(&mut Probe::new(&system.template, None, Side::Solution)?)?,
        }

        let asymmetry = system.asymmetry;
        if asymmetry > MOST_ASYMMETRY && is_one_triangle(matrix)? {
            return Err(Failure::OneTriangle.into());
        }
        if asymmetry > most_asymmetry {
            return Err(Failure::Unsymmetric { asymmetry }.into());
        }
        Ok(system)
    }

    /// Collective. Also sets apart the rows that hold only their diagonal, if they are in the way.
    fn check_with_diagonal(&mut self, diagonal: Vector, rows: Option<&AijRows>) -> Attempt<()> {
        let mut kinds = DiagonalKinds::of(&diagonal, None)?;
        if let Some(row) = kinds.not_finite {
            return Err(Failure::DiagonalNotFinite { row }.into());
        }
        if let Some(rows) = rows
            && kinds.zero.or(kinds.negative).is_none()
            && is_plainly_symmetric(rows, &diagonal)?
        {
            self.diagonal = Some(diagonal);
            return Ok(());
        }

        let mut probe = Probe::new(&self.template, Some(&diagonal), Side::Solution)?;
        self.measure(&mut probe)?;

        let is_unsymmetric = self.asymmetry > ROUNDING_ASYMMETRY;
        let is_unsuited = is_unsymmetric || kinds.has_mixed_signs();
        if (is_unsuited || kinds.zero.is_some())
            && let Some(mut lone_rows) = LoneRows::find(&probe, &diagonal)?
        {
            probe.restrict_to(&lone_rows.free)?;
            self.measure(&mut probe)?;
            kinds = DiagonalKinds::of(&diagonal, Some(&lone_rows.free))?;
            lone_rows.must_come_first = is_unsuited;
            lone_rows.are_unsymmetric = is_unsymmetric;
            self.lone_rows = Some(lone_rows);
        }
        self.sign = kinds.sign().map_err(|cause| self.with_advice(cause))?;
        self.diagonal = Some(diagonal);
        Ok(())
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

    /// Collective. The probe can understate the asymmetry, and half a matrix then looks indefinite.
    pub fn explain<T>(&self, attempt: Attempt<T>) -> Attempt<T> {
        if let Err(Fault::Failure(Failure::Indefinite { .. })) = attempt
            && self.holds_one_triangle()?
        {
            return Err(Failure::OneTriangle.into());
        }
        match attempt {
            Err(Fault::Failure(cause)) => Err(self.with_advice(cause).into()),
            other => other,
        }
    }

    /// Collective.
    pub fn holds_one_triangle(&self) -> Result<bool> {
        Ok(self.asymmetry > ROUNDING_ASYMMETRY && is_one_triangle(self.source())?)
    }

    /// MINRES is no advice for an unsymmetric matrix.
    pub fn with_advice(&self, cause: Failure) -> Failure {
        if self.asymmetry > ROUNDING_ASYMMETRY && cause.suggests_indefinite() {
            return Failure::AlsoUnsymmetric(Box::new(cause));
        }
        cause
    }

    /// The user's matrix.
    pub fn source(&self) -> &Matrix {
        self.original.as_ref().unwrap_or(&self.matrix)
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

    /// Collective. With a row of the identity for each lone one.
    pub fn whole_rows(&self) -> Result<WholeRows> {
        self.matrix.whole_rows(self.free_rows(), self.sign)
    }

    pub fn random_solution(&self, stream: u64) -> Result<Vector> {
        let diagonal = self.diagonal.as_ref();
        let mut vector = random_vector(&self.template, diagonal, stream, Side::Solution)?;
        if let Some(free) = self.free_rows() {
            vector.multiply_by(free)?;
        }
        Ok(vector)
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
