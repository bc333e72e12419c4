//! How far a solve with the complement must go for the heads to be right, and whether it can.
//!
//! The complement squares the operator that balances the fluxes. The level of a group of stiff
//! fractures that floats among soft ones therefore has an eigenvalue of 1/contrast², which its
//! diagonal does not show. Beyond a contrast of about 1e5, no residual shows that level either.

use super::system::BlockSystem;
use crate::driver::krylov::{DEFAULT_TOLERANCE, Solver, contrast};
use crate::error::Result;
use crate::petsc::{Ksp, Matrix, Vector};
use crate::plugin::schur;
use crate::random::uniform_at;

/// Up to this contrast, the aim for the residual is above rounding, and vouches for the heads.
const TRUSTED_CONTRAST: f64 = 1e5;
/// The error of a trial's heads that is allowed at the default tolerance, relative to the largest.
/// That of the real solve can be larger.
const MOST_ERROR: f64 = 1e-4;

/// Collective.
fn largest_entry(vector: &Vector) -> Result<f64> {
    let mut largest = 0.0f64;
    for entry in vector.read()?.iter() {
        largest = largest.max(entry.abs());
    }
    let [largest] = vector.comm()?.max([largest])?;
    Ok(largest)
}

/// Every method is collective.
impl BlockSystem {
    /// That of the transmissivities, as A's diagonal shows it.
    fn contrast(&self) -> Result<f64> {
        contrast(&self.blocks.a, &self.blocks.a.diagonal()?)
    }

    /// A solver for the complement, which `ksp` has as its matrix.
    pub(crate) fn solver(&self, ksp: Ksp, rhs: &Vector) -> Result<Solver> {
        let terms = self.rhs_terms(&ksp.pc()?.amat()?)?;
        let mut solver = Solver::new(ksp, rhs)?;
        solver.allow_for_terms(terms)?;
        Ok(solver)
    }

    /// The same, with an aim that also fixes the level of floating fractures.
    pub fn solver_for_heads(&self, ksp: Ksp, rhs: &Vector) -> Result<Solver> {
        let mut solver = self.solver(ksp, rhs)?;
        solver.allow_for_squared(self.contrast()?);
        Ok(solver)
    }

    /// Why the heads from `solver` cannot be trusted, if they cannot. At a high contrast it solves
    /// once more, for a solution that is known, so the solver's outcome must be taken before.
    pub fn doubt_about_heads(
        &self,
        complement: &Matrix,
        solver: &Solver,
    ) -> Result<Option<String>> {
        let contrast = self.contrast()?;
        if contrast <= TRUSTED_CONTRAST {
            return Ok(None);
        }

        let exact = self.trial_solution(complement)?;
        let mut rhs = exact.duplicate()?;
        complement.multiply(&exact, &mut rhs)?;
        let mut trial = solver.for_another(&rhs)?;
        trial.allow_for_squared(contrast);
        trial.solve_until(1.0, |_, _| Ok(0.0))?;

        // The complement may be singular in ways that leave the heads alone, so only they count.
        let mut missed = exact.copied()?;
        missed.add(-1.0, &trial.x)?;
        let size = largest_entry(&self.heads_caused_by(complement, &exact)?)?;
        let error = largest_entry(&self.heads_caused_by(complement, &missed)?)?;
        let allowed = MOST_ERROR * (solver.tolerance() / DEFAULT_TOLERANCE).max(1.0);
        if error <= allowed * size {
            return Ok(None);
        }
        Ok(Some(format!(
            "the residual cannot vouch for the heads: a trial with a known solution leaves them wrong \
             by {:.0e} of their size, as when stiff fractures float among soft ones; narrow the range \
             of the transmissivities, for which A's diagonal spans {contrast:.0e}",
            error / size
        )))
    }

    /// Random unknowns that raise the heads of stiff and of soft fractures alike.
    fn trial_solution(&self, complement: &Matrix) -> Result<Vector> {
        let mut ones = self.q.duplicate()?;
        let mut u = self.fu.duplicate()?;
        ones.fill(1.0)?;
        self.blocks.c.multiply_transposed(&ones, &mut u)?;

        let rows = u.owned_range()?;
        let diagonal = complement.diagonal()?;
        for ((entry, diagonal), row) in u
            .modify()?
            .iter_mut()
            .zip(diagonal.read()?.iter())
            .zip(rows)
        {
            *entry = if diagonal.is_normal() {
                (0.5 + uniform_at(0, row)) * *entry / diagonal
            } else {
                0.0
            };
        }
        Ok(u)
    }

    /// A⁻¹C u
    fn heads_caused_by(&self, complement: &Matrix, u: &Vector) -> Result<Vector> {
        let mut no_load = self.q.duplicate()?;
        let mut h = self.q.duplicate()?;
        no_load.fill(0.0)?;
        schur::recover(complement, None, &no_load, u, &mut h, None)?;
        Ok(h)
    }
}
