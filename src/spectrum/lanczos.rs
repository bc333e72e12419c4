//! Bounds on the spectrum from a short Lanczos run.

use super::pace::Pace;
use super::tridiagonal::Tridiagonal;
use crate::error::{Error, Result};
use crate::failure::{Attempt, Failure, Fault};
use crate::polynomial::{Bounds, Pencil};

/// The chance that a random start vector holds too little of the top eigenvector for the upper bound to be right.
const RISK: f64 = 1e-3;
/// An eigenvector seldom has less than this share of the average weight in a random vector.
const FAINT: f64 = 0.1;
/// Keeps rounding from putting an eigenvalue above a bound that has converged.
const SAFETY: f64 = 1.0 + 1e-6;
/// A β this small beside the spectrum means that the Krylov space is invariant.
const BREAKDOWN: f64 = 1e-9;
/// Eigenvalues this small beside the largest count as zero.
const NULL: f64 = 1e-11;

/// What a run has found so far.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The extreme Ritz values, which lie within the spectrum.
    pub ritz: Bounds,
    /// A safe upper end, and a rough guess at the smallest eigenvalue that is not zero.
    pub bounds: Bounds,
    /// Whether the run has gone far enough to rule out eigenvalues near zero.
    pub has_gap: bool,
    pub steps: usize,
}

impl Estimate {
    /// Whether a Ritz value is negative by more than `rounding` and the run's own errors explain.
    pub fn is_indefinite(&self, rounding: f64) -> bool {
        self.ritz.lower < -(rounding + 1e-8 * self.ritz.upper.abs())
    }

    /// With the lower bound that a steady pace shows, which is better than a short run's guess.
    pub(crate) fn at_pace(mut self, pace: Pace) -> Self {
        let lower = (self.ritz.upper / pace.condition()).min(self.ritz.lower);
        self.bounds.lower = self.bounds.lower.max(lower);
        self
    }

    /// What the run has found wrong with the matrix.
    pub(crate) fn failure(&self, rounding: f64) -> Option<Failure> {
        if self.is_indefinite(rounding) {
            Some(Failure::Indefinite { span: self.ritz })
        } else if self.ritz.upper <= 0.0 {
            Some(Failure::ZeroMatrix)
        } else {
            None
        }
    }

    pub fn check_definite(&self, rounding: f64) -> Result<()> {
        match self.failure(rounding) {
            Some(failure) => Err(failure.into_error()),
            None => Ok(()),
        }
    }
}

/// The failure for a spectrum that reaches both ends of `span`.
pub fn indefinite(span: Bounds) -> Error {
    Failure::Indefinite { span }.into_error()
}

/// A guess at the smallest eigenvalue, long before a Ritz value reaches it.
///
/// The weights of the two smallest Ritz values tell how many eigenvalues lie below each. Like
/// Weyl's law, the guess takes that count for a power of the eigenvalue, and follows it down to one.
fn extrapolate_lower(matrix: &Tridiagonal, size: f64, largest: f64) -> f64 {
    let mut nonzero = (0..matrix.steps())
        .map(|index| matrix.ritz_value(index))
        .filter(|&value| value > NULL * largest);
    let Some(first) = nonzero.next() else {
        return 0.0;
    };
    let Some(second) = nonzero.next() else {
        return first;
    };

    let first_weight = matrix.gauss_weight(first);
    let second_weight = matrix.gauss_weight(second);
    let count = size * first_weight / 2.0;
    let power = (2.0 + second_weight / first_weight).ln() / (second / first).ln().max(1e-9);
    let guess = first / count.max(1.0).powf(1.0 / power.max(0.75));
    guess.max(matrix.edge(first, 0.0, FAINT / size))
}

