//! A level on the tuned kernel whose transfer is a Mat. The kernel sees a basis that is the identity.

use super::engine::EngineMut;
use super::interface::{Correction, Level};
use super::tuned::Tuned;
use crate::coarse::{Aggregates, Basis};
use crate::error::Result;
use crate::kernel::Vectors;
use crate::machine::large_filled;
use crate::petsc::{Matrix, Vector};
use crate::polynomial::chebyshev::Chebyshev;

/// It has one correction, and a diagonal seed.
pub struct UnfusedLevel {
    tuned: Box<Tuned>,
    smoother: Chebyshev,
    transfer: Matrix,
    /// The residual on the way down, and the correction on the way up.
    between: Vector,
}

impl UnfusedLevel {
    /// Collective.
    pub fn new(mut tuned: Box<Tuned>, smoother: Chebyshev, transfer: Matrix) -> Result<Self> {
        let between = transfer.left_vector()?;
        let rows = between.local_size()?;
        transfer.comm()?.allocating(|| {
            let ones = Basis {
                modes: 1,
                values: large_filled(rows, 1.0),
            };
            tuned
                .kernel
                .set_coarse_space(&Aggregates::of_single_rows(rows), &ones);
        })?;
        Ok(Self {
            tuned,
            smoother,
            transfer,
            between,
        })
    }
}

impl Level for UnfusedLevel {
    fn descend(
        &mut self,
        vectors: Vectors,
        r: &Vector,
        _: &mut Vector,
        corrections: &mut [Correction],
    ) -> Result<f64> {
        self.tuned.log_products(self.smoother.steps.len() + 1)?;
        self.tuned.fetch_input(r)?;
        let seeded = self
            .tuned
            .with_output(r, &mut self.between, |kernel, r, residual| {
                kernel.descend(&self.smoother, vectors, r, residual)
            })?;
        self.transfer
            .multiply_transposed(&self.between, &mut corrections[0].rhs)?;
        Ok(seeded)
    }

    fn ascend(
        &mut self,
        vectors: Vectors,
        _: &Vector,
        z: &mut Vector,
        corrections: &[Correction],
    ) -> Result<f64> {
        let Correction {
            solution, weight, ..
        } = &corrections[0];
        self.transfer.multiply(solution, &mut self.between)?;
        self.tuned.log_products(self.smoother.steps.len() + 1)?;
        self.tuned.fetch_input(&self.between)?;
        // Only a block seed would read the residual again.
        self.tuned
            .with_output(&self.between, z, |kernel, change, z| {
                kernel.ascend(&self.smoother, vectors, &[], *weight, change, z)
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
