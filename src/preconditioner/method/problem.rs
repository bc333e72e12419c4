//! One matrix to be preconditioned, the finest or a coarse one, and what the last set-up has left for it.

use std::rc::Rc;

use crate::coarse::Aggregates;
use crate::error::Result;
use crate::failure::Attempt;
use crate::kernel::Storage;
use crate::petsc::{AijRows, Comm, Pc};
use crate::polynomial::Bounds;
use crate::preconditioner::decision::bounds::{self, EarlierBounds, Purpose};
use crate::preconditioner::decision::degree::{DegreeModel, KernelLoad};
use crate::preconditioner::decision::precision::takes_single_vectors;
use crate::preconditioner::decision::shape::Shape;
use crate::preconditioner::events::{ESTIMATE, PACK};
use crate::preconditioner::evidence::spectrum::{BoundsSource, SeededOperator};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::cluster_seed::Clusters;
use crate::preconditioner::level::coefficients::Coefficients;
use crate::preconditioner::level::engine::{Draft, Engine};
use crate::preconditioner::level::scaled_entries::EarlierKernel;
use crate::preconditioner::level::seed::Seed;
use crate::preconditioner::level::tuned::Tuned;
use crate::preconditioner::settings::Settings;

/// What one level leaves to the next set-up.
#[derive(Default)]
pub struct Earlier {
    pub kernel: EarlierKernel,
    pub bounds: Option<EarlierBounds>,
    pub space: Option<(Aggregates, Shape)>,
    pub calibration: Option<Calibration>,
}

/// What is measured on a cycle. It belongs to the aggregates more than to the values.
#[derive(Clone, Copy)]
pub struct Calibration {
    pub energy_ratio: f64,
    pub repetition: Option<Bounds>,
    /// How far the matrix has moved since.
    pub moved: f64,
}

impl Earlier {
    pub fn new(tuned: Option<Box<Tuned>>, spectrum: &Spectrum) -> Self {
        let moved = match spectrum.source {
            BoundsSource::Estimated { .. } => Some(0.0),
            BoundsSource::Kept { moved } => Some(moved),
            _ => None,
        };
        Self {
            kernel: tuned.map_or(EarlierKernel::default(), |tuned| EarlierKernel {
                kernel: Some(tuned.kernel),
                placement: tuned.placement,
            }),
            bounds: moved.map(|moved| EarlierBounds {
                bounds: spectrum.polynomial.bounds,
                moved,
                resolution: spectrum.polynomial.interval.left(),
            }),
            ..Self::default()
        }
    }
}

/// A polynomial, and where its bounds came from.
pub struct Spectrum {
    pub polynomial: Coefficients,
    pub source: BoundsSource,
}

pub struct Problem {
    /// For the log.
    pub pc: Pc,
    /// The levels above it.
    pub depth: usize,
    pub settings: Settings,
    pub system: Rc<System>,
    pub earlier: Earlier,
    /// Whether an application has shown the last estimate to be wrong.
    pub is_repair: bool,
}

impl Problem {
    pub fn comm(&self) -> Result<Comm> {
        self.system.matrix.comm()
    }

    pub fn model(&self, load: Option<KernelLoad>) -> Result<DegreeModel> {
        let (size, ranks) = (self.system.size()?, self.comm()?.size());
        Ok(DegreeModel::new(
            size,
            ranks,
            load,
            self.settings.recurrence,
        ))
    }

    /// Collective. `rows` are the system's, if the tuned kernel may take them.
    pub fn draft(&mut self, seed: Seed, rows: Option<AijRows>) -> Attempt<Draft> {
        // Whoever asks for a particular polynomial gets no search, with its many exchanges.
        let may_move = self.depth == 0 && !self.settings.describe_polynomial();
        let earlier = std::mem::take(&mut self.earlier.kernel);
        PACK.attempt(&self.pc, || {
            Draft::new(&self.system, &self.settings, seed, rows, may_move, earlier)
        })
    }

    /// Collective. The engine, and the polynomial that would suit it alone.
    pub fn finish(
        &self,
        draft: Draft,
        amplification: f64,
        clusters: Option<Clusters>,
        purpose: Purpose,
    ) -> Attempt<(Engine, Spectrum)> {
        let Self {
            pc,
            settings,
            system,
            ..
        } = self;
        let model = self.model(draft.load())?;
        let mut engine = PACK.during(pc, || draft.finish(self.comm()?, amplification, clusters))?;

        let step = engine.tuned().map_or(f64::INFINITY, |tuned| tuned.moved);
        let mut operator = SeededOperator {
            system,
            engine: engine.lend(),
        };
        let known_upper = operator.known_upper();
        let plan = bounds::plan(settings, purpose, known_upper, self.earlier.bounds, step);
        let choose = |bounds: Bounds| Coefficients::chosen(bounds, bounds.lower, settings, &model);
        let find = || operator.find_bounds(plan, settings.degree, self.is_repair, choose);
        let (polynomial, source) = system.explain(ESTIMATE.attempt(pc, find))?;
        Ok((engine, Spectrum { polynomial, source }))
    }

    /// Collective. The same for a smoother, whose polynomial stands for its `sweeps` down and up.
    pub fn finish_smoother(
        &self,
        draft: Draft,
        amplification: f64,
        clusters: Option<Clusters>,
        sweeps: usize,
    ) -> Attempt<(Engine, Spectrum)> {
        let (engine, mut spectrum) =
            self.finish(draft, amplification, clusters, Purpose::Smoother)?;
        spectrum.polynomial = Coefficients::of_cycle(spectrum.polynomial.bounds, sweeps);
        Ok((engine, spectrum))
    }
}

/// Whether `polynomial` takes single-precision vectors from a caller that bears them.
pub fn takes_single(settings: &Settings, tuned: Option<&Tuned>, polynomial: &Coefficients) -> bool {
    let Coefficients {
        recurrence,
        degree,
        bounds,
        ..
    } = *polynomial;
    tuned.is_some_and(|tuned| tuned.storage != Storage::Double)
        && takes_single_vectors(settings, recurrence, degree, bounds.upper)
}