pub(crate) fn estimate(
    matrix: &Tridiagonal,
    size: f64,
    known_upper: f64,
    is_invariant: bool,
) -> Estimate {
    let ritz = Bounds {
        lower: matrix.ritz_value(0),
        upper: matrix.ritz_value(matrix.steps() - 1),
    };

    let mut upper = ritz.upper;
    if !is_invariant {
        let far_beyond = ritz.upper + size.sqrt() / RISK * matrix.radius();
        upper = matrix.edge(ritz.upper, far_beyond, RISK * RISK / size);
    }
    upper *= SAFETY;
    // A known bound that a Ritz value passes was not one.
    if known_upper * SAFETY >= ritz.upper {
        upper = upper.min(known_upper);
    }

    let lower = if is_invariant && ritz.lower > NULL * ritz.upper {
        ritz.lower
    } else {
        extrapolate_lower(matrix, size, ritz.upper)
    };
    Estimate {
        ritz,
        bounds: Bounds {
            lower: lower.min(upper),
            upper,
        },
        has_gap: is_invariant || matrix.edge(ritz.lower, 0.0, FAINT / size) > 0.0,
        steps: matrix.steps(),
    }
}

/// Runs Lanczos on a pencil of `size` unknowns until `is_enough`, with two reductions a step.
///
/// `start` is a random residual, with equal weight on all eigenvectors. `known_upper` is a proven
/// bound, or infinite.
pub fn run<P: Pencil>(
    pencil: &mut P,
    start: P::Vector,
    size: usize,
    known_upper: f64,
    is_enough: impl FnMut(&Estimate) -> bool,
) -> Result<Estimate> {
    attempt(pencil, start, size, known_upper, is_enough).map_err(Fault::into_error)
}

/// As [`run`], with a failure by its kind.
pub(crate) fn attempt<P: Pencil>(
    pencil: &mut P,
    start: P::Vector,
    size: usize,
    known_upper: f64,
    mut is_enough: impl FnMut(&Estimate) -> bool,
) -> Attempt<Estimate> {
    let paced = attempt_with_pace(pencil, start, size, known_upper, |found, _| {
        is_enough(found)
    })?;
    Ok(paced.found)
}

pub(crate) struct PacedEstimate {
    pub found: Estimate,
    pub pace: Pace,
}

/// As [`attempt`], and it also tells the pace of CG on the start vector.
pub(crate) fn attempt_with_pace<P: Pencil>(
    pencil: &mut P,
    start: P::Vector,
    size: usize,
    known_upper: f64,
    mut is_enough: impl FnMut(&Estimate, Pace) -> bool,
) -> Attempt<PacedEstimate> {
    // The basis vector is `seeded` / β, and `current` is M times `seeded`.
    let mut current = start;
    let [mut older, mut product] = pencil.vectors()?;
    let mut seeded = None;
    if pencil.is_seeded() {
        seeded = Some(pencil.vector()?);
    }
    let mut matrix = Tridiagonal::default();
    let mut older_beta: Option<f64> = None;
    let mut next_estimate = 3;

    loop {
        if let Some(seeded) = &mut seeded {
            pencil.seed(&current, seeded)?;
        }
        let [square] = pencil.dots([(&current, seeded.as_ref().unwrap_or(&current))])?;
        if !square.is_finite() {
            return Err(Failure::ProductNotFinite.into());
        }
        let beta = square.abs().sqrt();
        let is_invariant = matrix.steps() > 0 && beta <= BREAKDOWN * matrix.radius();
        if square <= 0.0 && !is_invariant {
            return Err(Failure::SeedIndefinite.into());
        }
        if matrix.steps() > 0 {
            let least_beta = 1e-3 * BREAKDOWN * matrix.radius();
            matrix.betas.push(beta.max(least_beta));
        }

        // On a small matrix an estimate costs more than a step, so they grow rarer.
        if is_invariant || matrix.steps() == next_estimate {
            let found = estimate(&matrix, size as f64, known_upper, is_invariant);
            let pace = Pace::of(&matrix);
            if is_invariant || is_enough(&found, pace) {
                return Ok(PacedEstimate { found, pace });
            }
            next_estimate += 1 + next_estimate / 4;
        }

        pencil.multiply(seeded.as_mut().unwrap_or(&mut current), &mut product)?;
        let [energy] = pencil.dots([(seeded.as_ref().unwrap_or(&current), &product)])?;
        let alpha = energy / square;
        let of_older = older_beta.map_or(0.0, |older_beta| -beta / older_beta);
        let terms = [(1.0 / beta, &product), (-alpha / beta, &current)];
        pencil.combine(&mut older, of_older, &terms)?;
        std::mem::swap(&mut current, &mut older);
        matrix.alphas.push(alpha);
        older_beta = Some(beta);
    }
}
