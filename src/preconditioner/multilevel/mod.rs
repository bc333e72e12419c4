//! The coarse space across the ranks. [`Cycle::apply`] is the method; `proposal` and `setup` build it.

mod calibration;
mod choice;
mod cycle;
mod distribution;
mod handover;
mod near_null;
mod proposal;
mod setup;
mod solver;
mod space;

pub(crate) use choice::Absence;
pub(crate) use cycle::Cycle;
pub(crate) use handover::{Handover, Role};
pub(crate) use near_null::{Coordinates, ModesSource};
pub(super) use proposal::Proposal;
pub(super) use setup::EarlierSpace;
