//! The time of one degree of the polynomial: that of an application over its degree. It includes a
//! share of the passes into and out of the kernel's order.

use crate::measure::on_one_rank;
use crate::options::POLYNOMIAL;
use crate::timing::Timing;
use crate::worker::APPLY;

pub struct Step {
    pub nanoseconds_per_entry: f64,
    pub timing: Timing,
}

pub fn with_degree(degree: usize) -> String {
    format!("{POLYNOMIAL} -pc_polynewton_degree {degree}")
}

impl Step {
    pub fn measure(problem: &str, degree: usize) -> Self {
        let options = format!("{} -ksp_max_it 1 {APPLY}", with_degree(degree));
        let timing = on_one_rank(problem).medians(&[options]).remove(0);
        Self {
            nanoseconds_per_entry: 1e9 * timing.application / (degree as f64 * timing.entries),
            timing,
        }
    }
}
