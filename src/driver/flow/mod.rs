//! Flow through a fracture network, from its polygons to heads and flow rates.

mod global_system;
mod model;
mod part;
mod picture;
mod settings;
mod solution;
mod trace_seed;

pub use model::FlowModel;
pub use settings::{FlowSettings, SeedKind};
pub use solution::Flow;
