//! The description of the processor that choices are made from.

mod arithmetic;
mod caches;
mod instructions;
mod memory;
mod pages;

pub use arithmetic::QuietArithmetic;
pub(crate) use caches::CACHE_LINE;
pub(crate) use caches::foresee;
pub use caches::{Caches, prefetch};
pub(crate) use instructions::has_fast_gather;
pub use instructions::{Instructions, vectorised};
pub(crate) use memory::cores_of_machine;
pub use memory::{available_memory, gibibytes};
pub(crate) use pages::{
    OutOfMemory, Zeroable, append_to, large_copy, large_filled, large_list, large_vec, large_zeros,
    make_room, require_room, within_memory,
};
