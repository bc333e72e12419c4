//! What the Krylov method that calls the preconditioner asks of it.

use crate::error::Result;
use crate::petsc::Ksp;

/// An asymmetry up to this is rounding.
pub const ROUNDING_ASYMMETRY: f64 = 1e-10;
/// Beyond this, the spectrum may be too far from the real axis for a polynomial in the matrix itself.
pub const MOST_ASYMMETRY: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Krylov {
    /// CG updates its solution and its residual with the same direction, so the residual stays true even if
    /// the preconditioner is not exactly linear.
    ConjugateGradient,
    /// Its relatives, which also recur on preconditioned vectors.
    OtherSymmetric,
    /// MINRES and SYMMLQ report a residual that is true only for a symmetric matrix, and need a positive
    /// preconditioner whatever the matrix's sign.
    Lanczos,
    /// FGMRES and GCR keep each preconditioned vector, so they too bear one that is not exactly linear.
    Flexible,
    /// Any other method, or a direct call of `PCApply`.
    General,
}

impl Krylov {
    pub fn of(ksp: &Ksp) -> Result<Self> {
        Ok(match ksp.type_name()?.as_str() {
            "cg" | "fcg" => Self::ConjugateGradient,
            "groppcg" | "pipecg" | "pipecgrr" | "pipelcg" | "pipeprcg" | "pipecg2" | "pipefcg"
            | "cr" | "pipecr" | "nash" | "stcg" | "gltr" => Self::OtherSymmetric,
            "minres" | "symmlq" => Self::Lanczos,
            "fgmres" | "gcr" => Self::Flexible,
            _ => Self::General,
        })
    }

    pub fn needs_symmetry(self) -> bool {
        !matches!(self, Self::Flexible | Self::General)
    }

    /// Single-precision vectors make a preconditioner slightly nonlinear.
    pub fn bears_single_vectors(self) -> bool {
        matches!(self, Self::ConjugateGradient | Self::Flexible)
    }

    pub fn tolerated_asymmetry(self) -> f64 {
        match self {
            Self::ConjugateGradient | Self::OtherSymmetric => 1e-3,
            Self::Lanczos => ROUNDING_ASYMMETRY,
            Self::Flexible | Self::General => f64::INFINITY,
        }
    }
}
