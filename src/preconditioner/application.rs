//! A preconditioner that is set up, and its application.

use std::fmt;
use std::rc::Rc;

use super::changes::Snapshot;
use super::decision::method::Reason;
use super::events::APPLY;
use super::evidence::spectrum::{BoundsSource, SeededOperator};
use super::evidence::system::System;
use super::guard::{Energies, Guard, InputScale};
use super::krylov::Krylov;
use super::level::engine::Engine;
use super::low_rank::LowRank;
use super::method::Method;
use super::null_space::NullSpace;
use super::strategy::Strategy;
use crate::error::Result;
use crate::failure::{Failure, Fault};
use crate::kernel::Vectors;
use crate::petsc::{Comm, Pc, Vector};

/// The guard's numbers come first in the reduction.
const ENERGIES: usize = 3;

pub struct Preconditioner {
    pub system: Rc<System>,
    pub snapshot: Snapshot,
    pub method: Method,
    /// Why it is this method.
    pub reason: Reason,
    pub low_rank: LowRank,
    /// None unless the method's factor has found a few null vectors.
    pub null_space: Option<NullSpace>,
    /// Whether the last application ran on single-precision vectors.
    pub used_single: bool,
    /// None unless a factor may take the method's place.
    pub(super) strategy: Option<Strategy>,
    /// Whether nothing has applied it yet.
    pub(super) is_new: bool,
    guard: Guard,
    input_scale: InputScale,
    /// The system's matrix keeps it alive.
    comm: Comm,
    /// The numbers of the one reduction: the energies, the low-rank correction's, and the null space's.
    sums: Vec<f64>,
}

/// Who asks for an application.
#[derive(Clone, Copy)]
pub struct Caller<'a> {
    /// For the log.
    pub pc: &'a Pc,
    pub method: Krylov,
    pub wants_transpose: bool,
    /// Whether it iterates on the very matrix of the set-up. Another one's slow modes can be its null vectors.
    pub has_same_matrix: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Sound,
    /// The polynomial does not fit the spectrum, and the output is of no use.
    Unsound,
}

impl Preconditioner {
    pub fn new(
        system: Rc<System>,
        mut method: Method,
        reason: Reason,
        low_rank: LowRank,
        strategy: Option<Strategy>,
    ) -> Result<Self> {
        Ok(Self {
            strategy,
            is_new: true,
            snapshot: Snapshot::of(&system)?,
            used_single: false,
            guard: method.guard(),
            input_scale: InputScale(1.0),
            comm: system.matrix.comm()?,
            sums: vec![0.0; ENERGIES],
            null_space: NullSpace::new(&system, method.take_null_vectors(&system.template)?)?,
            system,
            method,
            reason,
            low_rank,
        })
    }

    /// Collective.
    pub(super) fn replace_method(&mut self, mut method: Method, reason: Reason) -> Result<()> {
        let null_vectors = method.take_null_vectors(&self.system.template)?;
        self.null_space = NullSpace::new(&self.system, null_vectors)?;
        self.guard = method.guard();
        (self.method, self.reason) = (method, reason);
        Ok(())
    }

    /// √|r · z| of the last application, if the guard has needed it.
    pub fn natural_norm(&self) -> Option<f64> {
        self.guard.is_watching().then(|| self.sums[1].abs().sqrt())
    }

