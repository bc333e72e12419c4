//! A level of Mat and Vec operations alone, which therefore runs wherever PETSc's types do.

use super::engine::EngineMut;
use super::interface::{Correction, Level};
use super::matmult::MatPencil;
use super::tuned::Tuned;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::{Matrix, Vector};
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::{self, Chebyshev};

pub struct PlainLevel {
    pencil: MatPencil,
    smoother: Chebyshev,
    /// V₀ for each correction.
    transfers: Vec<Matrix>,
    residual: Vector,
    change: Vector,
    work: [Vector; 3],
}

impl PlainLevel {
    pub fn new(pencil: MatPencil, smoother: Chebyshev, transfers: Vec<Matrix>) -> Result<Self> {
        Ok(Self {
            residual: pencil.vector()?,
            change: pencil.vector()?,
            work: pencil.vectors()?,
            pencil,
            smoother,
            transfers,
        })
    }

    fn find_residual(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        self.pencil.multiply(z, &mut self.residual)?;
        self.residual.combine(-1.0, &[(1.0, r)])
    }
}

impl Level for PlainLevel {
    fn descend(
        &mut self,
        _: Vectors,
        r: &Vector,
        z: &mut Vector,
        corrections: &mut [Correction],
    ) -> Result<f64> {
        chebyshev::begin(&mut self.pencil, &self.smoother, r, z, &mut self.work)?;
        let seeded = r.local_dot(z)? / self.smoother.start;
        chebyshev::finish(&mut self.pencil, &self.smoother, r, z, &mut self.work)?;

        self.find_residual(r, z)?;
        for (transfer, correction) in self.transfers.iter().zip(corrections) {
            transfer.multiply_transposed(&self.residual, &mut correction.rhs)?;
        }
        Ok(seeded)
    }

    fn ascend(
        &mut self,
        _: Vectors,
        r: &Vector,
        z: &mut Vector,
        corrections: &[Correction],
    ) -> Result<f64> {
        for (transfer, correction) in self.transfers.iter().zip(corrections) {
            transfer.multiply(&correction.solution, &mut self.change)?;
            z.add(correction.weight, &self.change)?;
        }

        self.find_residual(r, z)?;
        let Self {
            pencil,
            smoother,
            residual,
            change,
            work,
            ..
        } = self;
        chebyshev::apply(pencil, smoother, residual, change, work)?;
        z.add(1.0, change)?;
        r.local_dot(z)
    }

    fn rest(&mut self, _: Vectors, z: &mut Vector) -> Result<()> {
        z.fill(0.0)
    }

    fn engine(&mut self) -> EngineMut<'_> {
        EngineMut::MatMult(&mut self.pencil)
    }

    fn tuned(&self) -> Option<&Tuned> {
        None
    }

    fn into_tuned(self: Box<Self>) -> Option<Box<Tuned>> {
        None
    }
}
