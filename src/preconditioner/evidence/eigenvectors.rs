//! The leftmost eigenpairs outside the null space, by DACG.

use super::spectrum::{FIRST_DACG_STREAM, SeededOperator};
use super::system::System;
use crate::failure::{Attempt, Failure};
use crate::petsc::Vector;
use crate::polynomial::Bounds;
use crate::preconditioner::level::coefficients::Coefficients;
use crate::preconditioner::level::engine::{Backend, EngineMut, with_backend};
use crate::spectrum::dacg::{self, End};

/// DACG stops looking past a null space of this dimension.
const LARGEST_NULL_SPACE: usize = 32;

pub struct Eigenpair {
    pub value: f64,
    pub vector: Vector,
    pub has_converged: bool,
}

struct Search<'a> {
    system: &'a System,
    /// DACG's own preconditioner.
    polynomial: &'a Coefficients,
    /// Earlier eigenvectors to start from.
    guesses: &'a [Vector],
    rounding: f64,
}

/// Collective. Up to `count` pairs, the smallest first.
pub fn leftmost(
    operator: &mut SeededOperator,
    polynomial: &Coefficients,
    count: usize,
    guesses: &[Vector],
) -> Attempt<Vec<Eigenpair>> {
    let search = Search {
        system: operator.system,
        polynomial,
        guesses,
        rounding: operator.rounding(),
    };
    with_backend!(&mut operator.engine, backend => search.run(backend, count))
}

impl Search<'_> {
    /// The start for pair number `index`, of which `nulls` have turned out to be null vectors.
    fn start(&self, index: usize, nulls: usize) -> Attempt<Vector> {
        let Some(guess) = self.guesses.get(index - nulls) else {
            let stream = FIRST_DACG_STREAM + 1 + index as u64;
            return Ok(self.system.random_residual(stream)?);
        };
        // A v is a multiple of M v, which the seed turns back into v.
        let mut image = self.system.template.duplicate()?;
        // The guess may be of an earlier caller's kind.
        let mut vector = image.duplicate()?;
        vector.overwrite()?.copy_from_slice(&guess.read()?);
        self.system.matrix.multiply(&vector, &mut image)?;
        Ok(image)
    }

    fn run<B: Backend>(&self, backend: &mut B, count: usize) -> Attempt<Vec<Eigenpair>> {
        let upper = self.polynomial.bounds.upper;
        let size = self.system.size()?;
        let mut found = Vec::new();
        let mut nulls = 0;
        while found.len() < (count + nulls).min(size) && nulls <= LARGEST_NULL_SPACE {
            let start = backend.import(self.start(found.len(), nulls)?)?;
            let end = End::Left(&self.polynomial.chebyshev, upper);
            let pair = dacg::next_eigenpair(backend.pencil(), end, &found, start)?;
            if pair.value < -(self.rounding + 1e-10 * upper) {
                let span = Bounds {
                    lower: pair.value,
                    upper,
                };
                return Err(Failure::Indefinite { span }.into());
            }
            if !pair.value.is_finite() {
                break;
            }
            nulls += usize::from(pair.is_null);
            found.push(pair);
        }

        let mut pairs = Vec::new();
        for pair in found.into_iter().filter(|pair| !pair.is_null) {
            pairs.push(Eigenpair {
                value: pair.value,
                vector: backend.export(&pair.vector.primal, &self.system.template)?,
                has_converged: pair.converged,
            });
        }
        Ok(pairs)
    }
}
