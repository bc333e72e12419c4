//! The inputs of a set-up.

use super::edges::given::Geometry;
use super::settings::Settings;
use crate::petsc::{Matrix, Pc, Vector};

#[derive(Clone)]
pub struct Request<'a> {
    /// For the log.
    pub pc: &'a Pc,
    /// The matrix in the polynomial.
    pub matrix: &'a Matrix,
    pub amat: &'a Matrix,
    pub pmat: &'a Matrix,
    /// A vector of the kind that work vectors are to have.
    pub template: Vector,
    /// It has its operators.
    pub seed: &'a Pc,
    pub settings: Settings,
    pub user_vectors: &'a [Vector],
    /// Ours, for a matrix that comes with none.
    pub learned_modes: Vec<Vector>,
    pub geometry: &'a Geometry,
    /// From the first coarse level on, for as many as the user has said anything about.
    pub coarse_choices: &'a [CoarseChoice],
    /// Whether an application has shown the last estimate to be wrong.
    pub is_repair: bool,
}

/// What the user asks of a coarse level.
#[derive(PartialEq)]
pub enum CoarseChoice {
    Settings(Settings),
    /// This PC, of this type, is to solve it, which ends the hierarchy.
    Pc(Pc, String),
}
