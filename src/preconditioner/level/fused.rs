//! A level on the tuned kernel, which has the transfer in its own order and precision, and makes it
//! within the smoother's passes over memory.

use super::engine::EngineMut;
use super::interface::{Correction, Level};
use super::space::Space;
use super::tuned::Tuned;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::{Comm, Vector};
use crate::polynomial::chebyshev::Chebyshev;

/// It has one correction.
pub struct FusedLevel {
    tuned: Box<Tuned>,
    smoother: Chebyshev,
}

impl FusedLevel {
    /// Collective.
    pub fn new(
        comm: Comm,
        mut tuned: Box<Tuned>,
        smoother: Chebyshev,
        space: &Space,
    ) -> Result<Self> {
        comm.allocating(|| {
            tuned
                .kernel
                .set_coarse_space(&space.aggregates, &space.basis)
        })?;
        Ok(Self { tuned, smoother })
    }
}

impl Level for FusedLevel {
    fn descend(
        &mut self,
        vectors: Vectors,
        r: &Vector,
        _: &mut Vector,
        corrections: &mut [Correction],
    ) -> Result<f64> {
        let coarse = &mut corrections[0].rhs.overwrite()?;
        self.tuned.log_products(self.smoother.steps.len() + 1)?;
        self.tuned.with_input(r, |kernel, r| {
            kernel.descend(&self.smoother, vectors, r, coarse)
        })
    }

    fn ascend(
        &mut self,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
        corrections: &[Correction],
    ) -> Result<f64> {
        let Correction {
            solution, weight, ..
        } = &corrections[0];
        let coarse = solution.read()?;
        self.tuned.log_products(self.smoother.steps.len() + 1)?;
        self.tuned.with_output(r, z, |kernel, r, z| {
            kernel.ascend(&self.smoother, vectors, r, *weight, &coarse, z)
        })
    }

    fn rest(&mut self, vectors: Vectors, _: &mut Vector) -> Result<()> {
        self.tuned.kernel.rest(vectors);
        Ok(())
    }

    fn engine(&mut self) -> EngineMut<'_> {
        EngineMut::Tuned(&mut self.tuned)
    }

    fn tuned(&self) -> Option<&Tuned> {
        Some(&self.tuned)
    }

    fn into_tuned(self: Box<Self>) -> Option<Box<Tuned>> {
        Some(self.tuned)
    }
}
