//! A direct solve, on one rank.

use super::description::Description;
use super::problem::Problem;
use crate::error::Result;
use crate::factor::{Factor, Ordering, Scale, envelope_products};
use crate::failure::{Attempt, Failure};
use crate::petsc::{Matrix, Vector};

pub struct Direct {
    matrix: Matrix,
    factor: Factor,
    entries: usize,
}

impl Direct {
    /// Collective. None if the matrix lies on several ranks, or would take more than `most_products`.
    pub fn within(
        problem: &Problem,
        node_size: usize,
        most_products: f64,
    ) -> Attempt<Option<Self>> {
        let matrix = &problem.system.matrix;
        let comm = problem.comm()?;
        let ownership = matrix.row_ownership()?;
        if ownership.range_of(ownership.owner(0)).len() < ownership.total() {
            return Ok(None);
        }
        let rows = matrix.aij_rows()?;
        let rows = rows.view().owned;
        let factor = comm.allocating(|| {
            let is_cheap = envelope_products(rows) <= most_products;
            let ordering = is_cheap.then(|| Ordering::of(rows, node_size))??;
            Some(Factor::new(rows, 1.0, Scale::One, ordering))
        })?;

        let here = match &factor {
            Some(Ok(factor)) => [factor.entries() as f64, 0.0, 0.0],
            Some(Err(_)) => [0.0, 1.0, 0.0],
            None => [0.0, 0.0, 1.0],
        };
        match (factor, comm.max(here)?) {
            (Some(Ok(factor)), [entries, 0.0, 0.0]) => Ok(Some(Self {
                matrix: matrix.clone(),
                factor,
                entries: entries as usize,
            })),
            (_, [_, 0.0, _]) => Ok(None),
            _ => Err(Failure::NegativePivot.into()),
        }
    }

    pub fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        self.factor.solve(&r.read()?, &mut z.overwrite()?);
        Ok(())
    }

    pub fn describe(&self) -> Description<'_> {
        let solver = format!("direct solve on one rank, {} entries", self.entries);
        Description::new(&self.matrix, solver)
    }
}
