//! The coefficients of the polynomial that a set-up chooses, in both its forms.

use std::fmt;

use crate::error::Short;
use crate::polynomial::chebyshev::Chebyshev;
use crate::polynomial::{Bounds, Interval, Recurrence, levels_of, newton, suitable_xi};
use crate::preconditioner::decision::degree::DegreeModel;
use crate::preconditioner::settings::Settings;

pub struct Coefficients {
    pub bounds: Bounds,
    pub xi: f64,
    pub degree: usize,
    pub interval: Interval,
    pub recurrence: Recurrence,
    pub chebyshev: Chebyshev,
    /// Empty unless the recurrence is Newton's.
    pub zetas: Vec<f64>,
}

impl Coefficients {
    pub fn new(bounds: Bounds, xi: f64, degree: usize, recurrence: Recurrence) -> Self {
        let interval = Interval::new(bounds, xi);
        let zetas = match (recurrence, levels_of(degree)) {
            (Recurrence::Newton, Some(levels)) => newton::scalings(interval, levels),
            _ => Vec::new(),
        };
        Self {
            bounds,
            xi,
            degree,
            interval,
            recurrence,
            chebyshev: Chebyshev::new(interval, degree),
            zetas,
        }
    }

    /// What stands for the two smoothers of a cycle.
    pub fn of_cycle(bounds: Bounds, sweeps: usize) -> Self {
        Self::new(bounds, 0.0, 2 * sweeps, Recurrence::Chebyshev)
    }

    /// The polynomial on `bounds`, whose degree suits the eigenvalues from `smallest_left` up.
    pub fn chosen(
        bounds: Bounds,
        smallest_left: f64,
        settings: &Settings,
        model: &DegreeModel,
    ) -> Self {
        let remaining = Bounds {
            lower: smallest_left.clamp(bounds.lower, bounds.upper),
            upper: bounds.upper,
        };
        let degree = settings.degree.unwrap_or_else(|| model.degree(remaining));
        let xi = settings.xi.unwrap_or_else(|| suitable_xi(bounds, degree));
        Self::new(bounds, xi, degree, settings.recurrence)
    }
}

impl fmt::Display for Coefficients {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let recurrence = match self.recurrence {
            Recurrence::Chebyshev => "chebyshev",
            Recurrence::Newton => "newton",
        };
        write!(
            out,
            "degree {}, {recurrence} recurrence, xi {}, interval [{}, {}]",
            self.degree,
            Short(self.xi),
            Short(self.interval.left()),
            Short(self.interval.right())
        )
    }
}
