//! `PCPOLYNEWTON`: the glue between PETSc and [`crate::preconditioner`].

mod api;
mod coarse;
mod geometry;
mod operations;
mod options;
mod solve;
mod state;
mod view;
mod watch;

pub use api::seed;
pub(super) use geometry::listen_to_hypre;
pub(super) use operations::PCCreate_PolyNewton;
#[cfg(feature = "program")]
pub(crate) use view::has_warned;
pub use view::{Summary, summary};
