//! The transpose of the preconditioner of a slightly unsymmetric matrix, which BiCG needs.
//!
//! It is the same polynomial in Aᵀ, on the same path and with the same rounding.

use crate::failure::Attempt;
use crate::petsc::without_traps;
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::coefficients::Coefficients;
use crate::preconditioner::level::engine::{Engine, Work};
use crate::preconditioner::level::matmult::MatPencil;
use crate::preconditioner::level::scaled_entries::{EarlierKernel, ScaledEntries};
use crate::preconditioner::level::seed::Seed;
use crate::preconditioner::level::tuned::Unpacked;
use crate::preconditioner::settings::Settings;

pub struct Twin {
    pub engine: Engine,
    pub work: Work,
}

pub enum Transpose {
    /// The matrix is symmetric, or has no transposed product.
    Same,
    /// Few methods ask for it, so it is built by the first that does.
    Unbuilt(Seed),
    Built(Box<Twin>),
}

impl Transpose {
    /// Collective. None if `forward` serves.
    pub fn twin(
        &mut self,
        system: &System,
        forward: &Engine,
        polynomial: &Coefficients,
        settings: &Settings,
    ) -> Attempt<Option<&mut Twin>> {
        if let Self::Unbuilt(seed) = self {
            let build = || Ok(transposed_engine(system, seed.clone(), forward, settings));
            let engine = without_traps(build)??;
            let work = engine.work(polynomial)?;
            *self = Self::Built(Box::new(Twin { engine, work }));
        }
        match self {
            Self::Built(twin) => Ok(Some(twin)),
            _ => Ok(None),
        }
    }
}

/// Collective.
fn transposed_engine(
    system: &System,
    mut seed: Seed,
    forward: &Engine,
    settings: &Settings,
) -> Attempt<Engine> {
    let matrix = &system.matrix;
    if let Some(tuned) = forward.tuned()
        && let Some(width) = seed.width()
    {
        let rows = matrix.transposed()?.aij_rows()?;
        let mut entries = ScaledEntries::new(
            system,
            rows,
            &mut seed,
            width,
            false,
            EarlierKernel::default(),
        )?;
        entries.facts.has_unit_diagonal = tuned.kernel.description().tuning.unit_diagonal;
        let comm = matrix.comm()?;
        let twin = Unpacked::new(comm, entries, tuned.storage, settings)?.pack(comm, 0.0)?;
        return Ok(Engine::Tuned(Box::new(twin)));
    }
    let pencil = MatPencil::new(
        &matrix.transposed_view()?,
        system.sign,
        seed.transposed(),
        &system.template,
    )?;
    Ok(Engine::MatMult(pencil))
}
