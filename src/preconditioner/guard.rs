//! The guard that watches each application, and the range of single-precision vectors.

use std::ops::{Range, RangeInclusive};

use super::level::coefficients::Coefficients;

/// How far r · z may leave its exact range through rounding.
const SLACK: f64 = 4.0;
const COARSE_SLACK: f64 = 1.1;
/// An input whose square leaves the range of a double says nothing about the polynomial.
const TELLING_NORMS: Range<f64> = 1e-140..1e140;
/// The norms of a scaled input for which single precision has room on both sides.
const SINGLE_NORMS: Range<f64> = 1e-15..1e20;

/// The two inner products of an application z = P r.
#[derive(Clone, Copy, Debug, Default)]
pub struct Energies {
    /// r · M⁻¹r
    pub seeded: f64,
    /// r · z
    pub preconditioned: f64,
    /// The share of that which comes from a coarse space.
    pub coarse: f64,
}

impl Energies {
    fn norm(&self) -> f64 {
        self.seeded.abs().sqrt()
    }
}

/// An eigenvalue beyond the bounds makes the polynomial huge or negative there, and r · z shows it.
pub struct Guard {
    /// The range of r · z / r · M⁻¹r on an intact preconditioner; none at degree 0.
    sound: Option<RangeInclusive<f64>>,
}

impl Guard {
    pub fn of(polynomial: &Coefficients) -> Self {
        let (least, most) = polynomial.interval.range_of_values(polynomial.degree);
        let sound = least / SLACK..=most * SLACK;
        Self {
            sound: (polynomial.degree > 0).then_some(sound),
        }
    }

    /// Without its coarse share, a cycle is the polynomial (1 − q²)/λ, where q is the smoother's error.
    pub fn of_cycle(upper: f64, sweeps: usize) -> Self {
        let at_zero = 4.0 / 3.0 * (sweeps * (sweeps + 1)) as f64;
        Self {
            sound: Some(1.0 / (SLACK * upper)..=SLACK * at_zero / upper),
        }
    }

    pub fn none() -> Self {
        Self { sound: None }
    }

    pub fn is_watching(&self) -> bool {
        self.sound.is_some()
    }

    pub fn accepts(&self, energies: Energies) -> bool {
        match &self.sound {
            Some(sound) if TELLING_NORMS.contains(&energies.norm()) => {
                // The coarse share can be so large that its rounding outweighs the rest.
                let least = sound.start() * energies.seeded + energies.coarse / COARSE_SLACK;
                let most = sound.end() * energies.seeded + energies.coarse * COARSE_SLACK;
                energies.seeded > 0.0 && (least.max(0.0)..=most).contains(&energies.preconditioned)
            }
            _ => true,
        }
    }
}

/// The factor that brings an input into the range of single precision.
pub struct InputScale(pub f64);

impl InputScale {
    /// Makes the factor bring this input to norm 1, and tells whether the old one served it too.
    pub fn follow(&mut self, energies: Energies) -> bool {
        let norm = energies.norm();
        if norm == 0.0 || !norm.is_finite() {
            return true;
        }
        let has_served = SINGLE_NORMS.contains(&(norm * self.0));
        self.0 = 1.0 / norm.max(1e-300);
        has_served
    }
}
