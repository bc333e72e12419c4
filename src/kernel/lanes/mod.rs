//! Sixteen numbers at a time, on each instruction set.

#[cfg(target_arch = "aarch64")]
mod neon;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod pair;
#[cfg(not(target_arch = "aarch64"))]
mod portable;
mod traits;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use traits::{Index, Lanes, Real};
