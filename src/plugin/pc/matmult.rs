//! The path that needs only the matrix's product: PETSc's own operations, on any Mat and Vec type.

use super::seed::Seed;
use crate::error::Result;
use crate::petsc::{Comm, Matrix, Vector, log_flops};
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::{self, Step};

pub struct MatPencil {
    matrix: Matrix,
    /// Makes the matrix positive definite.
    sign: f64,
    seed: Seed,
    like: Vector,
    comm: Comm,
}

impl MatPencil {
    pub fn new(matrix: &Matrix, sign: f64, seed: Seed, like: &Vector) -> Result<Self> {
        Ok(Self {
            matrix: matrix.clone(),
            sign,
            seed,
            like: like.clone(),
            comm: matrix.comm()?,
        })
    }
}

/// The vector work of a Chebyshev step with a diagonal seed, in one pass.
fn fused(
    step: Step,
    [r, product, current]: [&[f64]; 3],
    inverse: impl Iterator<Item = f64>,
    older: &mut [f64],
    z: &mut [f64],
) {
    let inputs = r.iter().zip(product).zip(current).zip(inverse);
    for ((older, z), (((r, product), current), inverse)) in older.iter_mut().zip(z).zip(inputs) {
        let kept = if step.older == 0.0 {
            0.0
        } else {
            step.older * *older
        };
        *older = step.current * current + kept + step.residual * (r - product);
        *z = inverse * *older;
    }
}

impl Pencil for MatPencil {
    type Vector = Vector;

    fn is_seeded(&self) -> bool {
        !matches!(self.seed, Seed::Identity)
    }

    fn vector(&self) -> Result<Vector> {
        self.like.duplicate()
    }

    fn multiply(&mut self, x: &mut Vector, product: &mut Vector) -> Result<()> {
        self.matrix.multiply(x, product)?;
        if self.sign < 0.0 {
            product.scale(-1.0)
        } else {
            Ok(())
        }
    }

    fn seed(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        self.seed.apply(r, z)
    }

    fn combine(&self, y: &mut Vector, own: f64, terms: &[(f64, &Vector)]) -> Result<()> {
        y.combine(own, terms)
    }

    fn local_dot(&self, x: &Vector, y: &Vector) -> Result<f64> {
        x.local_dot(y)
    }

    fn sum(&self, values: &mut [f64]) -> Result<()> {
        self.comm.sum_in_place(values)
    }

    fn advance(
        &mut self,
        step: Step,
        inputs: [&Vector; 3],
        older: &mut Vector,
        z: &mut Vector,
    ) -> Result<()> {
        if matches!(self.seed, Seed::General { .. }) || !(z.is_plain()? && older.is_plain()?) {
            return chebyshev::advance(self, step, inputs, older, z);
        }
        let [r, product, current] = inputs.map(Vector::read);
        let (inputs, mut older, mut z) = (
            [&*r?, &*product?, &*current?],
            older.modify()?,
            z.overwrite()?,
        );
        match &self.seed {
            Seed::Diagonal(inverse) => fused(
                step,
                inputs,
                inverse.read()?.iter().copied(),
                &mut older,
                &mut z,
            ),
            _ => fused(step, inputs, (0..z.len()).map(|_| 1.0), &mut older, &mut z),
        }
        log_flops(7.0 * z.len() as f64)
    }
}
