//! Whether a coarse space pays, and how large its aggregates and its smoother are to be.

use std::fmt;

use crate::coarse::Modes;
use crate::preconditioner::settings::Settings;

/// The polynomial solves a smaller system in milliseconds.
pub const FEWEST_ENTRIES: f64 = 1e5;
/// A solve with a coarse space takes about this many products, and with its set-up as much other work
/// as this many more iterations of CG.
const PRODUCTS_WITH_CYCLE: f64 = 200.0;
const EXTRA_ITERATIONS: f64 = 30.0;
/// A mesh in three dimensions takes CG with Jacobi this many iterations for each node along its side.
const ITERATIONS_PER_NODE: f64 = 3.5;
/// A cycle takes this many times longer if its basis has a body's translations alone.
const WITHOUT_ROTATIONS: f64 = 8.0;
/// A body bends so much more slowly than a short Lanczos run shows.
const BENDING: f64 = 4.0;
/// An irregular mesh converges so much more slowly, too.
const IRREGULARITY: f64 = 1.5;
/// With more than this share of the entries between ranks, a rank holds no compact region.
pub const SCATTERED: f64 = 0.15;
const FEW_NEIGHBOURS: f64 = 12.0;
/// From this many products to an iteration of CG, a longer smoother pays.
const CHEAP_STEPS: f64 = 5.0;
/// A row that is this much longer than the mean is a hub, and the matrix no mesh.
const HUB: f64 = 20.0;

/// What the worth of a coarse space depends on, besides the spectrum. It is the same on every rank.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    pub rows: f64,
    /// The standard deviation of the diagonal's logarithm, over more than a few cells.
    pub spread: f64,
    pub mean_row: f64,
    pub longest_row: f64,
    /// Whether the kernel has found a grid's regularity.
    pub is_banded: bool,
    /// What an iteration of CG costs beside one product of the smoother.
    pub steps_per_iteration: f64,
    /// The share of the entries that couple two ranks.
    pub cut_share: f64,
    /// Whether the unknowns of a node are coupled, and the basis has only their constants.
    pub lacks_modes: bool,
    /// Whether it has more modes than a node has unknowns.
    pub has_rotations: bool,
}

impl Outlook {
    /// Whether a coarse space pays where a short Lanczos run predicts so many iterations with Jacobi.
    pub fn pays_at(&self, plain_iterations: f64) -> bool {
        // Such a run does not see the few slow modes that a varying coefficient adds.
        let is_mesh = self.longest_row < HUB * self.mean_row;
        let mut hidden = if is_mesh {
            1.0 + 3.0 * self.spread.powi(2)
        } else {
            1.0
        };
        if self.has_rotations {
            hidden *= BENDING;
        } else if is_mesh && !self.is_banded {
            hidden *= IRREGULARITY;
        }
        let mut price = PRODUCTS_WITH_CYCLE + EXTRA_ITERATIONS * self.steps_per_iteration;
        if self.lacks_modes {
            price *= WITHOUT_ROTATIONS;
        }
        plain_iterations * hidden >= price
    }

    /// Whether its size alone shows that, so that no such run is needed.
    pub fn surely_pays(&self) -> bool {
        self.is_banded && self.pays_at(ITERATIONS_PER_NODE * self.rows.cbrt())
    }
}

/// Why there is no coarse space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Absence {
    TurnedOff,
    PolynomialIsGiven,
    NoEntries,
    Unsymmetric,
    Small,
    Easy,
    OtherSlowModes,
    NoRotations,
    NoAggregates,
    CoarseFailure,
    /// This level is solved directly.
    Coarsest,
}

impl fmt::Display for Absence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::TurnedOff => "as asked",
            Self::PolynomialIsGiven => "as the options ask for a particular polynomial or seed",
            Self::NoEntries => "as it needs a Pmat in AIJ, BAIJ or SBAIJ form that is definite",
            Self::Unsymmetric => "as the matrix is not symmetric",
            Self::Small => "as the matrix is too small for it to pay",
            Self::Easy => "as the matrix is too easy for it to pay",
            Self::OtherSlowModes => {
                "as constants are not the slow modes; MatSetNearNullSpace() can give those that are"
            }
            Self::NoRotations => {
                "as constants alone would not pay; for elasticity, rigid-body modes would save most \
                 iterations: give them with MatSetNearNullSpace() or PCSetCoordinates()"
            }
            Self::NoAggregates => "as the couplings are too weak to form aggregates",
            Self::CoarseFailure => "as the coarse matrix is not definite",
            Self::Coarsest => "as this is the coarsest level",
        })
    }
}

/// The sizes of a cycle. They are the same on every rank.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The nodes that an aggregate is to have.
    pub aggregate_size: usize,
    /// Those of the smoother, each of which is one product.
    pub sweeps: usize,
    pub node_size: usize,
    pub modes: usize,
}

impl Shape {
    pub fn new(settings: &Settings, depth: usize, modes: &Modes, outlook: &Outlook) -> Self {
        // The optimum is flat. Coarse levels cost little, so they get smaller aggregates.
        let (aggregate_size, sweeps) = match depth {
            // Large aggregates on scattered rows would be long and thin.
            0 if outlook.cut_share > SCATTERED && outlook.mean_row < FEW_NEIGHBOURS => (8, 6),
            0 if outlook.cut_share > SCATTERED => (16, 10),
            0 if outlook.steps_per_iteration >= CHEAP_STEPS => (32, 12),
            0 => (32, 10),
            _ if modes.count > 1 => (8, 10),
            _ => (16, 10),
        };
        Self {
            aggregate_size: settings.aggregate_size.unwrap_or(aggregate_size),
            sweeps: settings.degree.map_or(sweeps, |degree| degree / 2),
            node_size: modes.node_size,
            modes: modes.count,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GRID: Outlook = Outlook {
        rows: 3e5,
        spread: 0.0,
        mean_row: 7.0,
        longest_row: 7.0,
        is_banded: true,
        steps_per_iteration: 15.0,
        cut_share: 0.0,
        lacks_modes: false,
        has_rotations: false,
    };

    #[test]
    fn size_or_contrast_make_a_grid_worth_a_coarse_space() {
        assert!(!GRID.surely_pays());
        assert!(Outlook { rows: 1e7, ..GRID }.surely_pays());
        assert!(
            Outlook {
                spread: 1.5,
                ..GRID
            }
            .surely_pays()
        );
    }

    #[test]
    fn a_graph_with_hubs_is_judged_by_its_spectrum_alone() {
        let graph = Outlook {
            rows: 1e7,
            spread: 1.0,
            longest_row: 3000.0,
            is_banded: false,
            steps_per_iteration: 2.0,
            ..GRID
        };
        assert!(!graph.surely_pays());
        assert!(!graph.pays_at(150.0));
        assert!(graph.pays_at(1500.0));
    }
}
