//! Which method to build, and where a hierarchy ends.

use std::fmt;

use crate::preconditioner::settings::{Coarse, Eigensolver, Settings};

/// What the choice of a method rests on.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// Those of CG with Jacobi, if they have been shown to be within the [`EaseLimits`].
    pub iterations: Option<f64>,
    /// Whether it is a grid, and the tuned kernel can take it.
    pub is_tuned_grid: bool,
    /// Whether Pmat's entries can be had, and its diagonal is that of a definite matrix.
    pub has_entries: bool,
    /// Whether the matrix is Pmat, has its entries in main memory, and has no coarse PC of the user's.
    pub can_be_factored: bool,
    pub asymmetry: f64,
    pub has_user_vectors: bool,
    /// Point or block.
    pub has_jacobi_seed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Jacobi,
    Polynomial,
    Direct,
    Hierarchy,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reason {
    Asked,
    PolynomialIsGiven,
    NoEntries,
    Unsymmetric,
    Easy,
    NotEasy,
    NoAggregates,
    FactorIsCheaper,
    SlowIteration,
    SlowPointSmoother,
    RepeatedUse,
}

impl fmt::Display for Reason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Asked => "as asked",
            Self::PolynomialIsGiven => "as the options ask for a particular polynomial or seed",
            Self::NoEntries => "as a coarse space needs the entries of a definite Pmat",
            Self::Unsymmetric => "as the matrix is not symmetric",
            Self::Easy => "as the matrix is too easy for more to pay",
            Self::NotEasy => "as the polynomial alone may converge slowly",
            Self::NoAggregates => "as the couplings are too weak to form aggregates",
            Self::FactorIsCheaper => "as a factor costs less than an iteration would",
            Self::SlowIteration => "as the iteration has been seen to be too slow",
            Self::SlowPointSmoother => {
                "with clusters, as a point smoother has been seen to be too slow"
            }
            Self::RepeatedUse => "as a factor pays over many applications",
        })
    }
}

/// The coarse matrix takes on the asymmetry, and its solvers can bear only a trace.
pub const MOST_ASYMMETRY_OF_A_LEVEL: f64 = 1e-6;

/// The share of its diagonal to add to a matrix that has shown an eigenvalue near `lowest` after the `last`
/// such share. None once the shift would hide more of the matrix than it leaves.
pub fn next_shift(last: f64, lowest: f64) -> Option<f64> {
    Some((4.0 * last - 2.0 * lowest).max(1e-3)).filter(|&share| share <= 1.0)
}

/// Whether the user leaves the choice of a coarse space to us, or asks for one.
pub fn may_coarsen(settings: &Settings, has_user_vectors: bool, has_jacobi_seed: bool) -> bool {
    let is_prescribed = settings.describe_polynomial() || has_user_vectors || !has_jacobi_seed;
    match settings.coarse {
        Coarse::None => false,
        Coarse::Auto => !is_prescribed,
        Coarse::Aggregates => true,
    }
}

/// Whether the user leaves the method to us, so that it may have clusters or be a direct solve.
pub fn may_revise(settings: &Settings, facts: &Facts) -> bool {
    settings.coarse == Coarse::Auto
        && settings.aggregate_size.is_none()
        && settings.eigensolver == Eigensolver::Lanczos
        && may_coarsen(settings, facts.has_user_vectors, facts.has_jacobi_seed)
        && facts.can_be_factored
        && facts.asymmetry <= MOST_ASYMMETRY_OF_A_LEVEL
}

/// A needless coarse space costs little and a missing one much, so it is built unless something speaks
/// against it.
pub fn choose(settings: &Settings, facts: &Facts) -> (Kind, Reason) {
    if facts
        .iterations
        .is_some_and(|count| count <= most_for_jacobi(facts.is_tuned_grid))
    {
        return (Kind::Jacobi, Reason::Easy);
    }
    let may_coarsen = may_coarsen(settings, facts.has_user_vectors, facts.has_jacobi_seed);
    match settings.coarse {
        Coarse::None => (Kind::Polynomial, Reason::Asked),
        _ if !may_coarsen => (Kind::Polynomial, Reason::PolynomialIsGiven),
        _ if facts.iterations.is_some() => (Kind::Polynomial, Reason::Easy),
        _ if !facts.has_entries => (Kind::Polynomial, Reason::NoEntries),
        _ if facts.asymmetry > MOST_ASYMMETRY_OF_A_LEVEL => (Kind::Polynomial, Reason::Unsymmetric),
        Coarse::Aggregates => (Kind::Hierarchy, Reason::Asked),
        Coarse::Auto => (Kind::Hierarchy, Reason::NotEasy),
    }
}

