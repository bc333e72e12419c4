//! The three-term recurrence (the paper's Algorithm 2): its coefficients and its plain form.
//!
//! With s₋₁ = 0, s₀ = r/θ and ωₖ = 2σρₖ it reads sₖ = ωₖ (sₖ₋₁ + (r − A sₖ₋₁)/θ) + (1 − ωₖ) sₖ₋₂.
//! Unlike the printed form, this one never divides by δ, so it holds for a spectrum of one point.

use super::interval::Interval;
use super::pencil::Pencil;
use crate::error::Result;

/// sₖ = current · sₖ₋₁ + older · sₖ₋₂ + residual · (r − A sₖ₋₁)
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub current: f64,
    pub older: f64,
    pub residual: f64,
}

/// The steps for degree 1, 2, …, without end.
pub(super) fn steps(interval: Interval) -> impl Iterator<Item = Step> {
    let spread = (interval.delta / interval.theta).powi(2);
    let mut omega = 2.0;
    std::iter::repeat_with(move || {
        omega = 1.0 / (1.0 - spread * omega / 4.0);
        Step {
            current: omega,
            older: 1.0 - omega,
            residual: omega / interval.theta,
        }
    })
}

/// The coefficients of one polynomial.
#[derive(Clone, Debug, PartialEq)]
pub struct Chebyshev {
    /// s₀ = start · r
    pub start: f64,
    /// One for each degree.
    pub steps: Vec<Step>,
}

impl Chebyshev {
    pub fn new(interval: Interval, degree: usize) -> Self {
        Self {
            start: 1.0 / interval.theta,
            steps: steps(interval).take(degree).collect(),
        }
    }

    /// `sweeps` steps of Chebyshev's iteration of the fourth kind, which Lottes has shown to smooth best.
    /// It needs only an upper bound, and makes one product less than it has sweeps.
    pub(crate) fn smoother(upper: f64, sweeps: usize) -> Self {
        let step = |k: usize| {
            let k = k as f64;
            let momentum = (2.0 * k - 1.0) / (2.0 * k + 3.0);
            Step {
                current: 1.0 + momentum,
                older: -momentum,
                residual: (8.0 * k + 4.0) / ((2.0 * k + 3.0) * upper),
            }
        };
        Self {
            start: 4.0 / (3.0 * upper),
            steps: (1..sweeps).map(step).collect(),
        }
    }
}

/// Overwrites `older` with the next iterate, and `z` with M⁻¹ of it.
pub fn advance<P: Pencil>(
    pencil: &mut P,
    step: Step,
    [r, product, current]: [&P::Vector; 3],
    older: &mut P::Vector,
    z: &mut P::Vector,
) -> Result<()> {
    let terms = [
        (step.current, current),
        (step.residual, r),
        (-step.residual, product),
    ];
    pencil.combine(older, step.older, &terms)?;
    pencil.seed(older, z)
}

/// z = p(M⁻¹A)M⁻¹ r. The recurrence runs on M sₖ, so `work[0]` ends as M z, which DACG needs.
pub fn apply<P: Pencil>(
    pencil: &mut P,
    polynomial: &Chebyshev,
    r: &P::Vector,
    z: &mut P::Vector,
    work: &mut [P::Vector; 3],
) -> Result<()> {
    begin(pencil, polynomial, r, z, work)?;
    finish(pencil, polynomial, r, z, work)
}

/// The first part of [`apply`], which leaves z = M⁻¹r/θ.
pub fn begin<P: Pencil>(
    pencil: &mut P,
    polynomial: &Chebyshev,
    r: &P::Vector,
    z: &mut P::Vector,
    work: &mut [P::Vector; 3],
) -> Result<()> {
    pencil.combine(&mut work[0], 0.0, &[(polynomial.start, r)])?;
    pencil.seed(&work[0], z)
}

/// The rest of [`apply`].
pub fn finish<P: Pencil>(
    pencil: &mut P,
    polynomial: &Chebyshev,
    r: &P::Vector,
    z: &mut P::Vector,
    work: &mut [P::Vector; 3],
) -> Result<()> {
    let [current, older, product] = work;
    for (index, &step) in polynomial.steps.iter().enumerate() {
        pencil.multiply(z, product)?;
        // s₋₁ = 0 is not stored, and a zero factor keeps `older` from being read.
        let step = if index == 0 {
            Step { older: 0.0, ..step }
        } else {
            step
        };
        pencil.advance(step, [r, product, current], older, z)?;
        std::mem::swap(current, older);
    }
    Ok(())
}
