//! The paper's preconditioner, p(M⁻¹A)M⁻¹.

use std::rc::Rc;

use super::description::Description;
use super::problem::{Earlier, Problem, Spectrum, takes_single};
use super::transpose::Transpose;
use crate::error::Result;
use crate::failure::{Attempt, Fault};
use crate::kernel::Vectors;
use crate::petsc::Vector;
use crate::preconditioner::decision::bounds::Purpose;
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::guard::Energies;
use crate::preconditioner::level::coefficients::Coefficients;
use crate::preconditioner::level::engine::{Draft, Engine, Work};
use crate::preconditioner::level::seed::Seed;
use crate::preconditioner::settings::Settings;

pub struct Polynomial {
    system: Rc<System>,
    settings: Settings,
    pub engine: Engine,
    pub spectrum: Spectrum,
    transpose: Transpose,
    work: Work,
}

impl Polynomial {
    /// Collective.
    pub fn new(problem: &Problem, draft: Draft) -> Attempt<Self> {
        let (engine, spectrum) = problem.finish(draft, 0.0, None, Purpose::Polynomial)?;
        Ok(Self {
            system: problem.system.clone(),
            settings: problem.settings,
            transpose: Transpose::Same,
            work: engine.work(&spectrum.polynomial)?,
            engine,
            spectrum,
        })
    }

    /// With the `seed` of an unsymmetric matrix, its transpose is another polynomial.
    pub fn with_transpose(mut self, seed: Option<Seed>) -> Self {
        self.transpose = seed.map_or(Transpose::Same, Transpose::Unbuilt);
        self
    }

    /// Collective. Takes other coefficients for the same engine.
    pub fn refit(&mut self, polynomial: Coefficients) -> Result<()> {
        self.work = self.engine.work(&polynomial)?;
        self.spectrum.polynomial = polynomial;
        Ok(())
    }

    pub fn takes_single(&self) -> bool {
        takes_single(
            &self.settings,
            self.engine.tuned(),
            &self.spectrum.polynomial,
        )
    }

    /// Collective, but without a reduction. Returns this rank's shares.
    pub fn apply(&mut self, vectors: Vectors, r: &Vector, z: &mut Vector) -> Result<Energies> {
        let polynomial = &self.spectrum.polynomial;
        self.engine.apply(polynomial, &mut self.work, vectors, r, z)
    }

    pub fn apply_transposed(
        &mut self,
        vectors: Vectors,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<Energies> {
        let polynomial = &self.spectrum.polynomial;
        let twin = self
            .transpose
            .twin(&self.system, &self.engine, polynomial, &self.settings);
        match twin.map_err(Fault::into_error)? {
            Some(twin) => twin.engine.apply(polynomial, &mut twin.work, vectors, r, z),
            None => self.apply(vectors, r, z),
        }
    }

    pub fn describe(&self) -> Description<'_> {
        let Spectrum { polynomial, source } = &self.spectrum;
        let solver = format!("polynomial of degree {}", polynomial.degree);
        Description {
            polynomial: Some(polynomial),
            bounds: Some((polynomial.bounds, *source)),
            tuned: self.engine.tuned(),
            takes_single: self.takes_single(),
            ..Description::new(&self.system.matrix, solver)
        }
    }

    pub fn into_earlier(self) -> Earlier {
        match self.engine {
            Engine::Tuned(tuned) => Earlier::new(Some(tuned), &self.spectrum),
            Engine::MatMult(_) => Earlier::default(),
        }
    }
}
