//! The ξ and the degree that a cost model predicts to be fastest.

use super::{Bounds, Interval};

/// The reduction of the residual that the model plans for.
const PLANNED_REDUCTION: f64 = 1e-8;
/// CG beats its bound on real spectra, about as if the smallest eigenvalue were this many times larger.
const SPECTRUM_OPTIMISM: f64 = 2.0;
/// A higher degree must be predicted to gain this much: it is the riskier choice at looser tolerances.
const WORTHWHILE_GAIN: f64 = 0.02;

/// The left end goes to one of these multiples of b/(m + 1)². Any lower, and the small eigenvalues cluster.
const LEFT_END_FACTORS: [f64; 5] = [0.25, 0.4, 0.65, 1.0, 1.6];

/// Modelled times, in any one unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// A Krylov iteration at degree 0: product, seed, vector updates and reductions.
    pub iteration: f64,
    /// Each further degree.
    pub step: f64,
}

fn cg_iterations(condition: f64) -> f64 {
    let root = condition.max(1.0 + 1e-12).sqrt();
    ((2.0 / PLANNED_REDUCTION).ln() / ((root + 1.0) / (root - 1.0)).ln()).max(1.0)
}

fn effective_lower(bounds: Bounds) -> f64 {
    let optimistic = SPECTRUM_OPTIMISM * bounds.lower * bounds.upper / (bounds.upper + (SPECTRUM_OPTIMISM - 1.0) * bounds.lower);
    optimistic.max(1e-12 * bounds.upper)
}

/// The predicted iterations of CG with the seed alone.
pub fn plain_iterations(bounds: Bounds) -> f64 {
    cg_iterations(bounds.upper / effective_lower(bounds))
}

/// The ξ that puts the left end of the interval where it suits `degree`.
pub fn suitable_xi(bounds: Bounds, degree: usize) -> f64 {
    let xi = |factor: f64| (2.0 * (factor * bounds.upper / ((degree + 1) as f64).powi(2) - bounds.lower) / (bounds.lower + bounds.upper)).max(0.0);
    let iterations = |&xi: &f64| predicted_iterations(bounds, degree, xi);
    LEFT_END_FACTORS.map(xi).into_iter().min_by(|a, b| iterations(a).total_cmp(&iterations(b))).unwrap_or(0.0)
}

/// The highest degree whose left end can stay above `left`, under the bound `upper`.
pub fn degree_resolving(left: f64, upper: f64) -> usize {
    ((upper / left).sqrt() as usize).saturating_sub(1)
}

fn predicted_iterations(bounds: Bounds, degree: usize, xi: f64) -> f64 {
    if degree == 0 {
        return plain_iterations(bounds);
    }
    let interval = Interval::new(bounds, xi);
    let (ripple, lower) = (interval.ripple(degree), effective_lower(bounds));
    let smallest = (lower * interval.evaluate(degree, lower)).min(1.0 - ripple);
    cg_iterations((1.0 + ripple) / smallest)
}

/// The fastest of the ascending `candidates`, for a system of `size` unknowns.
pub fn cheapest_degree(bounds: Bounds, size: usize, costs: Costs, candidates: impl Iterator<Item = usize>) -> usize {
    // CG ends after about `size` iterations, however small the smallest eigenvalue.
    let bounds = Bounds { lower: bounds.lower.max(bounds.upper / (size as f64).powi(2).max(1.0)), ..bounds };
    let mut best = (0, f64::INFINITY);
    for degree in candidates {
        // On average the last iteration overshoots the tolerance by half its work.
        let time = (predicted_iterations(bounds, degree, suitable_xi(bounds, degree)) + 0.5) * (costs.iteration + degree as f64 * costs.step);
        if time < (1.0 - WORTHWHILE_GAIN) * best.1 {
            best = (degree, time);
        }
    }
    best.0
}
