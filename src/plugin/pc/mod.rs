//! `PCPOLYNEWTON`.

mod api;
mod application;
mod costs;
mod engine;
mod estimation;
mod inspection;
mod lifecycle;
mod low_rank;
mod matmult;
mod methods;
mod operations;
mod seed;
mod settings;
mod setup;
mod tuned;
mod view;

pub use api::seed;
pub(super) use operations::create;
pub use view::{Summary, summary};

use crate::petsc::Event;

static INSPECT: Event = Event::new(c"PolyNewtonCheck");
static PACK: Event = Event::new(c"PolyNewtonPack");
static ESTIMATE: Event = Event::new(c"PolyNewtonEigen");
static APPLY: Event = Event::new(c"PolyNewtonApply");
pub(super) static EVENTS: [&Event; 4] = [&INSPECT, &PACK, &ESTIMATE, &APPLY];
