//! P = (2s − sAs) + ω V (V₀ᵀAV₀)⁻¹ Vᵀ with V = (I − sA)V₀: smooth, correct with V₀, smooth.

use super::choice::Shape;
use super::solver::CoarseSolver;
use crate::coarse::{Aggregates, Basis};
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::Vector;
use crate::polynomial::Pencil;
use crate::polynomial::chebyshev::{self, Chebyshev};
use crate::preconditioner::evidence::modes::ModesSource;
use crate::preconditioner::guard::Energies;
use crate::preconditioner::level::engine::Engine;
use crate::preconditioner::level::matmult::MatPencil;

pub struct Cycle {
    pub aggregates: Aggregates,
    /// s
    pub smoother: Chebyshev,
    /// ω. A basis that jumps between aggregates has too much energy, and this makes up for it.
    pub weight: f64,
    /// What the weight comes from.
    pub(super) energy_ratio: f64,
    pub solver: CoarseSolver,
    pub shape: Shape,
    pub modes_source: ModesSource,
    /// Whether the aggregates are those of an earlier set-up.
    pub is_kept: bool,
    /// The mean of the coarse matrix's diagonal when the aggregates were made.
    pub(super) first_mean_energy: f64,
    /// None on the tuned kernel, which has all this in its own order and precision.
    pub(super) plain: Option<PlainLevel>,
}

impl Cycle {
    /// Collective, but without a reduction. z = P r. Returns this rank's shares.
    pub fn apply(
        &mut self,
        engine: &mut Engine,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<Energies> {
        let seeded = self.descend(engine, vectors, r, z)?;
        let is_single = matches!(vectors, Vectors::Single(_));
        self.solver.handover.is_single.set(is_single);
        self.solver.solve()?;
        let preconditioned = self.ascend(engine, vectors, self.weight, r, z)?;

        let range = match vectors {
            Vectors::Single(range) => range,
            Vectors::Double => 1.0,
        };
        let coarse = self.solver.rhs.local_dot(&self.solver.solution)? / range / range;
        Ok(Energies {
            seeded,
            preconditioned,
            coarse: self.weight * coarse,
        })
    }

    /// Smooths from zero, and restricts the residual to the coarse `rhs`. Returns r · M⁻¹r.
    pub(super) fn descend(
        &mut self,
        engine: &mut Engine,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<f64> {
        let coarse = &mut self.solver.rhs.overwrite()?;
        match engine {
            Engine::Tuned(tuned) => {
                tuned.log_products(self.shape.sweeps)?;
                tuned.with_input(r, |kernel, r| {
                    kernel.descend(&self.smoother, vectors, r, coarse)
                })
            }
            Engine::MatMult(pencil) => {
                let level = self.plain.as_mut().expect("it is made for this path");
                let seeded = level.smooth_from_zero(pencil, &self.smoother, r, z)?;
                let residual = level.residual.read()?;
                level.basis.restrict(&self.aggregates, &residual, coarse);
                Ok(seeded)
            }
        }
    }

    /// Adds `weight` times the coarse `solution`, and smooths again. Returns r · z.
    pub(super) fn ascend(
        &mut self,
        engine: &mut Engine,
        vectors: Vectors,
        weight: f64,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<f64> {
        let coarse = self.solver.solution.read()?;
        match engine {
            Engine::Tuned(tuned) => {
                tuned.log_products(self.shape.sweeps)?;
                tuned.with_output(r, z, |kernel, r, z| {
                    kernel.ascend(&self.smoother, vectors, r, weight, &coarse, z)
                })
            }
            Engine::MatMult(pencil) => {
                let level = self.plain.as_mut().expect("it is made for this path");
                let basis = &level.basis;
                basis.prolong(&self.aggregates, weight, &coarse, &mut z.modify()?);
                level.smooth_again(pencil, &self.smoother, r, z)?;
                r.local_dot(z)
            }
        }
    }
}

/// A level on PETSc's own operations.
pub(super) struct PlainLevel {
    basis: Basis,
    residual: Vector,
    change: Vector,
    work: [Vector; 3],
}

impl PlainLevel {
    pub fn new(pencil: &MatPencil, basis: Basis) -> Result<Self> {
        Ok(Self {
            basis,
            residual: pencil.vector()?,
            change: pencil.vector()?,
            work: pencil.vectors()?,
        })
    }

    fn find_residual(&mut self, pencil: &mut MatPencil, r: &Vector, z: &mut Vector) -> Result<()> {
        pencil.multiply(z, &mut self.residual)?;
        self.residual.combine(-1.0, &[(1.0, r)])
    }

    /// z = s r, with its residual. Returns r · M⁻¹r.
    fn smooth_from_zero(
        &mut self,
        pencil: &mut MatPencil,
        smoother: &Chebyshev,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<f64> {
        chebyshev::begin(pencil, smoother, r, z, &mut self.work)?;
        let seeded = r.local_dot(z)? / smoother.start;
        chebyshev::finish(pencil, smoother, r, z, &mut self.work)?;
        self.find_residual(pencil, r, z)?;
        Ok(seeded)
    }

    /// z += s (r − A z)
    fn smooth_again(
        &mut self,
        pencil: &mut MatPencil,
        smoother: &Chebyshev,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<()> {
        self.find_residual(pencil, r, z)?;
        let change = &mut self.change;
        chebyshev::apply(pencil, smoother, &self.residual, change, &mut self.work)?;
        z.add(1.0, change)
    }
}
