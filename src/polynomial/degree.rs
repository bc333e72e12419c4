//! The ξ and the degree that a cost model predicts to be fastest.

use super::interval::{Bounds, Interval};

/// The reduction of the residual that the model plans for.
pub(crate) const PLANNED_REDUCTION: f64 = 1e-8;
/// CG beats its bound, on most spectra and right-hand sides by far. A choice is judged as if the
/// smallest eigenvalue were larger by each of these factors in turn, and the best one loses least
/// on average.
const OPTIMISMS: [f64; 3] = [2.0, 12.0, 72.0];
/// The left end goes to one of these multiples of b/(m + 1)². Any lower, and the small eigenvalues
/// cluster.
const LEFT_END_FACTORS: [f64; 4] = [0.4, 0.7, 1.1, 1.6];
/// A higher degree must be predicted to gain this share: it is the worse choice at looser
/// tolerances.
const WORTHWHILE_GAIN: f64 = 0.04;
/// An easy system ends before CG can gain on its bound: the optimism is at most this power of the
/// condition number.
const OPTIMISM_POWER: f64 = 0.4;
/// One application comes before the first iteration, and the last overshoots the tolerance by half.
const EXTRA_ITERATIONS: f64 = 1.5;
const FEWEST_ITERATIONS: f64 = 2.0;
/// These three keep the model finite, for a singular matrix and for a spectrum of one point.
const SMALLEST_RATIO: f64 = 1e-14;
const SMALLEST_EIGENVALUE: f64 = 1e-16;
const SMALLEST_CONDITION: f64 = 1.0 + 1e-12;

/// Modelled times, in any one unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// A Krylov iteration at degree 0: product, seed, vector updates and reductions.
    pub iteration: f64,
    /// Each further degree.
    pub step: f64,
}

/// The iterations of CG by its classical bound.
fn iterations_at(condition: f64) -> f64 {
    let root = condition.max(SMALLEST_CONDITION).sqrt();
    let rate = ((root + 1.0) / (root - 1.0)).ln();
    let iterations = (2.0 / PLANNED_REDUCTION).ln() / rate;
    (iterations + EXTRA_ITERATIONS).max(FEWEST_ITERATIONS)
}

/// The geometric mean of CG's iterations over the optimisms, given the condition number for a lower
/// bound.
fn mean_iterations(bounds: Bounds, condition: impl Fn(f64) -> f64) -> f64 {
    let ratio = (bounds.lower / bounds.upper).max(SMALLEST_RATIO);
    let most_optimism = ratio.powf(-OPTIMISM_POWER);

    let mut product = 1.0;
    for optimism in OPTIMISMS {
        let lower = bounds.upper * ratio * optimism.min(most_optimism);
        product *= iterations_at(condition(lower));
    }
    product.powf(1.0 / OPTIMISMS.len() as f64)
}

/// The predicted iterations of CG with the seed alone.
pub fn plain_iterations(bounds: Bounds) -> f64 {
    mean_iterations(bounds, |lower| bounds.upper / lower)
}

/// A ξ, and what the model predicts with it.
struct Shift {
    xi: f64,
    iterations: f64,
    /// After each isolated eigenvalue CG has to work off the ripple again, which counts in a short
    /// solve.
    ripple_iterations: f64,
}

impl Shift {
    /// The shift that puts the left end at `factor` · b/(m + 1)², unless it is beyond that already.
    fn with_left_end(bounds: Bounds, degree: usize, factor: f64) -> Self {
        let left = factor * bounds.upper / ((degree + 1) as f64).powi(2);
        let xi = (2.0 * (left - bounds.lower) / (bounds.lower + bounds.upper)).max(0.0);
        let interval = Interval::new(bounds, xi);

        // The preconditioned eigenvalues are x p(x).
        let ripple = interval.ripple(degree);
        let largest = 1.0 + ripple;
        let condition = |lower: f64| {
            let smallest = 1.0 - interval.residual(degree, lower.min(interval.left()));
            largest / smallest.max(SMALLEST_EIGENVALUE)
        };

        Self {
            xi,
            iterations: mean_iterations(bounds, condition),
            ripple_iterations: mean_iterations(bounds, |_| largest / (1.0 - ripple)),
        }
    }

    /// What shifts of one degree are compared by.
    fn penalty(&self) -> f64 {
        self.iterations + self.ripple_iterations
    }
}

fn best_shift(bounds: Bounds, degree: usize) -> Shift {
    if degree == 0 {
        return Shift {
            xi: 0.0,
            iterations: plain_iterations(bounds),
            ripple_iterations: 0.0,
        };
    }

    let shifts = LEFT_END_FACTORS.map(|factor| Shift::with_left_end(bounds, degree, factor));
    shifts
        .into_iter()
        .min_by(|a, b| a.penalty().total_cmp(&b.penalty()))
        .expect("there are factors")
}

/// The ξ that puts the left end of the interval where it suits `degree`.
pub fn suitable_xi(bounds: Bounds, degree: usize) -> f64 {
    best_shift(bounds, degree).xi
}

/// The highest degree whose left end can stay above `left`, under the bound `upper`.
pub fn degree_resolving(left: f64, upper: f64) -> usize {
    ((upper / left).sqrt() as usize).saturating_sub(1)
}

/// A degree, and the modelled time of a solve with it.
struct Prediction {
    degree: usize,
    time: f64,
}

/// The fastest of the ascending `candidates`, for a system of `size` unknowns.
pub fn cheapest_degree(
    bounds: Bounds,
    size: usize,
    costs: Costs,
    candidates: impl Iterator<Item = usize>,
) -> usize {
    // CG ends after about `size` iterations, however small the smallest eigenvalue.
    let least_lower = bounds.upper / (size as f64).powi(2).max(1.0);
    let bounds = Bounds {
        lower: bounds.lower.max(least_lower),
        upper: bounds.upper,
    };

    let mut predictions = Vec::new();
    let mut least_time = f64::INFINITY;
    for degree in candidates {
        let time_per_iteration = costs.iteration + degree as f64 * costs.step;
        let time = best_shift(bounds, degree).iterations * time_per_iteration;
        least_time = least_time.min(time);
        predictions.push(Prediction { degree, time });
    }

    let acceptable_time = (1.0 + WORTHWHILE_GAIN) * least_time;
    predictions
        .iter()
        .find(|prediction| prediction.time <= acceptable_time)
        .map_or(0, |prediction| prediction.degree)
}
