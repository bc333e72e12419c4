//! Where the bounds on the spectrum are to come from.

use crate::polynomial::Bounds;
use crate::preconditioner::settings::{Eigensolver, Settings};

/// Gershgorin's bound is nearly sharp for diffusion, where it is 2.
const SHARP_UPPER: f64 = 2.3;
/// What the length of a solve with a coarse space owes to the upper bound, in products.
const PRODUCTS_WITH_CYCLE: f64 = 120.0;
/// The share by which a kept upper bound may be too high.
const MOST_DRIFT_OF_SMOOTHER: f64 = 0.1;
const MOST_DRIFT_OF_POLYNOMIAL: f64 = 0.01;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    Polynomial,
    /// It needs only the upper bound.
    Smoother,
}

/// Those of an earlier matrix.
#[derive(Clone, Copy, Debug)]
pub struct EarlierBounds {
    pub bounds: Bounds,
    /// How far that matrix had moved since they were estimated.
    pub moved: f64,
    /// The left end of the polynomial's interval: it cannot see a smaller change.
    pub resolution: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum BoundsPlan {
    Given(Bounds),
    Gershgorin(Bounds),
    Kept {
        bounds: Bounds,
        moved: f64,
    },
    /// For a solve of at most so many products.
    Lanczos {
        most_products: f64,
    },
    Dacg,
}

/// Whether what was measured on a smoother still holds after its matrix has `moved`.
pub fn is_slight(moved: f64, upper: f64) -> bool {
    moved <= MOST_DRIFT_OF_SMOOTHER * upper
}

/// `known_upper` is proven. The matrix is within `step` of the earlier one. Either may be infinite.
pub fn plan(
    settings: &Settings,
    purpose: Purpose,
    known_upper: f64,
    earlier: Option<EarlierBounds>,
    step: f64,
) -> BoundsPlan {
    if let Some(given) = settings.bounds {
        return BoundsPlan::Given(given);
    }
    let is_plain = settings.rank == 0 && settings.eigensolver == Eigensolver::Lanczos;
    if purpose == Purpose::Smoother && is_plain && known_upper <= SHARP_UPPER {
        return BoundsPlan::Gershgorin(Bounds {
            lower: 0.0,
            upper: known_upper,
        });
    }

    // By Weyl's inequality no eigenvalue has moved further than the matrix has.
    if let Some(earlier) = earlier {
        let mut bounds = earlier.bounds;
        let moved = earlier.moved + step;
        let is_near = match purpose {
            Purpose::Smoother => is_slight(moved, bounds.upper),
            Purpose::Polynomial => {
                moved
                    <= earlier
                        .resolution
                        .min(MOST_DRIFT_OF_POLYNOMIAL * known_upper)
            }
        };
        if is_near {
            bounds.upper += step;
            return BoundsPlan::Kept { bounds, moved };
        }
    }
    let most_products = match purpose {
        Purpose::Polynomial => f64::INFINITY,
        Purpose::Smoother => PRODUCTS_WITH_CYCLE,
    };
    match settings.eigensolver {
        Eigensolver::Lanczos => BoundsPlan::Lanczos { most_products },
        Eigensolver::Dacg => BoundsPlan::Dacg,
    }
}
