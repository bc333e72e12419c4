//! The state of one PC through set-ups, solves, failures and resets.

use std::ffi::{CStr, CString, c_void};

use super::APPLY;
use super::application::Ready;
use super::inspection::unsymmetric;
use super::methods::{Method, ROUNDING_ASYMMETRY};
use super::settings::{Precision, Settings};
use super::setup::{Knowledge, Origin, Setup, operator};
use crate::error::{Error, Result};
use crate::petsc::{Ksp, Pc, Reason, Vector, ffi, without_traps};
use crate::plugin::cite_paper;
use crate::plugin::implementation::Implementation;
use crate::plugin::schur::{follow_blocks, indefinite_hint};

const SEED_PREFIX: &str = "polynewton_seed_";

#[derive(Default)]
pub struct Preconditioner {
    pub settings: Settings,
    seed: Option<Pc>,
    /// The type that the seed had at the last set-up.
    seed_type: CString,
    user_vectors: Vec<Vector>,
    pub ready: Option<Ready>,
    /// Why the PC has failed, until its next set-up.
    pub failure: Option<String>,
    /// Whether that is a refusal of one Krylov method, which the next solve may not use.
    has_refused_method: bool,
    /// Whether a setting has changed since the last set-up.
    is_stale: bool,
    solve: Option<Solve>,
    has_warned: bool,
}

/// The `KSPSolve` that is running.
struct Solve {
    method: Method,
    applications: usize,
    /// Whether we gave it a nonzero initial guess, which is to be taken back.
    lent_guess: bool,
}

impl Implementation for Preconditioner {
    const KEY: &CStr = c"PCPolyNewtonState_C";
    const DESCRIPTION: &str = "a PC of type polynewton";
    const LOCATE: unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void = ffi::pn_pc_data;
}

/// Writes a line to standard error, once for all ranks.
fn tell(pc: &Pc, message: &str) -> Result<()> {
    pc.info(message)?;
    if pc.comm()?.is_first() {
        let prefix = pc.prefix()?;
        let whose = if prefix.is_empty() {
            String::new()
        } else {
            format!(" ({prefix})")
        };
        eprintln!("polynewton{whose}: {message}");
    }
    Ok(())
}

impl Preconditioner {
    /// The seed's PC, which is Jacobi until the user says otherwise.
    pub fn seed(&mut self, pc: &Pc) -> Result<Pc> {
        if self.seed.is_none() {
            let seed = pc.new_inner()?;
            pc.pass_options_to(&seed, SEED_PREFIX)?;
            seed.set_type(c"jacobi")?;
            self.seed = Some(seed);
        }
        Ok(self.seed.clone().expect("just made"))
    }

    pub fn existing_seed(&self) -> Option<&Pc> {
        self.seed.as_ref()
    }

    pub fn read_seed_options(&mut self, pc: &Pc) -> Result<()> {
        let seed = self.seed(pc)?;
        pc.pass_options_to(&seed, SEED_PREFIX)?;
        seed.set_from_options()
    }

    /// Has the next application set up again, which may also cure a failure.
    fn invalidate(&mut self, pc: &Pc) {
        self.is_stale = true;
        self.failure = None;
        pc.set_failed(false);
    }

    pub fn change_settings(&mut self, pc: &Pc, settings: Settings) {
        if settings.rank != self.settings.rank {
            self.user_vectors.clear();
        }
        if settings != self.settings {
            self.settings = settings;
            self.invalidate(pc);
        }
    }

    pub fn set_user_vectors(&mut self, pc: &Pc, vectors: Vec<Vector>) {
        self.settings.rank = vectors.len();
        self.user_vectors = vectors;
        self.invalidate(pc);
    }

    /// The set-up that matches the current settings, if there is one.
    pub fn current(&self) -> Option<&Ready> {
        self.ready.as_ref().filter(|_| !self.is_stale)
    }

    /// Turns a numerical error into a failed reason, unless the user has asked for errors.
    fn record(&mut self, pc: &Pc, error: Error) -> Result<()> {
        let Error::Numerical(mut message) = error else {
            return Err(error);
        };
        if message.contains("indefinite") {
            message += &indefinite_hint(&operator(pc)?)?;
        }
        pc.set_failed(true);
        self.failure = Some(message.clone());
        if pc.errors_on_failure() {
            Err(Error::Numerical(message))
        } else {
            tell(pc, &message)
        }
    }

