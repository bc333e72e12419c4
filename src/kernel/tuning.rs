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

impl Vectors {
    /// These, for a polynomial that `takes_single` ones.
    pub(crate) fn if_taken(self, takes_single: bool) -> Self {
        if takes_single { self } else { Self::Double }
    }

    pub(crate) fn factor(self) -> f64 {
        match self {
            Self::Single(factor) => factor,
            Self::Double => 1.0,
        }
    }

    /// The same precision, for an input that carries the factor already.
    pub(crate) fn in_range(self) -> Self {
        Self::Single(1.0).if_taken(self != Self::Double)
    }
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