/// What a glance at the rows shows.
#[derive(Clone, Copy, Debug)]
pub struct Structure {
    /// Whether most rows repeat the pattern of the row before.
    pub is_grid: bool,
    /// Those that sum to nearly zero.
    pub share_of_slow_rows: f64,
    /// Of the rows' lengths.
    pub longest_over_mean: f64,
}

/// The iterations of CG with Jacobi that are worth showing, in either way.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct EaseLimits {
    pub by_dominance: f64,
    pub by_trial: Option<f64>,
}

/// No Krylov method makes up for a poor coarse solve.
pub const EASE_OF_A_COARSE_LEVEL: EaseLimits = EaseLimits {
    by_dominance: 14.0,
    by_trial: None,
};
/// Up to here a polynomial is done before a hierarchy would be built.
const MOST_FOR_POLYNOMIAL: f64 = 400.0;
/// With this share of rows that sum to nearly zero, a mesh has a smooth mode that is slow.
const MOST_SLOW_ROWS: f64 = 0.4;
/// A row that is this much longer than the mean is a hub, and the matrix no mesh.
const HUB: f64 = 20.0;

/// The iterations that cost as much as packing the tuned kernel. That is quick for a grid.
fn most_for_jacobi(is_tuned_grid: bool) -> f64 {
    if is_tuned_grid { 31.0 } else { 55.0 }
}

/// A trial costs a share of its limit, so a long one is only for a graph with hubs. Such a graph is often
/// well connected, and then its aggregates are as costly as they are needless.
pub fn ease_limits(structure: &Structure, is_tuned: bool) -> EaseLimits {
    let by_trial = if structure.longest_over_mean >= HUB {
        Some(MOST_FOR_POLYNOMIAL / 2.0)
    } else if structure.share_of_slow_rows <= MOST_SLOW_ROWS {
        Some(most_for_jacobi(structure.is_grid && is_tuned))
    } else {
        None
    };
    EaseLimits {
        by_dominance: MOST_FOR_POLYNOMIAL,
        by_trial,
    }
}

/// The multiplications that the last level's factor may take, beside a finest matrix with so many
/// `entries`. Less takes no longer than the set-up of one more level, with its collectives; more would make
/// the last level grow with the problem.
///
/// Where the finest level `has_clusters`, its springs are in the coarse matrices too, and a solve costs so
/// much more that a factor may as well.
pub fn products_for_last_level(entries: f64, ranks: usize, has_clusters: bool) -> f64 {
    let ranks = ranks as f64;
    let of_a_level = 3e6 * (1.0 + ranks.log2());
    let (per_entry, most) = if has_clusters {
        (500.0, 1e11)
    } else {
        (8.0, 1e8)
    };
    (per_entry * entries / ranks).min(most).max(of_a_level)
}

/// A level that keeps more than this share of the rows above it is no gain.
const MOST_COARSE_SHARE: f64 = 0.6;

pub fn is_a_gain(share_of_rows: f64, is_demanded: bool) -> bool {
    share_of_rows > 0.0 && (share_of_rows <= MOST_COARSE_SHARE || is_demanded)
}

/// The leftmost eigenpairs to compute, and how many of them go into the low-rank correction.
pub fn eigenpairs(settings: &Settings, has_user_vectors: bool) -> (usize, usize) {
    let rank = if has_user_vectors { 0 } else { settings.rank };
    // DACG's lower bound is the leftmost eigenvalue.
    let for_lower_bound = settings.bounds.is_none() && settings.eigensolver == Eigensolver::Dacg;
    (rank.max(usize::from(for_lower_bound)), rank)
}
