//! The time of one degree of the polynomial. The difference between two degrees leaves CG's own
//! work out.

use crate::options::POLYNOMIAL;
use crate::timing::Timing;

pub fn with_degree(degree: usize) -> String {
    format!("{POLYNOMIAL} -pc_polynewton_degree {degree}")
}

/// For each degree and nonzero. `lower` may be a solve with Jacobi, which is degree 0.
pub fn nanoseconds_of_step(lower: &Timing, higher: &Timing) -> f64 {
    let iteration = |timing: &Timing| timing.solve / timing.iterations;
    let degrees = higher.degree - lower.degree.max(0.0);
    1e9 * (iteration(higher) - iteration(lower)) / (degrees * higher.entries)
}
