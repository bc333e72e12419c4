//! The polynomial p of an interval, evaluated on numbers.

use super::chebyshev::steps;
use super::interval::Interval;

/// δ counts as at least this share of θ, so that no floating-point exception is raised.
const NARROWEST: f64 = 1e-9;
/// A lower power of e is nothing beside 1, and might underflow.
const LOWEST_POWER: f64 = -80.0;

fn exp_without_underflow(power: f64) -> f64 {
    power.max(LOWEST_POWER).exp()
}

impl Interval {
    /// The g for which T₍ₘ₊₁₎ has grown to cosh g at `x`, left of the interval.
    fn growth(&self, degree: usize, x: f64) -> f64 {
        let half_width = self.delta.max(NARROWEST * self.theta);
        let argument = ((self.theta - x) / half_width).max(1.0);
        argument.acosh() * (degree + 1) as f64
    }

    /// 1 − x p(x), for x from 0 to the left end.
    pub fn residual(&self, degree: usize, x: f64) -> f64 {
        let at_x = self.growth(degree, x);
        let at_zero = self.growth(degree, 0.0);

        // cosh(at_x) / cosh(at_zero), in a form that cannot overflow.
        let leading = exp_without_underflow(at_x - at_zero);
        let numerator = 1.0 + exp_without_underflow(-2.0 * at_x);
        let denominator = 1.0 + exp_without_underflow(-2.0 * at_zero);
        leading * numerator / denominator
    }

    /// The largest |1 − x p(x)| on the interval.
    pub fn ripple(&self, degree: usize) -> f64 {
        self.residual(degree, self.left())
    }

    /// p(x), by the Chebyshev recurrence on numbers.
    pub fn evaluate(&self, degree: usize, x: f64) -> f64 {
        let mut older = 0.0;
        let mut current = 1.0 / self.theta;
        for step in steps(*self).take(degree) {
            let residual = 1.0 - x * current;
            let next = step.current * current + step.older * older + step.residual * residual;
            older = current;
            current = next;
        }
        current
    }

    /// Bounds on p(x) for 0 ≤ x ≤ θ + δ.
    pub fn range_of_values(&self, degree: usize) -> (f64, f64) {
        let least = (1.0 - self.ripple(degree)) / self.right();
        let most = self.evaluate(degree, 0.0);
        (least, most)
    }
}
