//! Why the method cannot serve a matrix: the kinds of failure, and the one place that words them.

use std::fmt;

use crate::error::{Error, Short};
use crate::polynomial::Bounds;

/// The result of a step that can fail on the numbers as well as by an error.
pub(crate) type Attempt<T> = Result<T, Fault>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Fault {
    /// It becomes a failed reason, and is the same on every rank.
    Failure(Failure),
    /// It becomes a PETSc error.
    Error(Error),
}

/// Rows are global, and counted from 0.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    DiagonalNotFinite {
        row: usize,
    },
    ZeroDiagonal {
        row: usize,
    },
    MixedSigns {
        negative_row: usize,
        positive_row: usize,
    },
    EntryNotFinite {
        row: usize,
    },
    Overflow,
    ProductNotFinite,
    ZeroMatrix,
    /// Too unsymmetric for the polynomial, under any method.
    Unsymmetric {
        asymmetry: f64,
    },
    /// Unsymmetric, with all entries on one side of the diagonal.
    OneTriangle,
    /// Too unsymmetric for one Krylov method.
    UnsymmetricFor {
        method: String,
        asymmetry: f64,
    },
    /// The spectrum reaches both ends of `span`.
    Indefinite {
        span: Bounds,
    },
    /// A sign of indefiniteness, in a matrix that is not symmetric either.
    AlsoUnsymmetric(Box<Failure>),
    /// In a factor of the matrix, or of a projection of it.
    NegativePivot,
    /// CG has met a direction of the wrong curvature.
    NegativeCurvature,
    /// The same, where rounding can explain it.
    LostInRounding {
        contrast: f64,
    },
    /// The matrix is singular, and the right-hand side has a part in its null space.
    Inconsistent,
    /// The same, where this share of the right-hand side is a constant that the matrix maps to zero.
    LoadOnConstants {
        share: f64,
    },
    LoadOnEmptyRow {
        row: usize,
    },
    UpperBoundTooLow {
        given: f64,
        eigenvalue: f64,
    },
    /// An eigenvalue lies beyond the bound that we estimated.
    BeyondEstimate {
        estimate: f64,
        eigenvalue: f64,
    },
    /// The guard has objected, and no cause could be found.
    DoesNotFit {
        has_given_bounds: bool,
    },
    SeedSetUp {
        seed: String,
    },
    SeedNotFinite {
        seed: String,
    },
    SeedUnsymmetric {
        seed: String,
    },
    SeedIndefinite,
    SeedIndefiniteAt {
        row: usize,
    },
    CoarseSetUp {
        coarse: String,
    },
    /// The PC on the coarse matrix is not symmetric and positive definite.
    CoarseUnsuited {
        coarse: String,
    },
    /// An [`Error::Numerical`] of a public function.
    Other(String),
}

impl Failure {
    /// What it tells of the scaled spectrum's lower end, if a shift could cure it.
    pub(crate) fn lowest_eigenvalue(&self) -> Option<f64> {
        match self {
            Self::Indefinite { span } => Some(span.lower),
            Self::NegativePivot => Some(0.0),
            Self::AlsoUnsymmetric(cause) => cause.lowest_eigenvalue(),
            _ => None,
        }
    }

    /// Whether an indefinite matrix is the cause, or one of the likely ones.
    pub(crate) fn suggests_indefinite(&self) -> bool {
        matches!(
            self,
            Self::MixedSigns { .. }
                | Self::Indefinite { .. }
                | Self::NegativePivot
                | Self::NegativeCurvature
                | Self::DoesNotFit { .. }
        )
    }
}

const TRY_MINRES: &str = "try -ksp_type minres -pc_type jacobi -pc_jacobi_abs";
const TRY_GMRES: &str = "try -ksp_type gmres -pc_type bjacobi";
const DOES_NOT_FIT: &str = "the polynomial does not fit the spectrum: the matrix or its seed is \
                            indefinite or not symmetric";
const INCONSISTENT: &str = "the matrix is singular, and the right-hand side is inconsistent";
const TRY_JACOBI: &str = "try -polynewton_seed_pc_type jacobi";