    pub fn set_up(&mut self, pc: &Pc) -> Result<()> {
        self.build(pc, false)
    }

    fn build(&mut self, pc: &Pc, is_repair: bool) -> Result<()> {
        cite_paper()?;
        follow_blocks(&operator(pc)?)?;
        let knowledge = self
            .ready
            .take()
            .map(|ready| Knowledge::of(ready, !self.is_stale && !is_repair))
            .unwrap_or_default();
        (self.is_stale, self.failure, self.has_warned) = (false, None, false);
        // PCSetUp never clears the reason itself.
        pc.set_failed(false);
        let precision = if is_repair {
            Precision::Double
        } else {
            self.settings.precision
        };
        let (seed, settings) = (
            self.seed(pc)?,
            Settings {
                precision,
                ..self.settings
            },
        );
        self.seed_type = CString::new(seed.type_name()?).unwrap_or_default();
        let setup = Setup {
            pc,
            seed: &seed,
            settings,
            user_vectors: &self.user_vectors,
            is_repair,
        };
        match without_traps(|| setup.run(knowledge)) {
            Ok(ready) => {
                pc.info(&super::view::polynomial_line(&ready))?;
                self.ready = Some(ready);
                Ok(())
            }
            Err(error) => self.record(pc, error),
        }
    }

    /// Sets up again after the changes that PETSc does not look for.
    fn catch_up(&mut self, pc: &Pc) -> Result<()> {
        follow_blocks(&operator(pc)?)?;
        if let Some(seed) = &self.seed {
            self.is_stale |= !seed.has_type(&self.seed_type)?;
        }
        let is_outdated = match &self.ready {
            None => self.failure.is_none(),
            // The tuned kernel has its own copy to reuse. Otherwise old bounds would meet the new matrix.
            Some(ready) if pc.is_reused()? => {
                ready.engine.tuned().is_none()
                    && ready.polynomial.degree > 0
                    && ready.matrix.version()? != ready.version
            }
            Some(ready) => operator(pc)?.version()? != ready.version,
        };
        if self.is_stale || is_outdated {
            self.set_up(pc)
        } else {
            Ok(())
        }
    }

    pub fn apply(&mut self, pc: &Pc, r: &Vector, z: &mut Vector) -> Result<()> {
        // Within a solve the preconditioner must stay the one that the method began with.
        let is_first = self
            .solve
            .as_ref()
            .is_none_or(|solve| solve.applications == 0);
        if is_first {
            self.catch_up(pc)?;
        }
        if let Some(solve) = &mut self.solve {
            solve.applications += 1;
        }
        let mut is_sound = self.try_apply(pc, r, z)?;
        if !is_sound && is_first && self.settings.bounds.is_none() {
            pc.info("the polynomial does not fit the spectrum, so the bounds are estimated again")?;
            self.build(pc, true)?;
            is_sound = self.try_apply(pc, r, z)?;
        }
        if let Some(ready) = self.ready.as_mut().filter(|_| !is_sound) {
            let cause = without_traps(|| ready.diagnose())?;
            self.record(pc, cause)?;
        }
        if self.failure.is_some() {
            z.fill_with_infinity()
        } else {
            Ok(())
        }
    }

    fn try_apply(&mut self, pc: &Pc, r: &Vector, z: &mut Vector) -> Result<bool> {
        let (method, precision) = (
            self.solve
                .as_ref()
                .map_or(Method::General, |solve| solve.method),
            self.settings.precision,
        );
        let Some(ready) = self.ready.as_mut().filter(|_| self.failure.is_none()) else {
            return Ok(true);
        };
        ready.used_single = ready.wants_single(method, precision);
        APPLY.during(pc, || ready.apply(method, precision, r, z))
    }

