//! What a solve reports.

use crate::error::Short;

#[derive(Clone, Debug)]
pub struct Outcome {
    /// Why the residual misses the tolerance; none if it meets it.
    pub failure: Option<String>,
    /// Whether the preconditioner has printed that failure itself.
    pub is_reported: bool,
    pub iterations: usize,
    /// ‖b − Ax‖/‖b‖, recomputed.
    pub relative_residual: f64,
    pub setup_seconds: f64,
    pub solve_seconds: f64,
    /// The types of the KSP and of the PC.
    pub method: [String; 2],
    /// The polynomial's, if the PC is ours.
    pub degree: Option<usize>,
}

pub fn stalled(residual: f64, tolerance: f64) -> String {
    format!(
        "the true relative residual stalls at {residual:.1e}, above the tolerance {}; rounding \
         allows no better for this system, so loosen -ksp_rtol",
        Short(tolerance)
    )
}

pub(super) fn small_rows_unsolved(scaled_residual: f64) -> String {
    format!(
        "the rows differ much in scale, and the small ones are not solved: with each row divided \
         by its diagonal, the relative residual stalls at {scaled_residual:.1e}; use CG with a \
         preconditioner that scales the rows, as the default does"
    )
}
