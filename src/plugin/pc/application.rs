//! Applying the preconditioner, and the guard that watches each application.

use super::engine::{Engine, Polynomial, Work, with_backend};
use super::inspection::Inspection;
use super::low_rank::LowRank;
use super::methods::Method;
use super::settings::Precision;
use super::setup::Origin;
use crate::error::{Error, Result};
use crate::kernel::{Storage, Vectors};
use crate::petsc::{Comm, Matrix, Vector, Version};
use crate::polynomial::Recurrence;

/// How far r · z may leave its exact range through rounding.
const GUARD_SLACK: f64 = 4.0;
/// Below these degrees single vectors gain less than they can cost CG; beyond, they blur the interval's left end.
const SINGLE_DEGREES: std::ops::RangeInclusive<usize> = 6..=300;
/// The norms of a scaled input for which single precision has room on both sides.
const SINGLE_RANGE: std::ops::Range<f64> = 1e-15..1e20;

/// A preconditioner that is set up.
pub struct Ready {
    pub matrix: Matrix,
    /// The state of the matrix that it was set up for.
    pub version: Version,
    pub engine: Engine,
    pub polynomial: Polynomial,
    pub origin: Origin,
    pub inspection: Inspection,
    pub low_rank: LowRank,
    /// Whether the last solve ran on single-precision vectors.
    pub used_single: bool,
    work: Work,
    comm: Comm,
    /// The range of r · z / r · M⁻¹r on an intact preconditioner.
    sound: (f64, f64),
    /// Brings the last input to norm 1.
    range: f64,
    /// The numbers of the one reduction: r · M⁻¹r, r · z and Vᵀr.
    sums: Vec<f64>,
}

impl Ready {
    pub fn new(
        matrix: Matrix,
        engine: Engine,
        polynomial: Polynomial,
        origin: Origin,
        inspection: Inspection,
        low_rank: LowRank,
    ) -> Result<Self> {
        let (least, most) = polynomial.interval.range_of_values(polynomial.degree);
        Ok(Self {
            version: matrix.version()?,
            work: engine.work(&polynomial)?,
            comm: matrix.comm()?,
            sound: (least / GUARD_SLACK, most * GUARD_SLACK),
            range: 1.0,
            sums: vec![0.0; 2 + low_rank.vectors.len()],
            used_single: false,
            matrix,
            engine,
            polynomial,
            origin,
            inspection,
            low_rank,
        })
    }

    /// Single-precision vectors make the preconditioner slightly nonlinear, which only CG survives.
    pub fn wants_single(&self, method: Method, precision: Precision) -> bool {
        let is_rounded = self
            .engine
            .tuned()
            .is_some_and(|tuned| tuned.storage != Storage::Double);
        let Polynomial {
            degree,
            recurrence,
            bounds,
            ..
        } = self.polynomial;
        method == Method::ConjugateGradient
            && is_rounded
            && recurrence == Recurrence::Chebyshev
            && (SINGLE_DEGREES.contains(&degree) || precision == Precision::Single)
            && (1e-6..1e6).contains(&bounds.upper)
    }

    /// Collective. z = P r for `method`; false if z shows that the polynomial does not fit the spectrum.
    pub fn apply(
        &mut self,
        method: Method,
        precision: Precision,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<bool> {
        let is_single = self.wants_single(method, precision);
        let mut norm = self.apply_polynomial(is_single, r, z)?;
        if is_single && norm > 0.0 && norm.is_finite() {
            let was_in_range = SINGLE_RANGE.contains(&(norm * self.range));
            self.range = 1.0 / norm.max(1e-300);
            // Only a first residual of an extreme size gets here.
            if !was_in_range {
                norm = self.apply_polynomial(true, r, z)?;
            }
        }
        let [square, product] = [self.sums[0], self.sums[1]];
        // An input that is NaN, or whose square leaves the range of a double, says nothing about the polynomial.
        let can_tell = self.polynomial.degree > 0 && (1e-140..1e140).contains(&norm);
        if can_tell
            && !(square > 0.0 && (self.sound.0 * square..=self.sound.1 * square).contains(&product))
        {
            return Ok(false);
        }

        self.low_rank.correct(&self.sums[2..], z)?;
        if let Some(fixed) = &self.inspection.fixed {
            let (r, mut z) = (r.read()?, z.modify()?);
            fixed
                .rows
                .iter()
                .for_each(|&(row, diagonal)| z[row] = r[row] / diagonal.abs());
        }
        if self.inspection.sign < 0.0 && method != Method::Lanczos {
            z.scale(-1.0)?;
        }
        Ok(true)
    }

    /// Returns the seeded norm of `r`.
    fn apply_polynomial(&mut self, is_single: bool, r: &Vector, z: &mut Vector) -> Result<f64> {
        let vectors = if is_single {
            Vectors::Single(self.range)
        } else {
            Vectors::Double
        };
        [self.sums[0], self.sums[1]] =
            self.engine
                .apply(&self.polynomial, &mut self.work, vectors, r, z)?;
        self.low_rank.local_overlaps(r, &mut self.sums[2..])?;
        if self.polynomial.degree > 0 || self.sums.len() > 2 {
            self.comm.sum_in_place(&mut self.sums)?;
        }
        Ok(self.sums[0].abs().sqrt())
    }

    /// Collective. Looks for the cause of an unsound application, with as many steps as the polynomial can resolve.
    pub fn diagnose(&mut self) -> Result<Error> {
        let like = self.matrix.right_vector()?;
        let diagonal = self
            .matrix
            .has_diagonal()?
            .then(|| self.matrix.diagonal())
            .transpose()?;
        let subject = Self::subject(
            &self.matrix,
            &like,
            diagonal.as_ref(),
            &self.engine,
            &self.inspection,
        )?;
        let Polynomial {
            bounds,
            interval,
            degree,
            ..
        } = self.polynomial;
        let steps = (4 * degree).clamp(100, 1000);
        Ok(match with_backend!(&mut self.engine, backend => subject.verify(backend, bounds, interval, steps)) {
            Err(cause) => cause,
            Ok(_) => Error::Numerical(
                "the polynomial does not fit the spectrum: the matrix or its seed is indefinite or not symmetric, or the upper \
                 bound is too low; try without -pc_polynewton_eigenvalues, or -ksp_type gmres with another preconditioner"
                    .into(),
            ),
        })
    }
}
