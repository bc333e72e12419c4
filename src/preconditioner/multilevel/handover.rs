//! What passes between a level and the polynewton PC on its coarse matrix, besides that matrix.

use std::cell::Cell;

use crate::coarse::Modes;
use crate::preconditioner::settings::Settings;

/// What the coarse PC has turned out to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// A PC of another type, which takes no handover.
    Foreign,
    Direct,
    Polynomial,
    Cycle,
}

pub struct Handover {
    /// 1 for the first coarse level.
    pub depth: usize,
    /// The coarse vectors that stand for the near-null vectors.
    pub modes: Modes,
    /// Those of the finest matrix, for each rank.
    pub finest_entries: f64,
    /// Those of the level above.
    pub settings: Settings,
    /// Whether the running application may round its vectors to single precision.
    pub is_single: Cell<bool>,
    pub role: Cell<Role>,
    /// Whether the coarse PC is a cycle that has kept its aggregates.
    pub is_kept: Cell<bool>,
}

impl Handover {
    /// The coarse PC's `own` settings, with what the user has said about the machine.
    pub fn inherit(&self, own: Settings) -> Settings {
        let default = Settings::default();
        let above = self.settings;
        let mut settings = own;
        settings.instructions = own.instructions.or(above.instructions);
        settings.cache_kib = own.cache_kib.or(above.cache_kib);
        if own.path == default.path {
            settings.path = above.path;
        }
        if own.precision == default.precision {
            settings.precision = above.precision;
        }
        settings
    }
}
