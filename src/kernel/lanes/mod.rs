//! Sixteen numbers at a time, on each instruction set.

#[cfg(target_arch = "x86_64")]
mod pair;
mod portable;
mod traits;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use portable::Portable;
pub(super) use traits::{Index, Lanes, Real};
