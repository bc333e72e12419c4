//! A direct solve. One rank has the factor, and the others send it their part of each vector.

use super::description::Description;
use crate::coarse::MOST_MODES;
use crate::error::Result;
use crate::factor::{Factor, Scale};
use crate::failure::{Attempt, Failure};
use crate::petsc::{Matrix, OnFirstRank, Vector, WholeRows, log_flops};
use crate::preconditioner::evidence::factor_size::Elimination;
use crate::preconditioner::evidence::system::System;

pub struct Direct {
    matrix: Matrix,
    factor: Factor,
    /// None if one rank has all rows.
    gathered: Option<OnFirstRank>,
    /// These are the same on every rank.
    pub entries: usize,
    pub nullity: usize,
    pub is_indefinite: bool,
}

impl Direct {
    /// Collective. `rows` are the system's.
    pub fn new(
        system: &System,
        rows: &WholeRows,
        elimination: &Elimination,
        scale: Scale,
    ) -> Attempt<Self> {
        let comm = system.matrix.comm()?;
        let ordering = elimination.ordering.clone();
        let factor = comm.allocating(|| Factor::new(rows.view(), system.sign, scale, ordering))?;
        let here = factor.as_ref().map_or([1, 0, 0, 0], |factor| {
            [
                0,
                factor.entries(),
                factor.nullity,
                factor.is_indefinite.into(),
            ]
        });
        let [has_failed, entries, nullity, is_indefinite] =
            comm.max(here.map(|count| count as f64))?;
        let Some(factor) = factor.ok().filter(|_| has_failed == 0.0) else {
            return Err(Failure::NegativePivot.into());
        };
        log_flops(2.0 * factor.products())?;
        Ok(Self {
            matrix: system.matrix.clone(),
            gathered: OnFirstRank::new(&system.matrix, &system.template)?,
            factor,
            entries: entries as usize,
            nullity: nullity as usize,
            is_indefinite: is_indefinite > 0.0,
        })
    }

    /// Collective.
    pub fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        log_flops(4.0 * self.factor.entries() as f64)?;
        let Some(OnFirstRank {
            scatter,
            input,
            output,
        }) = &mut self.gathered
        else {
            self.factor.solve(&r.read()?, &mut z.overwrite()?);
            return Ok(());
        };
        scatter.forward(r, input)?;
        self.factor.solve(&input.read()?, &mut output.overwrite()?);
        scatter.reverse(output, z)
    }

    /// Collective. None if there are more than a body has, as each costs an application four passes.
    pub fn null_vectors(&mut self, template: &Vector) -> Result<Vec<Vector>> {
        let mut vectors = Vec::new();
        for index in (0..self.nullity).filter(|_| self.nullity <= MOST_MODES) {
            let mut vector = template.duplicate()?;
            match &mut self.gathered {
                Some(first) => {
                    self.factor
                        .null_vector(index, &mut first.output.overwrite()?);
                    first.scatter.reverse(&first.output, &mut vector)?;
                }
                None => self.factor.null_vector(index, &mut vector.overwrite()?),
            }
            vectors.push(vector);
        }
        Ok(vectors)
    }

    pub fn describe(&self) -> Description<'_> {
        let mut solver = format!("direct solve on one rank, {} entries", self.entries);
        if self.nullity > 0 {
            solver += &format!(", nullity {}", self.nullity);
        }
        Description::new(&self.matrix, solver)
    }
}