fn not_symmetric(asymmetry: f64) -> String {
    format!(
        "the matrix is not symmetric (it differs from its transpose by about {asymmetry:.0e} of \
         its size)"
    )
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::DiagonalNotFinite { row } => write!(
                out,
                "the diagonal entry of row {row} (counted from 0) is NaN or Inf; check how it is \
                 assembled"
            ),
            Self::ZeroDiagonal { row } => write!(
                out,
                "the diagonal entry of row {row} (counted from 0) is zero, but the row has other \
                 entries, so the matrix is not definite; try -pc_type fieldsplit for a saddle point"
            ),
            Self::MixedSigns {
                negative_row,
                positive_row,
            } => write!(
                out,
                "the diagonal has mixed signs, negative in row {negative_row} and positive in row \
                 {positive_row} (counted from 0), so the matrix is indefinite; check the sign of \
                 the boundary rows, or {TRY_MINRES}"
            ),
            Self::EntryNotFinite { row } => write!(
                out,
                "row {row} (counted from 0) of the matrix has a NaN or Inf entry; check how it is \
                 assembled"
            ),
            Self::Overflow => write!(
                out,
                "the product with the matrix overflows; scale the system"
            ),
            Self::ProductNotFinite => write!(
                out,
                "the product with the matrix or its seed gives NaN or Inf; check the entries of \
                 the matrix"
            ),
            Self::ZeroMatrix => write!(out, "the matrix is zero; check that it has been assembled"),
            Self::Unsymmetric { asymmetry } => write!(
                out,
                "{}; try -ksp_type gmres with -pc_type bjacobi, asm or gamg",
                not_symmetric(*asymmetry)
            ),
            Self::OneTriangle => write!(
                out,
                "the matrix is not symmetric: it holds only one triangle; assemble both, or give it \
                 the type sbaij"
            ),
            Self::UnsymmetricFor { method, asymmetry } => write!(
                out,
                "{}; {method} needs symmetry, so try -ksp_type gmres",
                not_symmetric(*asymmetry)
            ),
            Self::Indefinite { span } => write!(
                out,
                "the matrix is indefinite: after seeding, its spectrum runs from {} or less to \
                 about {}; {TRY_MINRES}, or a direct solver",
                Short(span.lower),
                Short(span.upper)
            ),
            Self::NegativeCurvature => write!(
                out,
                "CG found the matrix indefinite, or singular with an inconsistent right-hand \
                 side; {TRY_MINRES}"
            ),
            Self::LostInRounding { contrast } => write!(
                out,
                "CG has broken down, as rounding can make it at this matrix's contrast of \
                 {contrast:.0e}; loosen -ksp_rtol, or narrow the contrast"
            ),
            Self::Inconsistent => write!(
                out,
                "{INCONSISTENT}; remove its part in the null space, or fix a value in each part of \
                 the domain that floats"
            ),
            Self::LoadOnConstants { share } => write!(
                out,
                "{INCONSISTENT}: the constants are in the null space, and make up {share:.1e} of \
                 the right-hand side; -ksp_constant_null_space leaves that part out (with \
                 MatSetTransposeNullSpace() in a program of your own)"
            ),
            Self::LoadOnEmptyRow { row } => write!(
                out,
                "{INCONSISTENT}: row {row} (counted from 0) is empty, but its entry of the \
                 right-hand side is not zero"
            ),
            Self::UpperBoundTooLow { given, eigenvalue } => write!(
                out,
                "the upper bound {} is too low: the seeded operator has an eigenvalue of at least \
                 {}; raise it, or leave out -pc_polynewton_eigenvalues to have it estimated",
                Short(*given),
                Short(*eigenvalue)
            ),
            Self::BeyondEstimate {
                estimate,
                eigenvalue,
            } => write!(
                out,
                "the seeded operator has an eigenvalue of at least {}, beyond the estimated bound {}: the \
                 matrix or its seed has changed during the solve, or is not linear; solve again",
                Short(*eigenvalue),
                Short(*estimate)
            ),
            Self::DoesNotFit {
                has_given_bounds: true,
            } => write!(
                out,
                "{DOES_NOT_FIT}, or the upper bound is too low; try without \
                 -pc_polynewton_eigenvalues, or -ksp_type gmres with another preconditioner"
            ),
            Self::DoesNotFit {
                has_given_bounds: false,
            } => write!(
                out,
                "{DOES_NOT_FIT}; try -ksp_type gmres with another preconditioner"
            ),
            Self::SeedSetUp { seed } => write!(
                out,
                "the set-up of the seed ({seed}) failed, as a factorisation does at a zero pivot; \
                 {TRY_JACOBI}"
            ),
            Self::SeedNotFinite { seed } => {
                write!(out, "the seed ({seed}) gives NaN or Inf; {TRY_JACOBI}")
            }
            Self::SeedUnsymmetric { seed } => write!(
                out,
                "the seed ({seed}) is not symmetric; try jacobi, pbjacobi, icc, bjacobi with icc, \
                 or symmetric sor"
            ),
            Self::CoarseSetUp { coarse } => write!(
                out,
                "the set-up of the coarse PC ({coarse}) has failed: the matrix is indefinite, or \
                 singular in a way that this PC cannot bear; try -pc_polynewton_coarse none"
            ),
            Self::AlsoUnsymmetric(cause) => {
                let cause = cause.to_string().replace(TRY_MINRES, TRY_GMRES);
                write!(out, "{cause} (the matrix is not symmetric)")
            }
            Self::NegativePivot => write!(
                out,
                "the matrix is indefinite: a factorisation has met a negative pivot; {TRY_MINRES}, \
                 or a direct solver"
            ),
            Self::CoarseUnsuited { coarse } => write!(
                out,
                "the coarse PC ({coarse}) is not linear, symmetric and positive definite; choose \
                 another with -polynewton_coarse_pc_type"
            ),
            Self::SeedIndefinite => write!(out, "the seed is not positive definite; {TRY_JACOBI}"),
            Self::SeedIndefiniteAt { row } => write!(
                out,
                "the seed is not positive definite at row {row} (counted from 0), so its matrix \
                 is not; check that row"
            ),
            Self::Other(text) => out.write_str(text),
        }
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        Self::Failure(failure)
    }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        match error {
            Error::Numerical(text) => Self::Failure(Failure::Other(text)),
            other => Self::Error(other),
        }
    }
}

impl Failure {
    pub(crate) fn into_error(self) -> Error {
        Error::Numerical(self.to_string())
    }
}

impl Fault {
    pub(crate) fn into_error(self) -> Error {
        match self {
            Self::Failure(failure) => failure.into_error(),
            Self::Error(error) => error,
        }
    }
}
