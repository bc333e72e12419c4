//! The shape of a cycle: aggregates, sweeps, the weight of a correction and the visits of a level.

use super::ranks::{SCATTERED, leaves_ranks_idle};
use crate::polynomial::Bounds;
use crate::preconditioner::settings::Settings;

const FEW_NEIGHBOURS: f64 = 12.0;
/// From this many products to an iteration of CG, a longer smoother pays.
const CHEAP_STEPS: f64 = 5.0;
/// A stencil takes fewer [cycles](LevelFacts::cycles_per_entry) than this, and a scalar mesh more.
const SCATTERED_LOADS: f64 = 0.2;
/// With rows this long, the pass of a seed costs little beside the product,
const LONG_ROW: f64 = 20.0;
/// and with this share of the rows tied to another, as in elements of high order, it saves more.
const MOST_ROWS: f64 = 0.75;

/// Whether a level with one mode gets small clusters from the start.
pub fn wants_small_clusters(mean_row: f64, cycles_per_entry: f64, share_of_tied_rows: f64) -> bool {
    mean_row >= LONG_ROW && cycles_per_entry >= SCATTERED_LOADS && share_of_tied_rows >= MOST_ROWS
}

/// What the shape of a level depends on.
#[derive(Clone, Copy, Debug)]
pub struct LevelFacts {
    /// The levels above it.
    pub depth: usize,
    pub mean_row: f64,
    pub entries: f64,
    pub ranks: usize,
    /// What an iteration of CG costs beside one product of the smoother.
    pub steps_per_iteration: f64,
    /// What such a product takes for an entry, over the unknowns of a node; infinite if it is PETSc's.
    pub cycles_per_entry: f64,
    /// The share of the entries that couple two ranks.
    pub cut_share: f64,
    pub has_clusters: bool,
    pub node_size: usize,
    pub modes: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The nodes that an aggregate is to have.
    pub aggregate_size: usize,
    /// Those of the smoother, each of which is one product.
    pub sweeps: usize,
    /// Whether its seed is on clusters.
    pub has_clusters: bool,
    pub node_size: usize,
    pub modes: usize,
}

impl Shape {
    pub fn new(settings: &Settings, facts: &LevelFacts) -> Self {
        // With several modes, small aggregates would make the coarse matrix costly. And where even
        // theirs would leave ranks idle, an iteration is mostly waiting, which a long smoother saves.
        let suits_small_aggregates =
            facts.modes == 1 && !leaves_ranks_idle(facts.entries / 16.0, facts.ranks);
        // The optimum is flat. Coarse levels cost little, so they get smaller aggregates.
        let (aggregate_size, sweeps) = match facts.depth {
            // Their sweeps cost more, and reach further.
            _ if facts.has_clusters && facts.node_size == 1 => (16, 4),
            _ if facts.has_clusters => (32, 8),
            // Large aggregates on scattered rows would be long and thin.
            0 if facts.cut_share > SCATTERED && facts.mean_row < FEW_NEIGHBOURS => (8, 6),
            0 if facts.cut_share > SCATTERED => (16, 8),
            0 if suits_small_aggregates && facts.cycles_per_entry >= SCATTERED_LOADS => (16, 6),
            0 if facts.steps_per_iteration >= CHEAP_STEPS => (32, 12),
            0 => (32, 10),
            _ if facts.modes > 1 => (8, 10),
            _ => (12, 6),
        };
        Self {
            aggregate_size: settings.aggregate_size.unwrap_or(aggregate_size),
            sweeps: settings.degree.map_or(sweeps, |degree| degree / 2),
            has_clusters: facts.has_clusters,
            node_size: facts.node_size,
            modes: facts.modes,
        }
    }

    /// Of the finest level of edge elements, whose aggregates are of vertices.
    pub fn of_edges(settings: &Settings) -> Self {
        Self {
            aggregate_size: settings.aggregate_size.unwrap_or(16),
            sweeps: settings.degree.map_or(6, |degree| degree / 2),
            has_clusters: false,
            node_size: 1,
            modes: 1,
        }
    }
}

/// Some fields on aggregates are gradients, with no energy to speak of. The correction would magnify the
/// smoother's rounding there, so its matrix gets this share of its scale added. Gradients are corrected apart.
pub const SHIFT_OF_FIELDS: f64 = 3e-5;
pub const WEIGHT_OF_FIELDS: f64 = 2.5;
/// That correction overlaps with the smoother.
pub const WEIGHT_OF_GRADIENTS: f64 = 0.55;

/// The energy of a smooth mode in a basis that jumps between aggregates, over its true one.
const USUAL_ENERGY_RATIO: f64 = 4.0;

/// From this amplification on, the rounding of CG's own products takes half the digits of the solution.
pub const HALF_THE_DIGITS: f64 = 1e8;

/// ω. The best one for a mode is its energy ratio. Other modes have others, so it goes halfway.
pub fn weight(energy_ratio: f64, amplification: f64) -> f64 {
    // The mode of an island has the ratio 1, and too little energy for CG to notice. Overcorrected, it
    // lies above all other eigenvalues, where CG lets it grow a hundredfold, and its rounding with it.
    if amplification >= HALF_THE_DIGITS {
        return 1.0;
    }
    if !energy_ratio.is_finite() {
        return USUAL_ENERGY_RATIO;
    }
    (USUAL_ENERGY_RATIO * energy_ratio.clamp(0.01, 20.0)).sqrt()
}

/// Of the polynomial around a coarse cycle. It is even, and so positive whatever the spectrum.
pub const REPETITION_DEGREE: usize = 2;
/// The Lanczos steps that find its interval.
pub const REPETITION_STEPS: usize = 6;

/// Whether a coarse cycle is repeated, so that the levels' errors do not multiply. It must be cheap
/// beside the level above.
pub fn is_repeated(share_of_entries: f64) -> bool {
    share_of_entries < 0.2
}

/// So few steps leave both ends of the `ritz` values short. No degree this low could serve a wider interval.
pub fn repetition_bounds(ritz: Bounds) -> Bounds {
    let upper = 1.1 * ritz.upper;
    let lower = (0.8 * ritz.lower).max(upper / 20.0);
    Bounds { lower, upper }
}