    /// Collective. z = P r + V Vᵀr, where P is the method, with at most one reduction, and one more
    /// for a null space.
    pub fn apply(&mut self, caller: Caller, r: &Vector, z: &mut Vector) -> Result<Verdict> {
        self.is_new = false;
        APPLY.during(caller.pc, || {
            self.used_single = caller.method.bears_single_vectors() && self.method.takes_single();
            let mut energies = self.apply_method(caller, r, z)?;
            // Only a first residual of an extreme size is applied twice.
            if self.used_single && !self.input_scale.follow(energies) {
                energies = self.apply_method(caller, r, z)?;
            }
            if !self.guard.accepts(energies) {
                return Ok(Verdict::Unsound);
            }

            let (of_low_rank, of_null_space) =
                self.sums[ENERGIES..].split_at(self.low_rank.vectors.len());
            if let Some(null_space) = self.null_space.as_ref().filter(|_| caller.has_same_matrix) {
                null_space.put_back(of_null_space, z)?;
            }
            z.add_each(of_low_rank.iter().copied(), &self.low_rank.vectors)?;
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

    /// Collective. It leaves the overlaps in `sums`.
    fn apply_method(&mut self, caller: Caller, r: &Vector, z: &mut Vector) -> Result<Energies> {
        let vectors = Vectors::Single(self.input_scale.0).if_taken(self.used_single);
        let mut null_space = self.null_space.as_mut().filter(|_| caller.has_same_matrix);
        let input = match &mut null_space {
            Some(null_space) => null_space.take_out_of(r)?,
            None => r,
        };
        let here = self
            .method
            .apply(vectors, caller.wants_transpose, input, z)?;

        self.sums.clear();
        self.sums
            .extend([here.seeded, here.preconditioned, here.coarse]);
        r.append_local_dots(&self.low_rank.vectors, &mut self.sums)?;
        if let Some(null_space) = null_space {
            null_space.append_overlaps(z, &mut self.sums)?;
        }
        if self.guard.is_watching() || self.sums.len() > ENERGIES {
            self.comm.sum_in_place(&mut self.sums)?;
        }
        Ok(Energies {
            seeded: self.sums[0],
            preconditioned: self.sums[1],
            coarse: self.sums[2],
        })
    }

    /// What has shown the matrix to be indefinite, which only some Krylov methods bear.
    pub fn indefiniteness(&self) -> Option<Failure> {
        match &self.system.shift {
            Some(shift) => Some(shift.cause.clone()),
            None => self
                .method
                .is_indefinite()
                .then(|| self.system.with_advice(Failure::NegativePivot)),
        }
    }

    /// Whether only the lack of Pmat's entries has kept it from a coarse space.
    pub fn lacks_entries(&self) -> bool {
        self.reason == Reason::NoEntries
    }

    pub fn lacks_seed(&self) -> bool {
        matches!(&self.method, Method::Polynomial(polynomial)
            if matches!(&polynomial.engine, Engine::MatMult(pencil) if !pencil.has_seed()))
    }

    /// Whether an application multiplies by the user's matrix, and not only by a copy.
    pub fn uses_matrix(&mut self) -> bool {
        let smoother = self.method.smoother();
        self.system.original.is_none()
            && smoother.is_some_and(|(spectrum, engine)| {
                engine.tuned().is_none() && spectrum.polynomial.degree > 0
            })
    }

    /// Collective. Looks for the cause of an unsound application, with as many steps as the
    /// polynomial can resolve.
    pub fn diagnose(&mut self) -> Fault {
        let (spectrum, engine) = self
            .method
            .smoother()
            .expect("only a polynomial has a guard");
        let system = &self.system;
        let steps = (4 * spectrum.polynomial.degree).clamp(100, 1000);
        let has_given_bounds = matches!(spectrum.source, BoundsSource::Given { .. });
        let outcome = SeededOperator { system, engine }.verify(&spectrum.polynomial, steps);
        match outcome {
            Err(Fault::Failure(Failure::UpperBoundTooLow { given, eigenvalue }))
                if !has_given_bounds =>
            {
                Failure::BeyondEstimate {
                    estimate: given,
                    eigenvalue,
                }
                .into()
            }
            Err(Fault::Failure(cause)) => system.with_advice(cause).into(),
            Err(cause) => cause,
            Ok(_) => Failure::DoesNotFit { has_given_bounds }.into(),
        }
    }
}

/// What was built, and why.
impl fmt::Display for Preconditioner {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.method {
            Method::Jacobi(_) => write!(out, "Jacobi")?,
            Method::Polynomial(polynomial) => write!(out, "a {}", polynomial.describe().solver)?,
            Method::Direct(_) => write!(out, "a direct solve")?,
            Method::Hierarchy(hierarchy) => {
                write!(out, "a hierarchy of {} levels", hierarchy.stages.len() + 1)?
            }
        }
        write!(out, ", {}", self.reason)
    }
}
