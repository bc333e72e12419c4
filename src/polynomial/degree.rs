//! The ξ and the degree that a cost model predicts to be fastest.

use super::interval::{Bounds, Interval};

/// The reduction of the residual that the model plans for.
const PLANNED_REDUCTION: f64 = 1e-8;
/// CG beats its bound, on most spectra and right-hand sides by far. A choice is judged as if the smallest
/// eigenvalue were larger by each of these factors in turn, and the best one loses least on average.
const OPTIMISMS: [f64; 3] = [2.0, 12.0, 72.0];
/// The left end goes to one of these multiples of b/(m + 1)². Any lower, and the small eigenvalues cluster.
const LEFT_END_FACTORS: [f64; 4] = [0.4, 0.7, 1.1, 1.6];
/// A higher degree must be predicted to gain this share: it is the worse choice at looser tolerances.
const WORTHWHILE_GAIN: f64 = 0.04;

/// Modelled times, in any one unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// A Krylov iteration at degree 0: product, seed, vector updates and reductions.
    pub iteration: f64,
    /// Each further degree.
    pub step: f64,
}

/// The geometric mean of CG's iterations over the optimisms, given the condition number for a lower bound.
fn mean_iterations(bounds: Bounds, condition: impl Fn(f64) -> f64) -> f64 {
    let iterations = OPTIMISMS.map(|optimism| {
        // An easy system ends before CG can gain on its bound.
        let ratio = (bounds.lower / bounds.upper).max(1e-14);
        let root = condition(bounds.upper * ratio * optimism.min(ratio.powf(-0.4)))
            .max(1.0 + 1e-12)
            .sqrt();
        // One application comes before the first iteration, and the last overshoots the tolerance by half.
        ((2.0 / PLANNED_REDUCTION).ln() / ((root + 1.0) / (root - 1.0)).ln() + 1.5).max(2.0)
    });
    iterations
        .iter()
        .product::<f64>()
        .powf(1.0 / OPTIMISMS.len() as f64)
}

/// The predicted iterations of CG with the seed alone.
pub fn plain_iterations(bounds: Bounds) -> f64 {
    mean_iterations(bounds, |lower| bounds.upper / lower)
}

/// The best ξ for a degree, and the iterations predicted with it.
fn best_shift(bounds: Bounds, degree: usize) -> (f64, f64) {
    let with_factor = |factor: f64| {
        let left = factor * bounds.upper / ((degree + 1) as f64).powi(2);
        let xi = (2.0 * (left - bounds.lower) / (bounds.lower + bounds.upper)).max(0.0);
        let interval = Interval::new(bounds, xi);
        let ripple = interval.ripple(degree);
        let smallest =
            |lower: f64| (1.0 - interval.residual(degree, lower.min(interval.left()))).max(1e-16);
        let iterations = mean_iterations(bounds, |lower| (1.0 + ripple) / smallest(lower));
        // After each isolated eigenvalue CG has to work off the ripple again, which counts in a short solve.
        let for_ripple = mean_iterations(bounds, |_| (1.0 + ripple) / (1.0 - ripple));
        (xi, iterations, iterations + for_ripple)
    };
    if degree == 0 {
        return (0.0, plain_iterations(bounds));
    }
    let (xi, iterations, _) = LEFT_END_FACTORS
        .map(with_factor)
        .into_iter()
        .min_by(|a, b| a.2.total_cmp(&b.2))
        .expect("there are factors");
    (xi, iterations)
}

/// The ξ that puts the left end of the interval where it suits `degree`.
pub fn suitable_xi(bounds: Bounds, degree: usize) -> f64 {
    best_shift(bounds, degree).0
}

/// The highest degree whose left end can stay above `left`, under the bound `upper`.
pub fn degree_resolving(left: f64, upper: f64) -> usize {
    ((upper / left).sqrt() as usize).saturating_sub(1)
}

/// The fastest of the ascending `candidates`, for a system of `size` unknowns.
pub fn cheapest_degree(
    bounds: Bounds,
    size: usize,
    costs: Costs,
    candidates: impl Iterator<Item = usize>,
) -> usize {
    // CG ends after about `size` iterations, however small the smallest eigenvalue.
    let bounds = Bounds {
        lower: bounds
            .lower
            .max(bounds.upper / (size as f64).powi(2).max(1.0)),
        ..bounds
    };
    let timed = |degree: usize| {
        (
            degree,
            best_shift(bounds, degree).1 * (costs.iteration + degree as f64 * costs.step),
        )
    };
    let times: Vec<(usize, f64)> = candidates.map(timed).collect();
    let least = times
        .iter()
        .fold(f64::INFINITY, |least, &(_, time)| least.min(time));
    times
        .iter()
        .find(|&&(_, time)| time <= (1.0 + WORTHWHILE_GAIN) * least)
        .map_or(0, |&(degree, _)| degree)
}
