//! What a generator is asked for, and what it returns.

use polynewton::petsc::Comm;
use polynewton::random::uniform_at;
use polynewton::sparse::Csr;

use super::streams;

/// How far a coefficient moves between two set-ups, as in a step of time or of Newton's method.
pub const LARGEST_CHANGE: f64 = 0.05;

/// Which of two matrices with one pattern is meant.
#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    First,
    Changed,
}

impl Stage {
    /// The factor on an element's coefficient. It keeps the symmetry and the near-null space.
    pub fn factor(self, element: usize) -> f64 {
        match self {
            Self::First => 1.0,
            Self::Changed => 1.0 + LARGEST_CHANGE * centred_at(streams::CHANGE, element),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Request {
    pub comm: Comm,
    /// What follows the colon in the problem's name.
    pub size: usize,
    pub stage: Stage,
}

/// One rank's part of a system.
#[derive(Default)]
pub struct Share {
    pub rows: Csr,
    pub rhs: Vec<f64>,
    /// Of an elastic body: one for each row, and so three for each node. Otherwise none.
    pub coordinates: Option<Vec<f64>>,
    /// If none is given, it is 3 with coordinates and else 1.
    pub block_size: Option<usize>,
    pub split: Option<Split>,
    pub edges: Option<Edges>,
}

/// What edge elements give to polynewton and to hypre's AMS.
pub struct Edges {
    pub gradient: Csr,
    /// Three coordinates for each of this rank's.
    pub vertices: Vec<f64>,
}

/// What a saddle-point problem gives to `PCFIELDSPLIT`.
pub struct Split {
    /// The rows of the first field, which come first.
    pub first_field: usize,
    pub pmat: Csr,
}

/// Uniform in [−1, 1).
pub fn centred_at(stream: u64, index: usize) -> f64 {
    2.0 * uniform_at(stream, index) - 1.0
}

/// The right-hand side of a scalar problem, uniform in [0, 1).
pub fn source(unknown: usize) -> f64 {
    uniform_at(streams::SOURCE, unknown)
}

/// From 0.1 to 10, without correlation.
pub fn rough_conductivity(element: usize) -> f64 {
    10f64.powf(centred_at(streams::CONDUCTIVITY, element))
}
