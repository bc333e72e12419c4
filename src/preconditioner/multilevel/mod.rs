//! The coarse space across the ranks. [`Cycle::apply`] is the method; `setup` builds what it needs.

mod calibration;
mod choice;
mod cycle;
mod distribution;
mod handover;
mod near_null;
mod setup;
mod solver;
mod space;

pub(crate) use choice::Absence;
pub(crate) use cycle::Cycle;
pub(crate) use handover::{Handover, Role};
pub(crate) use near_null::{Coordinates, ModesSource};
pub(super) use setup::{EarlierSpace, Proposal};
