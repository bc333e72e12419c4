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
        Self {
            theta: (1.0 + xi) * (bounds.lower + bounds.upper) / 2.0,
            delta: (bounds.upper - bounds.lower) / 2.0,
        }
    }

    pub fn left(&self) -> f64 {
        self.theta - self.delta
    }

    pub fn right(&self) -> f64 {
        self.theta + self.delta
    }
}
