//! A preconditioner that is set up, and its application.

use std::fmt;
use std::ops::RangeInclusive;
use std::rc::Rc;

use super::changes::Snapshot;
use super::events::APPLY;
use super::guard::{Energies, Guard, InputScale};
use super::krylov::Krylov;
use super::low_rank::LowRank;
use super::multilevel::{Absence, Cycle, Handover, Role};
use super::settings::{Precision, Settings};
use crate::error::Result;
use crate::failure::{Failure, Fault};
use crate::kernel::{Storage, Vectors};
use crate::petsc::{Comm, Pc, Vector};
use crate::polynomial::Recurrence;
use crate::preconditioner::evidence::spectrum::{BoundsSource, SeededOperator};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::coefficients::Polynomial;
use crate::preconditioner::level::engine::{Engine, Work};
use crate::preconditioner::method::transpose::Transpose;

/// Below these degrees single vectors gain less than they can cost CG; beyond, they blur the
/// interval's left end.
const SINGLE_DEGREES: RangeInclusive<usize> = 6..=300;
/// The guard's numbers come first in the reduction.
const ENERGIES: usize = 3;

pub struct Preconditioner {
    pub system: System,
    pub snapshot: Snapshot,
    pub engine: Engine,
    pub polynomial: Polynomial,
    pub bounds_source: BoundsSource,
    pub low_rank: LowRank,
    pub cycle: Result<Box<Cycle>, Absence>,
    /// Some on a coarse level.
    handover: Option<Rc<Handover>>,
    /// Whether the last application ran on single-precision vectors.
    pub used_single: bool,
    transpose: Transpose,
    work: Work,
    guard: Guard,
    input_scale: InputScale,
    /// The system's matrix keeps it alive.
    comm: Comm,
    /// The numbers of the one reduction: the energies, then Vᵀr.
    sums: Vec<f64>,
}

/// What a set-up has built.
pub struct Parts {
    pub system: System,
    pub engine: Engine,
    pub transpose: Transpose,
    pub polynomial: Polynomial,
    pub bounds_source: BoundsSource,
    pub low_rank: LowRank,
    pub cycle: Result<Box<Cycle>, Absence>,
}

/// Who asks for an application.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// For the log.
    pub pc: &'a Pc,
    pub method: Krylov,
    pub settings: &'a Settings,
    pub wants_transpose: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Sound,
    /// The polynomial does not fit the spectrum, and the output is of no use.
    Unsound,
}

impl Preconditioner {
    pub fn new(parts: Parts, handover: Option<&Rc<Handover>>) -> Result<Self> {
        let Parts {
            system,
            engine,
            transpose,
            polynomial,
            bounds_source,
            low_rank,
            cycle,
        } = parts;
        let (work, mut guard) = match &cycle {
            Ok(cycle) => (
                Work::None,
                Guard::of_cycle(polynomial.bounds.upper, cycle.shape.sweeps),
            ),
            Err(_) => (engine.work(&polynomial)?, Guard::of(&polynomial)),
        };
        if let Some(handover) = handover {
            // The finest level's guard watches all levels, with one reduction.
            guard = Guard::none();
            handover
                .is_kept
                .set(cycle.as_ref().is_ok_and(|cycle| cycle.is_kept));
            handover.role.set(match (&cycle, bounds_source) {
                (Ok(_), _) => Role::Cycle,
                (_, BoundsSource::Exact { .. }) => Role::Direct,
                _ => Role::Polynomial,
            });
        }
        Ok(Self {
            snapshot: Snapshot::of(&system)?,
            used_single: false,
            input_scale: InputScale(1.0),
            comm: system.matrix.comm()?,
            sums: vec![0.0; ENERGIES + low_rank.vectors.len()],
            handover: handover.cloned(),
            work,
            guard,
            system,
            engine,
            transpose,
            polynomial,
            bounds_source,
            low_rank,
            cycle,
        })
    }

