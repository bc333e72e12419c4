//! Flow through a fracture network, from its polygons to heads and flow rates.
//!
//! [`FlowStudy`] solves the condensed system and refines the mesh. [`FlowModel`] has the paper's system.

mod balance;
mod condensation;
mod estimate;
mod global_system;
mod memory;
mod model;
mod part;
mod picture;
mod refinement;
mod settings;
mod site;
mod solution;
mod study;
mod tables;
mod trace_seed;
mod trace_solution;
mod trace_system;
mod wells;

pub use balance::Flow;
pub use model::FlowModel;
pub use picture::Painting;
pub use settings::{FlowSettings, SeedKind, StudySettings};
pub use study::{FlowStudy, StudyTimes};
pub use tables::FlowTables;
pub use wells::WellResult;
