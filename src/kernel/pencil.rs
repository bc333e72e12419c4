//! The kernel as the pencil (WᵀAW, I), or with its clusters as the seed, on vectors in its own numbering.

use super::buffer::Buffer;
use super::operands::{Factors, Operands};
use super::operator::Kernel;
use super::wavefront::Pointwise;
use crate::error::Result;
use crate::machine::{OutOfMemory, QuietArithmetic, within_memory};
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::{self, Chebyshev};
use crate::sparse::dot;

/// Values at a time in a combination, so that they stay in the first-level cache from term to term.
const BATCH: usize = 512;

impl Pencil for Kernel {
    type Vector = Buffer<f64>;

    fn is_seeded(&self) -> bool {
        self.clusters.is_some()
    }

    fn vector(&self) -> Result<Buffer<f64>> {
        let here = within_memory(|| self.packed.vector());
        let mut bytes = [here
            .as_ref()
            .map_or_else(|failure| failure.bytes as f64, |_| 0.0)];
        self.sum(&mut bytes)?;
        // Every rank raises it, so none is left waiting.
        match here {
            Ok(vector) if bytes == [0.0] => Ok(vector),
            _ => OutOfMemory {
                bytes: bytes[0] as usize,
            }
            .raise(),
        }
    }

    fn multiply(&mut self, x: &mut Buffer<f64>, product: &mut Buffer<f64>) -> Result<()> {
        let x = self.packed.origin(x);
        let product = self.packed.origin(product);

        // A product is a step without the other terms.
        let factors = Factors {
            product: self.packed.unit,
            current: self.packed.shift(),
            older: 0.0,
            rhs: 0.0,
        };
        let operands = Operands {
            current: x,
            older: x,
            rhs: x,
            next: product,
            factors,
        };

        // SAFETY: two distinct vectors, borrowed throughout, and this kernel's own schedules.
        unsafe {
            self.packed
                .run(&self.one_product, 1, Pointwise::default(), |_| operands)
        }
    }

    fn seed(&mut self, r: &Buffer<f64>, z: &mut Buffer<f64>) -> Result<()> {
        match &mut self.clusters {
            Some(clusters) => clusters.apply(r, z),
            None => z.copy_from_slice(r),
        }
        Ok(())
    }

    fn combine(&self, y: &mut Buffer<f64>, own: f64, terms: &[(f64, &Buffer<f64>)]) -> Result<()> {
        let _quiet = QuietArithmetic::begin();
        for (index, batch) in y.chunks_mut(BATCH).enumerate() {
            if own == 0.0 {
                batch.fill(0.0);
            } else {
                for y in batch.iter_mut() {
                    *y *= own;
                }
            }

            for &(factor, x) in terms {
                for (y, x) in batch.iter_mut().zip(&x[index * BATCH..]) {
                    *y += factor * x;
                }
            }
        }
        Ok(())
    }

    fn local_dot(&self, x: &Buffer<f64>, y: &Buffer<f64>) -> Result<f64> {
        let _quiet = QuietArithmetic::begin();
        let numbering = &self.packed.numbering;
        let x = &x[numbering.origin()..];
        let y = &y[numbering.origin()..];
        let owned = numbering.offsets_of(0..numbering.nodes);
        let products = owned.map(|range| dot(&x[range.clone()], &y[range]));
        Ok(products.sum())
    }

    fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.packed.border.halo.sum(values)
    }

    fn precondition(
        &mut self,
        polynomial: &Chebyshev,
        r: &Buffer<f64>,
        z: &mut Buffer<f64>,
        work: &mut [Buffer<f64>; 3],
    ) -> Result<()> {
        if self.is_seeded() {
            return chebyshev::apply(self, polynomial, r, z, work);
        }
        self.double.rhs.copy_from_slice(r);
        let last = self.double.run(&mut self.packed, polynomial)?;
        for (z, value) in z.iter_mut().zip(last.vector) {
            *z = last.factor * value;
        }

        // The caller expects M z here, and M is the identity.
        work[0].copy_from_slice(z);
        Ok(())
    }
}
