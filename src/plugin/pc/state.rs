//! The state of one PC through set-ups, applications, failures and resets.

use std::ffi::{CStr, CString, c_void};

use super::coarse::{CoarseState, LevelNote};
use super::watch::Watch;
use crate::error::{Error, Result, fail};
use crate::failure::{Failure, Fault};
use crate::petsc::{Ksp, Matrix, Pc, Vector, Version, ffi, without_traps};
use crate::plugin::implementation::Implementation;
use crate::plugin::lifetime::cite_paper;
use crate::plugin::schur::{follow_blocks, indefinite_hint, is_complement};
use crate::preconditioner::{
    self, Caller, CoarseChoice, Geometry, Krylov, Precision, Preconditioner, Request, Reusable,
    Settings, Verdict,
};

const SEED_PREFIX: &str = "polynewton_seed_";

#[derive(Default)]
pub struct PcState {
    pub settings: Settings,
    seed: Option<Pc>,
    /// The type that the seed had at the last set-up.
    seed_type: CString,
    /// The version that Pmat had then, with its parts.
    pmat_version: Version,
    user_vectors: Vec<Vector>,
    geometry: Geometry,
    pub coarse: CoarseState,
    /// Those of the last set-up.
    coarse_choices: Vec<CoarseChoice>,
    /// A duplicate of one of the caller's vectors, if the matrix's own may be of another kind.
    template: Option<Vector>,
    built: Option<Preconditioner>,

    failure: Option<Failure>,
    /// The last failure in words.
    message: String,
    /// Whether a setting has changed since the last set-up.
    is_stale: bool,
    /// Whether PETSc has asked for a set-up that has been put off.
    is_waiting: bool,
    pub solve: Option<RunningSolve>,
    pub has_warned: bool,
    /// Whether a caller has had an application of this set-up.
    has_served: bool,
}

/// The `KSPSolve` that is running.
pub struct RunningSolve {
    pub ksp: Ksp,
    pub method: Krylov,
    pub applications: usize,
    /// Whether it iterates to a tolerance on the very matrix of the set-up.
    pub has_same_matrix: bool,
    /// None if the method cannot be watched.
    pub watch: Option<Watch>,
}

#[derive(Clone, Copy, PartialEq)]
enum Change {
    None,
    Some,
    /// One that the seed's own set-up would not notice.
    UnseenBySeed,
}

impl Implementation for PcState {
    const KEY: &CStr = c"PCPolyNewtonState_C";
    const DESCRIPTION: &str = "a PC of type polynewton";
    const LOCATE: unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void = ffi::pn_pc_data;
}

/// Writes a line to standard error, once for all ranks.
fn tell(pc: &Pc, message: &str) -> Result<()> {
    pc.info(message)?;
    if pc.comm()?.is_first() {
        match pc.prefix()?.as_str() {
            "" => eprintln!("polynewton: {message}"),
            prefix => eprintln!("polynewton ({prefix}): {message}"),
        }
    }
    Ok(())
}

/// Collective.
fn awaits_assembly(pc: &Pc) -> Result<bool> {
    let (matrix, pmat) = (pc.operator()?, pc.pmat()?);
    Ok(pmat.awaits_assembly()? || (matrix != pmat && matrix.awaits_assembly()?))
}

fn message_for(pc: &Pc, failure: &Failure) -> Result<String> {
    let mut message = failure.to_string();
    if failure.suggests_indefinite() {
        message += &indefinite_hint(&pc.operator()?)?;
    }
    Ok(message)
}

impl PcState {
    /// The seed's PC, which is Jacobi until the user says otherwise.
    pub fn seed(&mut self, pc: &Pc) -> Result<Pc> {
        if let Some(seed) = &self.seed {
            return Ok(seed.clone());
        }
        let seed = pc.new_inner()?;
        pc.pass_options_to(&seed, SEED_PREFIX)?;
        seed.set_type(c"jacobi")?;
        self.seed = Some(seed.clone());
        Ok(seed)
    }