    pub fn begin_solve(&mut self, pc: &Pc, ksp: &Ksp, b: &Vector, x: &mut Vector) -> Result<()> {
        self.solve = None;
        if std::mem::take(&mut self.has_refused_method) && self.ready.is_some() {
            self.failure = None;
            pc.set_failed(false);
        }
        self.catch_up(pc)?;
        let mut solve = Solve {
            method: Method::of(ksp)?,
            applications: 0,
            lent_guess: false,
        };
        if let Some(ready) = self.ready.as_ref().filter(|_| self.failure.is_none()) {
            // KSP may have taken over a failure that the set-up has cured since.
            ksp.set_pc_failed(false);
            let asymmetry = ready.inspection.asymmetry;
            let fixed = ready
                .inspection
                .fixed
                .as_ref()
                .filter(|_| solve.method != Method::General);
            // In the transpose, the fixed rows hold more than their diagonal.
            let asymmetry = if fixed.is_some() && ksp.is_transposed() {
                1.0
            } else {
                asymmetry
            };
            if asymmetry > solve.method.tolerated_asymmetry() {
                self.has_refused_method = true;
                self.record(
                    pc,
                    unsymmetric(
                        asymmetry,
                        &format!(
                            "{} needs symmetry, so try -ksp_type gmres",
                            ksp.type_name()?
                        ),
                    ),
                )?;
            } else if let Some(fixed) = fixed {
                // With the fixed rows solved from the start, the method only ever sees the symmetric rest.
                solve.lent_guess = !ksp.has_initial_guess()?;
                if solve.lent_guess {
                    x.fill(0.0)?;
                    ksp.set_has_initial_guess(true)?;
                }
                let amat = pc.operators()?.0;
                let diagonal = (amat.version()? != ready.version && amat.has_diagonal()?)
                    .then(|| amat.diagonal())
                    .transpose()?;
                fixed.solve(b, x, diagonal.as_ref())?;
            }
        }
        self.solve = Some(solve);
        Ok(())
    }

    pub fn end_solve(&mut self, pc: &Pc, ksp: &Ksp, b: &Vector, x: &Vector) -> Result<()> {
        let Some(solve) = self.solve.take() else {
            return Ok(());
        };
        if solve.lent_guess {
            ksp.set_has_initial_guess(false)?;
        }
        let reason = ksp.reason()?;
        if let Some(ready) = self.ready.as_ref().filter(|_| self.failure.is_none()) {
            let asymmetry = ready.inspection.asymmetry;
            let is_unverified = ready.origin == Origin::Given { is_verified: false };
            if reason == Reason::Converged
                && is_unverified
                && solve.method != Method::ConjugateGradient
                && ksp.uses_preconditioned_norm()?
            {
                // An eigenvalue at a root of the polynomial would hide from the method's residual, but not from the guard.
                self.apply(pc, &pc.operators()?.0.residual(b, x)?, &mut b.duplicate()?)?;
                if self.failure.is_some() {
                    tell(
                        pc,
                        "the solve has NOT converged, whatever -ksp_converged_reason has printed before this check",
                    )?;
                }
            } else if reason == Reason::IndefiniteMatrix {
                let cause = "CG found the matrix indefinite, or singular with an inconsistent right-hand side; try -ksp_type minres \
                             -pc_type jacobi -pc_jacobi_abs";
                self.warn(
                    pc,
                    &format!("{cause}{}", indefinite_hint(&pc.operators()?.0)?),
                )?;
            } else if reason == Reason::Diverged && asymmetry > ROUNDING_ASYMMETRY {
                self.warn(
                    pc,
                    &unsymmetric(asymmetry, "try -ksp_type gmres").to_string(),
                )?;
            }
        }
        if self.failure.is_some() {
            ksp.set_pc_failed(true);
        }
        Ok(())
    }

    /// Explains a failure of the Krylov method, once for each set-up.
    fn warn(&mut self, pc: &Pc, message: &str) -> Result<()> {
        if std::mem::replace(&mut self.has_warned, true) {
            Ok(())
        } else {
            tell(pc, message)
        }
    }

    /// Keeps the settings and the seed's type; sizes may change afterwards.
    pub fn reset(&mut self, pc: &Pc) -> Result<()> {
        *self = Self {
            settings: self.settings,
            seed: self.seed.take(),
            ..Self::default()
        };
        pc.set_failed(false);
        self.seed.as_ref().map_or(Ok(()), Pc::reset)
    }
}
