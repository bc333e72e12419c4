//! The second step of a set-up: what to build, as a pure function of the settings and some facts.

use super::multilevel::Absence;
use super::settings::{Coarse, Eigensolver, Precision, Settings};
use crate::kernel::{Storage, Survey};
use crate::polynomial::{Bounds, degree_resolving};
use crate::preconditioner::evidence::ease::Ease;

/// A smaller matrix stays in cache in any precision, and CG on it gains from exact arithmetic.
const FEWEST_ENTRIES_TO_ROUND: f64 = 50_000.0;

/// What the inspection has found. It is the same on every rank.
#[derive(Clone, Copy, Debug)]
pub struct Facts {
    /// Some if the seed alone is the best preconditioner.
    pub ease: Option<Ease>,
    /// None if the tuned kernel cannot serve.
    pub entries: Option<EntryFacts>,
    pub has_user_vectors: bool,
    /// Point or block.
    pub has_jacobi_seed: bool,
}

/// About the entries of the scaled matrix, over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct EntryFacts {
    pub count: f64,
    pub mean_row: f64,
    pub has_unit_diagonal: bool,
    pub survey: Survey,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plan {
    /// None for PETSc's own Mat and Vec operations.
    pub kernel: Option<KernelPlan>,
    pub bounds: BoundsPlan,
    /// What rules out a coarse space from the start.
    pub no_coarse_space: Option<Absence>,
    /// The leftmost eigenpairs to compute, and how many of them go into the correction.
    pub eigenpairs: usize,
    pub rank: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct KernelPlan {
    pub storage: Storage,
    /// The highest degree that is too coarse to see the rounding of that storage.
    pub highest_degree: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundsPlan {
    Given(Bounds),
    SeedAlone(Ease),
    Estimate(Eigensolver),
}

impl Plan {
    pub fn new(settings: &Settings, facts: &Facts) -> Self {
        let bounds = match (facts.ease, settings.bounds) {
            (Some(ease), _) => BoundsPlan::SeedAlone(ease),
            (None, Some(given)) => BoundsPlan::Given(given),
            (None, None) => BoundsPlan::Estimate(settings.eigensolver),
        };
        let is_easy = facts.ease.is_some();
        let rank = if facts.has_user_vectors || is_easy {
            0
        } else {
            settings.rank
        };
        // DACG's lower bound is the leftmost eigenvalue.
        let for_lower_bound = usize::from(bounds == BoundsPlan::Estimate(Eigensolver::Dacg));
        let kernel = facts.entries.map(|entries| {
            let storage = choose_storage(settings, &entries);
            KernelPlan {
                storage,
                highest_degree: highest_degree(storage, &entries),
            }
        });
        Self {
            kernel,
            bounds,
            no_coarse_space: rule_out_coarse_space(settings, facts),
            eigenpairs: rank.max(for_lower_bound),
            rank,
        }
    }

    /// Makes the storage at least as fine as `coarsest`.
    pub fn round_no_more_than(&mut self, coarsest: Option<Storage>) {
        if let (Some(kernel), Some(coarsest)) = (&mut self.kernel, coarsest)
            && coarsest.error(1.0) < kernel.storage.error(1.0)
        {
            kernel.storage = coarsest;
        }
    }
}

fn rule_out_coarse_space(settings: &Settings, facts: &Facts) -> Option<Absence> {
    let is_prescribed =
        settings.describe_polynomial() || facts.has_user_vectors || !facts.has_jacobi_seed;
    match settings.coarse {
        Coarse::None => Some(Absence::TurnedOff),
        Coarse::Auto if is_prescribed => Some(Absence::PolynomialIsGiven),
        _ if facts.ease.is_some() => Some(Absence::Easy),
        _ => None,
    }
}

fn highest_degree(storage: Storage, entries: &EntryFacts) -> usize {
    let survey = &entries.survey;
    let largest = survey.largest_stored(survey.has_unit_diagonal());
    // The rounding errors of a row add like a random walk.
    let rounding = 2.0 * entries.mean_row.sqrt() * storage.error(largest);
    let upper = survey.upper_bound().min(2.0 * survey.largest_diagonal);
    degree_resolving(rounding, upper)
}

fn choose_storage(settings: &Settings, entries: &EntryFacts) -> Storage {
    match settings.precision {
        Precision::Single => return Storage::Single,
        Precision::Double => return Storage::Double,
        Precision::Auto => (),
    }

    let is_small = entries.count < FEWEST_ENTRIES_TO_ROUND;
    let needs_eigenvectors = settings.rank > 0 || settings.eigensolver == Eigensolver::Dacg;
    // Set-up goes on to report such a matrix.
    let is_indefinite = entries.survey.largest_entry > 1.0;
    if is_small || needs_eigenvectors || is_indefinite || !entries.has_unit_diagonal {
        return Storage::Double;
    }

    let suffices = |storage| settings.degree.unwrap_or(0) <= highest_degree(storage, entries);
    // Whoever gives the bounds expects that very polynomial.
    if settings.bounds.is_none() && suffices(Storage::Fixed) {
        Storage::Fixed
    } else if suffices(Storage::Single) {
        Storage::Single
    } else {
        Storage::Double
    }
}

#[cfg(test)]
mod tests;