    /// Collective. z = P r + V Vᵀr, where P is p(M⁻¹A)M⁻¹ or a cycle, with one reduction.
    pub fn apply(&mut self, caller: Caller, r: &Vector, z: &mut Vector) -> Result<Verdict> {
        APPLY.during(caller.pc, || {
            self.used_single = self.wants_single(caller);
            let mut energies = self.apply_polynomial(caller, r, z)?;
            // Only a first residual of an extreme size is applied twice.
            if self.used_single && self.handover.is_none() && !self.input_scale.follow(energies) {
                energies = self.apply_polynomial(caller, r, z)?;
            }
            if !self.guard.accepts(energies) {
                return Ok(Verdict::Unsound);
            }

            self.low_rank.correct(&self.sums[ENERGIES..], z)?;
            let must_be_positive = caller.method == Krylov::Lanczos;
            if self.system.sign < 0.0 && !must_be_positive {
                z.scale(-1.0)?;
            }
            if let Some(lone_rows) = &self.system.lone_rows {
                lone_rows.precondition(r, z, must_be_positive)?;
            }
            Ok(Verdict::Sound)
        })
    }

    /// Single-precision vectors make the preconditioner slightly nonlinear, which only CG survives.
    fn wants_single(&self, caller: Caller) -> bool {
        let polynomial = &self.polynomial;
        let tuned = self.engine.tuned();
        let is_rounded = tuned.is_some_and(|tuned| tuned.plan.storage != Storage::Double);
        let is_borne = match &self.handover {
            Some(handover) => handover.is_single.get(),
            None => caller.method == Krylov::ConjugateGradient,
        };
        let pays = SINGLE_DEGREES.contains(&polynomial.degree)
            || caller.settings.precision == Precision::Single;
        is_borne
            && is_rounded
            && pays
            && polynomial.recurrence == Recurrence::Chebyshev
            && (1e-6..1e6).contains(&polynomial.bounds.upper)
    }

    /// Collective. It leaves Vᵀr in `sums`.
    fn apply_polynomial(&mut self, caller: Caller, r: &Vector, z: &mut Vector) -> Result<Energies> {
        let vectors = if self.used_single {
            Vectors::Single(self.input_scale.0)
        } else {
            Vectors::Double
        };
        let polynomial = &self.polynomial;
        let mut twin = None;
        if caller.wants_transpose && self.cycle.is_err() {
            let found =
                self.transpose
                    .twin(&self.system, &self.engine, polynomial, caller.settings);
            twin = found.map_err(Fault::into_error)?;
        }
        let here = match (&mut self.cycle, twin) {
            (Ok(cycle), _) => cycle.apply(&mut self.engine, vectors, r, z)?,
            (_, Some(twin)) => twin
                .engine
                .apply(polynomial, &mut twin.work, vectors, r, z)?,
            (_, None) => self
                .engine
                .apply(polynomial, &mut self.work, vectors, r, z)?,
        };

        self.sums[0] = here.seeded;
        self.sums[1] = here.preconditioned;
        self.sums[2] = here.coarse;
        self.low_rank
            .local_overlaps(r, &mut self.sums[ENERGIES..])?;
        if self.guard.is_watching() || self.sums.len() > ENERGIES {
            self.comm.sum_in_place(&mut self.sums)?;
        }
        Ok(Energies {
            seeded: self.sums[0],
            preconditioned: self.sums[1],
            coarse: self.sums[2],
        })
    }

    /// Collective. Looks for the cause of an unsound application, with as many steps as the
    /// polynomial can resolve.
    pub fn diagnose(&mut self) -> Fault {
        let mut operator = SeededOperator {
            system: &self.system,
            engine: &mut self.engine,
        };
        let steps = (4 * self.polynomial.degree).clamp(100, 1000);
        let has_given_bounds = matches!(self.bounds_source, BoundsSource::Given { .. });
        match operator.verify(&self.polynomial, steps) {
            Err(Fault::Failure(Failure::UpperBoundTooLow { given, eigenvalue }))
                if !has_given_bounds =>
            {
                Failure::BeyondEstimate {
                    estimate: given,
                    eigenvalue,
                }
                .into()
            }
            Err(cause) => cause,
            Ok(_) => Failure::DoesNotFit { has_given_bounds }.into(),
        }
    }
}

impl fmt::Display for Preconditioner {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cycle {
            Ok(cycle) => write!(
                out,
                "degree {}, as {} chebyshev sweeps before a coarse correction and after it",
                self.polynomial.degree, cycle.shape.sweeps
            ),
            Err(_) => self.polynomial.fmt(out),
        }
    }
}
