//! The polynomial p of an interval, evaluated on numbers.

use super::coefficients::steps;
use super::interval::Interval;

impl Interval {
    /// The logarithm by which T₍ₘ₊₁₎ has grown at `x`, left of the interval.
    fn growth(&self, degree: usize, x: f64) -> f64 {
        // δ is kept from vanishing, so that no floating-point exception is raised.
        ((self.theta - x) / self.delta.max(1e-9 * self.theta))
            .max(1.0)
            .acosh()
            * (degree + 1) as f64
    }

    /// 1 − x p(x), for x from 0 to the left end.
    pub fn residual(&self, degree: usize, x: f64) -> f64 {
        let (here, at_zero, small) = (
            self.growth(degree, x),
            self.growth(degree, 0.0),
            |power: f64| power.max(-80.0).exp(),
        );
        small(here - at_zero) * (1.0 + small(-2.0 * here)) / (1.0 + small(-2.0 * at_zero))
    }

    /// The largest |1 − x p(x)| on the interval.
    pub fn ripple(&self, degree: usize) -> f64 {
        self.residual(degree, self.left())
    }

    /// p(x), by the Chebyshev recurrence on numbers.
    pub fn evaluate(&self, degree: usize, x: f64) -> f64 {
        let (mut older, mut current) = (0.0, 1.0 / self.theta);
        for step in steps(*self).take(degree) {
            (older, current) = (
                current,
                step.current * current + step.older * older + step.residual * (1.0 - x * current),
            );
        }
        current
    }

    /// Bounds on p(x) for 0 ≤ x ≤ θ + δ.
    pub fn range_of_values(&self, degree: usize) -> (f64, f64) {
        (
            (1.0 - self.ripple(degree)) / self.right(),
            self.evaluate(degree, 0.0),
        )
    }
}
