//! The choices that are made for the kernel, and those that it reports back.

use super::storage::Storage;
use crate::machine::{Caches, Instructions};

/// What a kernel is built for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuning {
    pub storage: Storage,
    pub instructions: Instructions,
    pub caches: Caches,
    pub threads: usize,
    /// Whether the scaled diagonal is the identity, and is left out.
    pub unit_diagonal: bool,
}

/// The precision of the vectors inside the polynomial.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vectors {
    Double,
    /// With the input multiplied by this factor, the same on all ranks, to bring it into range.
    Single(f64),
}

/// The choices made for this rank.
#[derive(Clone, Copy, Debug)]
pub struct Description {
    pub tuning: Tuning,
    pub block: usize,
    pub is_reordered: bool,
    /// Degrees in one pass over memory, with single and with double vectors.
    pub depths: [usize; 2],
    pub matrix_bytes: usize,
    /// The modelled processor cycles of one degree.
    pub cycles: f64,
}
