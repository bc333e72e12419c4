//! What is built and applied. [`set_up`] and [`Preconditioner::apply`] tell the whole story.
//!
//! `evidence` measures the matrix, `decision` says what to build, `method` builds and applies it, and
//! `level` has the smoothers and transfers that the methods are made of. `edges` has the spaces
//! of edge elements.

mod application;
mod changes;
mod decision;
mod edges;
mod events;
mod evidence;
mod guard;
mod inspection;
mod krylov;
mod learning;
mod level;
mod low_rank;
mod method;
mod null_space;
mod request;
mod revision;
mod settings;
mod setup;
mod singularity;
mod stand_in;
mod strategy;

pub(crate) use application::{Caller, Preconditioner, Verdict};
pub(crate) use decision::method::Reason as Motive;
pub(crate) use edges::given::{Geometry, Interpolation};
pub(crate) use edges::slowness::looks_like_curl_curl;
pub(crate) use events::EVENTS;
#[cfg(feature = "program")]
pub(crate) use evidence::islands::contrast_of_links;
pub(crate) use evidence::modes::{Coordinates, ModesSource};
pub(crate) use evidence::pace::Pace;
pub(crate) use evidence::spectrum::BoundsSource;
pub(crate) use krylov::{Krylov, ROUNDING_ASYMMETRY};
pub(crate) use level::tuned::Tuned;
pub(crate) use method::{Description, Method, Stage};
pub(crate) use request::{CoarseChoice, Request};
pub(crate) use revision::Remedy;
pub(crate) use settings::{Coarse, Eigensolver, Factoring, Path, Precision, Settings};
pub(crate) use setup::{Reusable, set_up};
#[cfg(feature = "program")]
pub(crate) use singularity::is_null_vector;
pub(crate) use singularity::{cause_of_curvature, find_inconsistency};
