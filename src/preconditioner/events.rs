//! The preconditioner's events in `-log_view`.

use crate::petsc::Event;

pub static INSPECT: Event = Event::new(c"PolyNewtonCheck");
pub static PACK: Event = Event::new(c"PolyNewtonPack");
pub static ESTIMATE: Event = Event::new(c"PolyNewtonEigen");
pub static CLUSTER: Event = Event::new(c"PolyNewtonClust");
pub static AGGREGATE: Event = Event::new(c"PolyNewtonAggreg");
pub static GALERKIN: Event = Event::new(c"PolyNewtonCoarse");
pub static FACTOR: Event = Event::new(c"PolyNewtonFactor");
pub static APPLY: Event = Event::new(c"PolyNewtonApply");

pub static EVENTS: [&Event; 8] = [
    &INSPECT, &PACK, &ESTIMATE, &CLUSTER, &AGGREGATE, &GALERKIN, &FACTOR, &APPLY,
];
