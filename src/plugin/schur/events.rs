//! The shell's events in `-log_view`.

use crate::petsc::Event;

pub(super) static SET_UP: Event = Event::new(c"DFNSchurSetUp");
pub(super) static MULTIPLY: Event = Event::new(c"DFNSchurMult");
pub(super) static DIAGONAL: Event = Event::new(c"DFNSchurDiag");

pub static EVENTS: [&Event; 3] = [&SET_UP, &MULTIPLY, &DIAGONAL];
