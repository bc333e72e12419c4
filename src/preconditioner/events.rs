//! The preconditioner's events in `-log_view`.

use crate::petsc::Event;

pub static INSPECT: Event = Event::new(c"PolyNewtonCheck");
pub static PACK: Event = Event::new(c"PolyNewtonPack");
pub static ESTIMATE: Event = Event::new(c"PolyNewtonEigen");
pub static APPLY: Event = Event::new(c"PolyNewtonApply");

pub static EVENTS: [&Event; 4] = [&INSPECT, &PACK, &ESTIMATE, &APPLY];
