//! The time of one degree of the polynomial. The difference between two degrees leaves CG's own
//! work out.

use crate::measure::on_one_rank;
use crate::options::POLYNOMIAL;
use crate::timing::Timing;

pub struct Step {
    pub nanoseconds_per_entry: f64,
    /// The run with the higher degree.
    pub timing: Timing,
}

pub fn with_degree(degree: usize) -> String {
    format!("{POLYNOMIAL} -pc_polynewton_degree {degree}")
}

impl Step {
    pub fn measure(problem: &str, [low, high]: [usize; 2], iterations: usize) -> Self {
        // No tolerance, so that both make all their iterations.
        let limits = format!("-ksp_max_it {iterations} -ksp_rtol 0");
        let solvers = [low, high].map(|degree| format!("{} {limits}", with_degree(degree)));
        let timings = on_one_rank(problem).medians(&solvers);

        let has_ended_early = timings.iter().any(|run| run.iterations < iterations as f64);
        let extra_seconds = if has_ended_early {
            f64::NAN
        } else {
            timings[1].solve - timings[0].solve
        };
        let extra_products = (iterations * (high - low)) as f64;
        Self {
            nanoseconds_per_entry: 1e9 * extra_seconds / (extra_products * timings[1].entries),
            timing: timings[1].clone(),
        }
    }
}
