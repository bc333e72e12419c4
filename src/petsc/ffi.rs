//! The bindings, with the functions that an earlier release had among them.

pub use super::bindings::*;
pub use super::comm::deprecated::*;
