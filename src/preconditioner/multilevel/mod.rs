//! The coarse space across the ranks. [`Cycle::apply`] is the method; `proposal` and `setup` build it.

mod calibration;
pub mod choice;
mod cycle;
mod handover;
pub mod proposal;
mod setup;
pub mod solver;

pub(crate) use choice::Absence;
pub(crate) use cycle::Cycle;
pub(crate) use handover::{Handover, Role};
pub(super) use proposal::Proposal;
pub(super) use setup::EarlierSpace;
