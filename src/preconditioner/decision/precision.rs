//! How far the tuned kernel may round its entries and its vectors.

use std::ops::RangeInclusive;

use crate::kernel::{Storage, Survey};
use crate::polynomial::{Recurrence, degree_resolving};
use crate::preconditioner::settings::{Eigensolver, Precision, Settings};

/// A smaller matrix stays in cache in any precision, and CG on it gains from exact arithmetic.
const FEWEST_ENTRIES_TO_ROUND: f64 = 50_000.0;
/// Below these degrees single vectors gain less than they can cost CG; beyond, they blur the
/// interval's left end.
const SINGLE_DEGREES: RangeInclusive<usize> = 6..=300;
/// The error that rounding may add to a correction, over the size of the solution, by an estimate that
/// is some ten times too high. CG takes the error out again, but its accuracy suffers by any excess.
const MOST_SPURIOUS_SHARE: f64 = 10.0;

/// About the entries of the scaled matrix, over all ranks.
#[derive(Clone, Copy, Debug)]
pub struct EntryFacts {
    pub count: f64,
    pub mean_row: f64,
    pub has_unit_diagonal: bool,
    pub survey: Survey,
}

impl EntryFacts {
    /// How far rounding moves a row of the product. Its entries' errors add like a random walk.
    fn rounding(&self, storage: Storage) -> f64 {
        let largest = self.survey.largest_stored(self.survey.has_unit_diagonal());
        2.0 * self.mean_row.sqrt() * storage.error(largest)
    }
}

/// The highest degree that is too coarse to see the rounding of a storage.
pub fn highest_degree(storage: Storage, entries: &EntryFacts) -> usize {
    let survey = &entries.survey;
    let upper = survey.upper_bound().min(2.0 * survey.largest_diagonal);
    degree_resolving(entries.rounding(storage), upper)
}

/// The coarsest storage that a polynomial can bear.
pub fn storage(settings: &Settings, entries: &EntryFacts) -> Storage {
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

/// A coarse correction multiplies the rounding of a residual by the `amplification` of the slowest mode.
/// So the storage is made finer, whatever the options say, until that does no harm.
pub fn storage_in_cycle(mut storage: Storage, entries: &EntryFacts, amplification: f64) -> Storage {
    while let Some(finer) = storage.finer() {
        // The vectors' own rounding is that of single precision.
        let rounding = entries.rounding(storage).max(f32::EPSILON.into());
        if rounding * amplification <= MOST_SPURIOUS_SHARE {
            break;
        }
        storage = finer;
    }
    storage
}

/// The `amplification` that also keeps a seed, which multiplies the rounding of the matrix `of_seed` times,
/// from moving any eigenvalue by more than a smoother can resolve.
pub fn with_seed(amplification: f64, of_seed: f64) -> f64 {
    const MOST_MOVE: f64 = 0.02;
    amplification.max(of_seed * MOST_SPURIOUS_SHARE / MOST_MOVE)
}

/// Whether a polynomial on rounded entries gets single-precision vectors, where the caller bears them.
pub fn takes_single_vectors(
    settings: &Settings,
    recurrence: Recurrence,
    degree: usize,
    upper: f64,
) -> bool {
    let pays = SINGLE_DEGREES.contains(&degree) || settings.precision == Precision::Single;
    pays && recurrence == Recurrence::Chebyshev && (1e-6..1e6).contains(&upper)
}
