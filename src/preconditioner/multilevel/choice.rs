//! Whether a coarse space pays, and how large its aggregates and its smoother are to be.

use std::fmt;

use crate::preconditioner::knob;
use crate::preconditioner::settings::Settings;

/// Why there is no coarse space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Absence {
    TurnedOff,
    PolynomialIsGiven,
    NoEntries,
    Unsymmetric,
    Small,
    Easy,
    OtherSlowModes,
    NoAggregates,
    CoarseFailure,
    /// This level is solved directly.
    Coarsest,
}

impl fmt::Display for Absence {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::TurnedOff => "as asked",
            Self::PolynomialIsGiven => "as the options ask for a particular polynomial or seed",
            Self::NoEntries => "as it needs a Pmat in AIJ, BAIJ or SBAIJ form that is definite",
            Self::Unsymmetric => "as the matrix is not symmetric",
            Self::Small => "as the matrix is too small for it to pay",
            Self::Easy => "as the matrix is too easy for it to pay",
            Self::OtherSlowModes => {
                "as constants are not the slow modes; MatSetNearNullSpace() can give those that are"
            }
            Self::NoAggregates => "as the couplings are too weak to form aggregates",
            Self::CoarseFailure => "as the coarse matrix is not definite",
            Self::Coarsest => "as this is the coarsest level",
        })
    }
}

/// The sizes of a cycle. They are the same on every rank.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// The nodes that an aggregate is to have.
    pub aggregate_size: usize,
    /// Those of the smoother, each of which is one product.
    pub sweeps: usize,
    pub node_size: usize,
    pub modes: usize,
}

impl Shape {
    pub fn new(settings: &Settings, depth: usize, node_size: usize, modes: usize) -> Self {
        let (size, sweeps) = if depth == 0 {
            (knob("S", 32.0), knob("M", 8.0))
        } else {
            (knob("SC", 16.0), knob("MC", 8.0))
        };
        Self {
            aggregate_size: settings.aggregate_size.unwrap_or(size as usize),
            sweeps: settings.degree.map_or(sweeps as usize, |degree| degree / 2),
            node_size,
            modes,
        }
    }
}
