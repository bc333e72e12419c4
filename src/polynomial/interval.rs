//! The interval on which the polynomial approximates 1/x, and the paper's shift ξ.

/// Bounds [a, b] on the spectrum of the seeded operator.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

/// The interval [θ − δ, θ + δ].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub theta: f64,
    pub delta: f64,
}

impl Interval {
    /// ξ moves θ and leaves δ alone.
    pub fn new(bounds: Bounds, xi: f64) -> Self {
        Self { theta: (1.0 + xi) * (bounds.lower + bounds.upper) / 2.0, delta: (bounds.upper - bounds.lower) / 2.0 }
    }

    pub fn left(&self) -> f64 {
        self.theta - self.delta
    }

    pub fn right(&self) -> f64 {
        self.theta + self.delta
    }

    /// The largest |1 − x p(x)| on the interval.
    pub fn ripple(&self, degree: usize) -> f64 {
        // Capped, as a vanishing δ must not raise a floating-point exception.
        let growth = (self.theta / self.delta.max(1e-9 * self.theta)).acosh() * (degree + 1) as f64;
        1.0 / growth.min(40.0).cosh()
    }

    /// p(x), by the Chebyshev recurrence on numbers.
    pub fn evaluate(&self, degree: usize, x: f64) -> f64 {
        let (mut older, mut current) = (0.0, 1.0 / self.theta);
        for step in super::chebyshev::steps(*self).take(degree) {
            (older, current) = (current, step.current * current + step.older * older + step.residual * (1.0 - x * current));
        }
        current
    }

    /// Bounds on p(x) for 0 ≤ x ≤ θ + δ.
    pub fn range_of_values(&self, degree: usize) -> (f64, f64) {
        ((1.0 - self.ripple(degree)) / self.right(), self.evaluate(degree, 0.0))
    }
}
