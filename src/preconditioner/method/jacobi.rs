//! The diagonal alone, for an easy system.

use super::description::Description;
use crate::error::Result;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::evidence::ease::Ease;

pub struct Jacobi {
    matrix: Matrix,
    ease: Ease,
}

impl Jacobi {
    /// It is scaled as the polynomial of degree 0 is, so that it also serves Richardson's iteration.
    pub fn new(matrix: &Matrix, mut ease: Ease) -> Result<Self> {
        ease.inverse
            .scale(2.0 / (ease.bounds.lower + ease.bounds.upper))?;
        let matrix = matrix.clone();
        Ok(Self { matrix, ease })
    }

    pub fn apply(&self, r: &Vector, z: &mut Vector) -> Result<()> {
        z.set_product(&self.ease.inverse, r)
    }

    pub fn describe(&self) -> Description<'_> {
        Description {
            bounds: Some((self.ease.bounds, self.ease.source)),
            ..Description::new(&self.matrix, "Jacobi".into())
        }
    }
}
