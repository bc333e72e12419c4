//! What solves the last level of a hierarchy.

use super::description::Description;
use super::direct::Direct;
use super::jacobi::Jacobi;
use super::polynomial::Polynomial;
use crate::coarse::Modes;
use crate::error::Result;
use crate::failure::{Attempt, Failure};
use crate::kernel::Vectors;
use crate::petsc::{Matrix, Pc, Vector};
use crate::preconditioner::evidence::probe::{Probe, Response, Side};

/// A PC of the user's may be this far from symmetric.
const MOST_ASYMMETRY: f64 = 1e-4;

pub enum Last {
    Jacobi(Jacobi),
    Polynomial(Box<Polynomial>),
    Direct(Box<Direct>),
    Users { pc: Pc, matrix: Matrix },
}

impl Last {
    /// Collective. Sets up a PC of the user's, and refuses one that CG could not bear.
    pub fn of_users(pc: &Pc, matrix: &Matrix, modes: &Modes) -> Attempt<Self> {
        attach_modes(matrix, modes)?;
        // It sees that the matrix is a new one. A reset could cost it settings.
        if !pc.has_layout_of(matrix)? {
            pc.reset_fully()?;
        }
        pc.set_operators(matrix, matrix)?;
        pc.set_failed(false);
        pc.set_up()?;

        let coarse = pc.type_name()?;
        if pc.comm()?.any(pc.has_failed())? {
            return Err(Failure::CoarseSetUp { coarse }.into());
        }
        let mut probe = Probe::new(&matrix.right_vector()?, None, Side::Residual)?;
        match probe.measure(|r, z| pc.apply(r, z))? {
            Response::Finite { sign, asymmetry } if sign > 0.0 && asymmetry <= MOST_ASYMMETRY => {
                Ok(Self::Users {
                    pc: pc.clone(),
                    matrix: matrix.clone(),
                })
            }
            _ => Err(Failure::CoarseUnsuited { coarse }.into()),
        }
    }

    /// Collective.
    pub fn apply(&mut self, vectors: Vectors, r: &Vector, z: &mut Vector) -> Result<()> {
        match self {
            Self::Jacobi(jacobi) => jacobi.apply(r, z),
            Self::Polynomial(polynomial) => {
                let vectors = vectors.if_taken(polynomial.takes_single());
                polynomial.apply(vectors, r, z).map(drop)
            }
            Self::Direct(direct) => direct.apply(r, z),
            Self::Users { pc, .. } => pc.apply(r, z),
        }
    }

    pub fn describe(&self) -> Result<Description<'_>> {
        Ok(match self {
            Self::Jacobi(jacobi) => jacobi.describe(),
            Self::Polynomial(polynomial) => polynomial.describe(),
            Self::Direct(direct) => direct.describe(),
            Self::Users { pc, matrix } => {
                Description::new(matrix, format!("coarse PC: {}", pc.type_name()?))
            }
        })
    }
}

/// Collective. Gives a multigrid PC the modes, made orthonormal as PETSc asks.
fn attach_modes(matrix: &Matrix, modes: &Modes) -> Result<()> {
    let mut vectors: Vec<Vector> = Vec::new();
    for mode in 0..modes.count {
        let mut vector = matrix.right_vector()?;
        modes.copy_column(mode, &mut vector.overwrite()?);
        let norm_before = vector.norm()?;
        for earlier in vectors.iter().chain(&vectors) {
            vector.add(-vector.dot(earlier)?, earlier)?;
        }
        let norm = vector.norm()?;
        if norm > 1e-8 * norm_before {
            vector.scale(1.0 / norm)?;
            vectors.push(vector);
        }
    }
    matrix.set_near_null_space(&vectors)
}