    pub fn existing_seed(&self) -> Option<&Pc> {
        self.seed.as_ref()
    }

    pub fn read_seed_options(&mut self, pc: &Pc) -> Result<()> {
        let seed = self.seed(pc)?;
        pc.pass_options_to(&seed, SEED_PREFIX)?;
        seed.set_from_options()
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

    pub fn change_geometry(&mut self, pc: &Pc) -> &mut Geometry {
        self.invalidate(pc);
        &mut self.geometry
    }

    pub fn has_gradient(&self) -> bool {
        self.geometry.gradient.is_some()
    }

    /// What the chain of coarse PCs below this one asks for.
    fn choices_below(&self) -> Result<Vec<CoarseChoice>> {
        let Some(inner) = &self.coarse.pc else {
            return Ok(Vec::new());
        };
        let of_level = Self::try_with(inner, |state| {
            let has_own_seed = state.seed.as_ref().map_or(Ok(true), Pc::is_plain_jacobi)?;
            if !(has_own_seed && state.user_vectors.is_empty() && state.settings.suit_a_level()) {
                return Ok(None);
            }
            let mut choices = state.choices_below()?;
            if !choices.is_empty() || state.settings != Settings::default() {
                choices.insert(0, CoarseChoice::Settings(state.settings));
            }
            Ok(Some(choices))
        })?;
        match of_level.flatten() {
            Some(choices) => Ok(choices),
            None => Ok(vec![CoarseChoice::Pc(inner.clone(), inner.type_name()?)]),
        }
    }

    /// This PC's level, and those below it.
    pub fn notes(&self) -> Result<Vec<LevelNote>> {
        let Some(built) = self.current() else {
            return Ok(self.coarse.notes.clone());
        };
        let mut notes = Vec::new();
        let levels = built.method.describe()?;
        let own = levels.len() - usize::from(built.method.users_pc().is_some());
        for level in levels.into_iter().take(own) {
            notes.push(LevelNote {
                matrix: level.matrix.clone(),
                in_use: level.in_use(Settings::default()),
                solver: level.solver,
            });
        }
        Ok(notes)
    }

    /// Collective. Gives each coarse PC that holds a level's settings its matrix, and what its getters
    /// are to tell.
    pub fn inform_coarse_pc(&self) -> Result<()> {
        let Some(inner) = &self.coarse.pc else {
            return Ok(());
        };
        let notes: Vec<LevelNote> = self.notes()?.into_iter().skip(1).collect();
        if let Some(note) = notes.first() {
            if !inner.has_layout_of(&note.matrix)? {
                // A reset would go on to a PC further down, which is in use.
                inner.forget_operators()?;
            }
            inner.set_operators(&note.matrix, &note.matrix)?;
        }
        Self::try_with(inner, |state| {
            state.coarse.notes = notes;
            if state.built.is_none() {
                state.inform_coarse_pc()?;
            }
            Ok(())
        })?;
        Ok(())
    }

    /// Has the next application set up again, which may also cure a failure.
    fn invalidate(&mut self, pc: &Pc) {
        self.is_stale = true;
        self.clear_failure(pc);
    }

    /// The set-up that matches the current settings, if there is one.
    pub fn current(&self) -> Option<&Preconditioner> {
        if self.is_stale {
            return None;
        }
        self.built.as_ref()
    }

    /// That set-up, unless the PC has failed.
    pub fn working(&self) -> Option<&Preconditioner> {
        if self.failure.is_some() {
            return None;
        }
        self.current()
    }

    /// Whether the running solve may be stopped for another method.
    pub fn is_watching(&self) -> bool {
        let has_watch = self
            .solve
            .as_ref()
            .is_some_and(|solve| solve.watch.is_some());
        has_watch && self.working().is_some_and(Preconditioner::may_be_revised)
    }

    pub fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub fn failure_message(&self) -> Option<&str> {
        self.has_failed().then_some(&self.message)
    }

    fn clear_failure(&mut self, pc: &Pc) {
        self.failure = None;
        // PCSetUp never clears the reason itself.
        pc.set_failed(false);
    }

    /// Turns a failure into a failed reason. If the user has asked for errors it raises one too, except
    /// in a running solve, which raises its own.
    pub fn record(&mut self, pc: &Pc, fault: Fault) -> Result<()> {
        let failure = match fault {
            Fault::Error(error) => return Err(error),
            Fault::Failure(failure) => failure,
        };
        let message = message_for(pc, &failure)?;
        let is_news = message != self.message;
        pc.set_failed(true);
        self.failure = Some(failure);
        self.message = message;

        if pc.errors_on_failure() && self.solve.is_none() {
            return Err(Error::Numerical(self.message.clone()));
        }
        if is_news {
            tell(pc, &self.message)?;
        }
        Ok(())
    }

    /// Explains a failure of the Krylov method, once for each set-up.
    pub fn warn(&mut self, pc: &Pc, cause: &Failure) -> Result<()> {
        if !self.has_warned {
            self.has_warned = true;
            tell(pc, &message_for(pc, cause)?)?;
        }
        Ok(())
    }

    /// The PC's `setup`, which has no vectors. The work waits for the solve if the matrix is still to be
    /// filled, or if its product may need the caller's kind of vector.
    pub fn set_up_or_wait(&mut self, pc: &Pc) -> Result<()> {
        let matrix = pc.operator()?;
        let is_ready = !awaits_assembly(pc)?
            && (self.template.is_some()
                || is_complement(&matrix)?
                || matrix.takes_its_own_vectors()?);
        if is_ready {
            return self.set_up(pc);
        }
        self.invalidate(pc);
        self.is_waiting = true;
        Ok(())
    }

    /// Collective. For a caller that needs the outcome of a set-up before any solve.
    pub fn stop_waiting(&mut self, pc: &Pc) -> Result<()> {
        if self.is_waiting && !awaits_assembly(pc)? {
            self.set_up(pc)?;
        }
        Ok(())
    }

    /// Takes work vectors from `given` from now on, as KSP takes its own from the caller's.
    pub fn adopt_kind_of(&mut self, pc: &Pc, given: &Vector) -> Result<()> {
        let is_served = match &self.template {
            Some(template) => template.mixes_with(given)?,
            None => given.is_plain()? && self.current().is_some(),
        };
        if is_served {
            return Ok(());
        }
        if !given.is_plain()? || !pc.operator()?.is_compressed_sparse()? || self.template.is_some()
        {
            self.template = Some(given.duplicate()?);
        }
        if let Some(built) = &self.built {
            self.is_stale |= !built.system.template.mixes_with(given)?;
        }
        Ok(())
    }

    fn template_for(&self, matrix: &Matrix) -> Result<Vector> {
        let (rows, _) = matrix.size()?;
        match &self.template {
            Some(template) if template.global_size()? == rows => Ok(template.clone()),
            _ => matrix.right_vector(),
        }
    }

    pub fn set_up(&mut self, pc: &Pc) -> Result<()> {
        // The same short estimate could miss the same eigenvalue again.
        let is_repair = matches!(self.failure, Some(Failure::BeyondEstimate { .. }));
        self.build(pc, is_repair)?;
        // A solve that sets up again is watched.
        if self.solve.is_some() {
            return Ok(());
        }
        self.revise(pc, |built, settings| {
            built.plan_for_announced_solves(pc, settings)
        })
    }

    fn build(&mut self, pc: &Pc, is_repair: bool) -> Result<()> {
        if awaits_assembly(pc)? {
            fail!(
                WrongState,
                "the matrix is not assembled: call MatAssemblyBegin() and MatAssemblyEnd() before \
                 the solve"
            );
        }
        self.is_waiting = false;
        cite_paper()?;
        let matrix = pc.operator()?;
        follow_blocks(&matrix)?;
        let reusable = match self.built.take() {
            Some(earlier) => {
                Reusable::of(earlier, !self.is_stale && !is_repair && !self.has_failed())
            }
            None => Reusable::default(),
        };
        self.pmat_version = pc.pmat()?.version_with_parts()?;
        self.is_stale = false;
        self.has_warned = false;
        self.has_served = false;
        self.clear_failure(pc);

        let (amat, pmat) = pc.operators()?;
        // The set-up of the seed would hand our choice of errors on to both.
        let _flags = [amat.keep_error_flag(), pmat.keep_error_flag()];
        let seed = self.seed(pc)?;
        seed.set_operators(&amat, &pmat)?;
        pc.pass_context_to(&seed)?;
        self.seed_type = CString::new(seed.type_name()?).unwrap_or_default();
        let mut settings = self.settings;
        if is_repair {
            settings.precision = Precision::Double;
        }
        self.coarse.look_for_options(pc)?;
        self.coarse_choices = self.choices_below()?;
        let request = Request {
            pc,
            matrix: &matrix,
            amat: &amat,
            pmat: &pmat,
            template: self.template_for(&matrix)?,
            seed: &seed,
            settings,
            user_vectors: &self.user_vectors,
            is_repair,
            learned_modes: Vec::new(),
            geometry: &self.geometry,
            coarse_choices: &self.coarse_choices,
        };

        match without_traps(|| Ok(preconditioner::set_up(&request, reusable)))? {
            Ok(built) => {
                pc.info(&built.to_string())?;
                self.built = Some(built);
                self.inform_coarse_pc()
            }
            Err(fault) => self.record(pc, fault),
        }
    }

    /// Collective. Lets `revise` change the method of a set-up that works.
    pub fn revise(
        &mut self,
        pc: &Pc,
        revise: impl FnOnce(&mut Preconditioner, &Settings) -> Result<()>,
    ) -> Result<()> {
        // A reused set-up belongs to values that may be gone.
        if !self.working().is_some_and(Preconditioner::may_be_revised) || !self.has_own_values()? {
            return Ok(());
        }
        let built = self.built.as_mut().expect("it works");
        without_traps(|| revise(built, &self.settings))?;
        if built.may_be_revised() {
            return Ok(());
        }
        pc.info(&built.to_string())?;
        self.inform_coarse_pc()
    }

    /// Whether the matrix of the set-up still has the values that it had then.
    pub fn has_own_values(&self) -> Result<bool> {
        self.built.as_ref().map_or(Ok(false), |built| {
            built.snapshot.has_version_of(built.system.source())
        })
    }

    /// The set-up that works, with the solve that it serves.
    pub fn serving(&mut self) -> Option<(&mut Preconditioner, &mut RunningSolve, &Settings)> {
        let built = self
            .built
            .as_mut()
            .filter(|_| self.failure.is_none() && !self.is_stale)?;
        Some((built, self.solve.as_mut()?, &self.settings))
    }

    /// Sets up again after the changes that PETSc does not look for. Only `at_solve` does it spend a
    /// product on the search.
    pub fn catch_up(&mut self, pc: &Pc, at_solve: bool) -> Result<()> {
        // The next solve may use another method, or another right-hand side.
        let indefiniteness = self.built.as_ref().and_then(Preconditioner::indefiniteness);
        if matches!(
            self.failure,
            Some(
                Failure::UnsymmetricFor { .. }
                    | Failure::Inconsistent
                    | Failure::LoadOnConstants { .. }
                    | Failure::LoadOnEmptyRow { .. }
            )
        ) || (self.has_failed() && self.failure == indefiniteness)
        {
            self.clear_failure(pc);
        }
        follow_blocks(&pc.operator()?)?;
        if let Some(seed) = &self.seed {
            self.is_stale |= !seed.has_type(&self.seed_type)?;
        }

        self.is_stale |= self.choices_below()? != self.coarse_choices;

        let change = self.find_change(pc, at_solve)?;
        if change == Change::UnseenBySeed
            && let Some(seed) = &self.seed
        {
            seed.forget_operators()?;
        }
        if self.is_stale || change != Change::None {
            self.set_up(pc)?;
        }
        Ok(())
    }

    fn find_change(&mut self, pc: &Pc, at_solve: bool) -> Result<Change> {
        // Nothing tells when the cause of a failure has gone, so it is looked for each time.
        if self.has_failed() {
            return Ok(Change::UnseenBySeed);
        }
        let Some(built) = &mut self.built else {
            return Ok(Change::Some);
        };

        let mut matrix = pc.operator()?;
        if pc.is_reused()? {
            // A method with a copy of its own can be reused. Otherwise old bounds would meet new values.
            if !built.uses_matrix() {
                return Ok(Change::None);
            }
            matrix = built.system.source().clone();
        } else if pc.pmat()?.version_with_parts()? != self.pmat_version {
            return Ok(Change::UnseenBySeed);
        }

        if !built.snapshot.has_version_of(&matrix)? {
            return Ok(Change::Some);
        }
        if at_solve && without_traps(|| built.snapshot.has_changed_unseen())? {
            return Ok(Change::UnseenBySeed);
        }
        Ok(Change::None)
    }

    pub fn apply(
        &mut self,
        pc: &Pc,
        wants_transpose: bool,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<()> {
        // The preconditioner must stay the one that a Krylov method began with. Under `preonly` and in a
        // bare application, that method is an outer one.
        let mut is_first = false;
        match &mut self.solve {
            Some(solve) => {
                is_first = solve.applications == 0 && solve.ksp.has_norm()?;
                solve.applications += 1;
            }
            None => {
                self.adopt_kind_of(pc, r)?;
                self.catch_up(pc, false)?;
                self.revise(pc, |built, settings| {
                    built.plan_for_applications(pc, settings)
                })?;
            }
        }

        is_first |= !self.has_served;

        let mut verdict = self.try_apply(pc, wants_transpose, r, z)?;
        if verdict == Verdict::Unsound && is_first && self.settings.bounds.is_none() {
            pc.info("the polynomial does not fit the spectrum, so the bounds are estimated again")?;
            self.build(pc, true)?;
            verdict = self.try_apply(pc, wants_transpose, r, z)?;
        }
        if verdict == Verdict::Unsound
            && let Some(built) = &mut self.built
        {
            let cause = without_traps(|| Ok(built.diagnose()))?;
            self.record(pc, cause)?;
        }
        if self.has_failed() {
            return z.fill_with_infinity();
        }
        // Should a failure come back, it is news again.
        self.message.clear();
        self.has_served = true;
        if let Some((built, solve, settings)) = self.serving()
            && let Some(watch) = &mut solve.watch
        {
            watch.look(
                pc,
                &solve.ksp,
                solve.method,
                solve.applications,
                built,
                settings,
            )?;
        }
        Ok(())
    }

    fn try_apply(
        &mut self,
        pc: &Pc,
        wants_transpose: bool,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<Verdict> {
        let solve = self.solve.as_ref();
        let caller = Caller {
            pc,
            method: solve.map_or(Krylov::General, |solve| solve.method),
            wants_transpose,
            has_same_matrix: solve.is_some_and(|solve| solve.has_same_matrix),
        };
        match &mut self.built {
            Some(built) if self.failure.is_none() => built.apply(caller, r, z),
            _ => Ok(Verdict::Sound),
        }
    }

    /// Keeps the settings and the seed's type; sizes may change afterwards.
    pub fn reset(&mut self, pc: &Pc) -> Result<()> {
        *self = Self {
            settings: self.settings,
            seed: self.seed.take(),
            coarse: std::mem::take(&mut self.coarse),
            ..Self::default()
        };
        pc.set_failed(false);
        if let Some(seed) = &self.seed {
            seed.reset()?;
        }
        self.coarse.reset()
    }
}
