//! What is built and applied. [`set_up`] and [`Preconditioner::apply`] tell the whole story.

mod application;
mod changes;
mod costs;
mod direct;
mod easy;
mod eigenvectors;
mod engine;
mod estimation;
mod events;
mod guard;
mod inspection;
mod lone_rows;
mod low_rank;
mod matmult;
mod methods;
mod multilevel;
mod node_size;
mod plan;
mod polynomial;
mod probe;
mod relocation;
mod scaled_entries;
mod seed;
mod settings;
mod setup;
mod singularity;
mod system;
mod transpose;
mod tuned;

pub(crate) use application::{Caller, Preconditioner, Verdict};
pub(crate) use estimation::BoundsSource;
pub(crate) use events::EVENTS;
pub(crate) use inspection::Request;
pub(crate) use methods::{Method, ROUNDING_ASYMMETRY};

pub(crate) use multilevel::{Coordinates, Cycle, Handover, ModesSource};
pub(crate) use settings::{Coarse, Eigensolver, Path, Precision, Settings};
pub(crate) use setup::{Reusable, set_up};
pub(crate) use singularity::find_inconsistency;
#[cfg(feature = "program")]
pub(crate) use singularity::is_null_vector;
