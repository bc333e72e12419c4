//! The path that needs only the matrix's product: PETSc's own operations, on any Mat and Vec type.

use std::rc::Rc;

use super::cluster_seed::ClusterSeed;
use super::seed::Seed;
use crate::coarse::ClusterBlocks;
use crate::error::Result;
use crate::machine::large_list;
use crate::petsc::{Comm, Matrix, Vector, log_flops};
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::{self, Step};

pub struct MatPencil {
    matrix: Matrix,
    /// Makes the matrix positive definite.
    sign: f64,
    seed: Seed,
    template: Vector,
    /// The matrix keeps it alive.
    comm: Comm,
}

impl MatPencil {
    pub fn new(matrix: &Matrix, sign: f64, seed: Seed, template: &Vector) -> Result<Self> {
        Ok(Self {
            matrix: matrix.clone(),
            sign,
            seed,
            template: template.clone(),
            comm: matrix.comm()?,
        })
    }

    /// Collective. W, if the seed is the diagonal W².
    pub fn factors(&self) -> Result<Option<Vec<f64>>> {
        let Seed::Diagonal(inverse) = &self.seed else {
            return Ok(None);
        };
        let entries = inverse.read()?;
        self.comm
            .allocating(|| Some(large_list(entries.iter().map(|entry| entry.sqrt()))))
    }

    /// Collective. The blocks are those of the matrix under the [`Self::factors`].
    pub fn set_clusters(&mut self, blocks: ClusterBlocks) -> Result<()> {
        let factors = self
            .factors()?
            .expect("clusters are found under a diagonal seed");
        let seed = self.comm.allocating(|| ClusterSeed::new(factors, blocks))?;
        self.seed = Seed::Clusters(Rc::new(seed.into()));
        Ok(())
    }

    pub fn has_seed(&self) -> bool {
        !matches!(self.seed, Seed::Identity)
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
    // Slices of one length spare the loop its bounds checks.
    let rows = z.len();
    let r = &r[..rows];
    let product = &product[..rows];
    let current = &current[..rows];
    let older = &mut older[..rows];
    for (row, inverse) in (0..rows).zip(inverse) {
        // The first step finds anything in `older`, NaN included.
        let kept = if step.older == 0.0 {
            0.0
        } else {
            step.older * older[row]
        };
        older[row] = step.current * current[row] + kept + step.residual * (r[row] - product[row]);
        z[row] = inverse * older[row];
    }
}

impl Pencil for MatPencil {
    type Vector = Vector;

    fn is_seeded(&self) -> bool {
        self.has_seed()
    }

    fn vector(&self) -> Result<Vector> {
        self.template.duplicate()
    }

    fn multiply(&mut self, x: &mut Vector, product: &mut Vector) -> Result<()> {
        self.matrix.multiply(x, product)?;
        if self.sign < 0.0 {
            product.scale(-1.0)?;
        }
        Ok(())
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
        let is_diagonal = matches!(self.seed, Seed::Identity | Seed::Diagonal(_));
        if !(is_diagonal && z.is_plain()? && older.is_plain()?) {
            return chebyshev::advance(self, step, inputs, older, z);
        }

        let [r, product, current] = inputs.map(Vector::read);
        let inputs = [&*r?, &*product?, &*current?];
        let mut older = older.modify()?;
        let mut z = z.overwrite()?;
        if let Seed::Diagonal(inverse) = &self.seed {
            let inverse = inverse.read()?;
            fused(step, inputs, inverse.iter().copied(), &mut older, &mut z);
        } else {
            let ones = (0..z.len()).map(|_| 1.0);
            fused(step, inputs, ones, &mut older, &mut z);
        }
        log_flops(7.0 * z.len() as f64)
    }
}
