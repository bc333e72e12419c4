//! What is built and applied. [`set_up`] and [`Preconditioner::apply`] tell the whole story.

mod application;
mod changes;
mod decision;
mod direct;
mod events;
mod evidence;
mod guard;
mod inspection;
mod krylov;
mod level;
mod low_rank;
mod method;
mod multilevel;
mod plan;
mod settings;
mod setup;
mod singularity;

pub(crate) use application::{Caller, Preconditioner, Verdict};
pub(crate) use events::EVENTS;
pub(crate) use evidence::spectrum::BoundsSource;
pub(crate) use inspection::Request;
pub(crate) use krylov::{Krylov, ROUNDING_ASYMMETRY};

pub(crate) use evidence::modes::{Coordinates, ModesSource};
pub(crate) use multilevel::{Cycle, Handover};
pub(crate) use settings::{Coarse, Eigensolver, Path, Precision, Settings};
pub(crate) use setup::{Reusable, set_up};
pub(crate) use singularity::find_inconsistency;
#[cfg(feature = "program")]
pub(crate) use singularity::is_null_vector;
