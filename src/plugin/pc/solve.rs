//! All that is done to the user's KSP before and after a solve, and undone whatever its outcome.

use super::state::{PcState, RunningSolve};
use super::watch::Watch;
use crate::error::Result;
use crate::failure::Failure;
use crate::petsc::ffi::KSP;
use crate::petsc::{ErrorFlag, Ksp, OwnMethod, Pc, Reason, Vector, without_traps};
use crate::plugin::implementation::{Implementation, c_functions};
use crate::plugin::schur::follow_blocks;
use crate::preconditioner::{
    Krylov, Method, Motive, Preconditioner, ROUNDING_ASYMMETRY, Remedy, cause_of_curvature,
    find_inconsistency,
};

/// The PC's `presolve`.
pub fn before(pc: &Pc, ksp: &Ksp, x: Option<&Vector>) -> Result<()> {
    let outcome = prepare(pc, ksp, x);
    if outcome.is_err() {
        pc.abandon_solve();
    }
    outcome
}

/// The PC's `postsolve`. It has work only if the caller has paired it with `PCPreSolve` by hand.
pub fn after(ksp: &Ksp) -> Result<()> {
    ksp.end_diversion(KSPSolve_PolyNewton)?;
    Ok(())
}

/// Any hook of the user's can give the PC another type, which then takes over.
fn is_ours(pc: &Pc) -> Result<bool> {
    Ok(PcState::try_with(pc, |_| Ok(()))?.is_some())
}

/// Sets up, so that an error is raised with its cause before PETSc has locked any vector.
fn prepare(pc: &Pc, ksp: &Ksp, x: Option<&Vector>) -> Result<()> {
    ksp.run_users_presolve(pc)?;
    if !is_ours(pc)? {
        return Ok(());
    }
    // A call by hand before the first solve has no vectors. That solve will call again.
    let Some(x) = x else {
        return Ok(());
    };
    follow_blocks(&pc.amat()?)?;
    follow_blocks(&pc.pmat()?)?;
    PcState::with(pc, |state| state.adopt_kind_of(pc, x))?;
    // When only the matrix's values have changed, KSP leaves the set-up to the first application.
    pc.set_up()?;
    PcState::with(pc, |state| {
        state.catch_up(pc, true)?;
        if Watch::suits(ksp)? {
            state.revise(pc, |built, settings| built.plan_for_solve(pc, settings))?;
        } else {
            state.revise(pc, |built, settings| {
                built.plan_for_applications(pc, settings)
            })?;
        }
        refuse_unsuited_method(state, pc, ksp)
    })?;
    ksp.divert(KSPSolve_PolyNewton)
}

c_functions! {
    fn KSPSolve_PolyNewton(ksp: KSP) in (ksp) {
        let method = ksp.end_diversion(KSPSolve_PolyNewton)?;
        let method = method.expect("only a diverted solve comes here");
        let pc = ksp.pc()?;
        // The caller may have changed the PC since its own `PCPreSolve`.
        if !is_ours(&pc)? {
            return method.run(&ksp);
        }

        let flags = Flags::of(&ksp, &pc)?;
        let outcome = solve(&pc, &ksp, &method);
        PcState::try_with(&pc, |state| Ok(state.solve.take()))?;
        flags.restore(&ksp, &pc)?;
        if outcome.is_err() {
            pc.abandon_solve();
        }
        outcome
    }
}

/// The flags of the user's objects that a solve may change.
struct Flags {
    has_initial_guess: bool,
    ksp_errors: bool,
    pc_errors: bool,
    _of_matrices: [ErrorFlag; 2],
}

impl Flags {
    fn of(ksp: &Ksp, pc: &Pc) -> Result<Self> {
        Ok(Self {
            has_initial_guess: ksp.has_initial_guess()?,
            ksp_errors: ksp.errors_on_failure()?,
            pc_errors: pc.errors_on_failure(),
            _of_matrices: [pc.amat()?.keep_error_flag(), pc.pmat()?.keep_error_flag()],
        })
    }

    fn restore(self, ksp: &Ksp, pc: &Pc) -> Result<()> {
        if ksp.has_initial_guess()? != self.has_initial_guess {
            ksp.set_has_initial_guess(self.has_initial_guess)?;
        }
        if ksp.errors_on_failure()? != self.ksp_errors {
            ksp.set_errors_on_failure(self.ksp_errors)?;
        }
        if pc.errors_on_failure() != self.pc_errors {
            pc.set_errors_on_failure(self.pc_errors)?;
        }
        Ok(())
    }
}

/// Lets a method in which the PC has failed run to its end. `KSPSolve` then raises any error that
/// the user has asked for, when it has released its locks and called the user's hooks.
pub fn let_failure_pass(state: &PcState, pc: &Pc) -> Result<()> {
    if let Some(solve) = &state.solve
        && state.has_failed()
    {
        solve.ksp.set_errors_on_failure(false)?;
        pc.set_errors_on_failure(false)?;
        pc.amat()?.set_errors_on_failure(false)?;
        pc.pmat()?.set_errors_on_failure(false)?;
    }
    Ok(())
}

fn solve(pc: &Pc, ksp: &Ksp, own_method: &OwnMethod) -> Result<()> {
    // The state is not borrowed while the method runs, as that applies the PC.
    if PcState::with(pc, |state| begin(state, pc, ksp))? {
        // A second run starts where the first did, as a test of convergence may measure from there.
        let may_run_again = PcState::with(pc, |state| Ok(state.is_watching()))?;
        let mut guess = None;
        if may_run_again && ksp.has_initial_guess()? {
            guess = Some(ksp.solution()?.copied()?);
        }
        run_after(0, pc, ksp, own_method)?;
        while PcState::try_with(pc, |state| change_method(state, pc, ksp))? == Some(true) {
            let spent = ksp.iterations()?;
            match &guess {
                Some(guess) => ksp.solution()?.copy_from(guess)?,
                None => ksp.solution()?.fill(0.0)?,
            }
            ksp.clear_iterations();
            ksp.set_pc_failed(false);
            run_after(spent, pc, ksp, own_method)?;
        }
        PcState::try_with(pc, |state| review(state, pc, ksp))?;
    } else {
        ksp.clear_iterations();
        // As PETSc's own methods mark a failure; but a guess is the user's to try again.
        if !ksp.has_initial_guess()? {
            ksp.solution()?.fill_with_infinity()?;
        }
    }
    if PcState::try_with(pc, |state| Ok(state.has_failed()))? == Some(true) {
        ksp.set_pc_failed(true);
    }
    Ok(())
}

/// Runs the Krylov method. The iterations that earlier runs have `spent` count, also against the limit.
fn run_after(spent: usize, pc: &Pc, ksp: &Ksp, own_method: &OwnMethod) -> Result<()> {
    ksp.swap_iteration_limit(ksp.iteration_limit()? - spent);
    let outcome = own_method.run(ksp);
    PcState::try_with(pc, |state| {
        if let Some(RunningSolve {
            watch: Some(watch), ..
        }) = &mut state.solve
        {
            watch.release(ksp);
        }
        Ok(())
    })?;
    ksp.swap_iteration_limit(ksp.iteration_limit()? + spent);
    ksp.add_iterations(spent);
    outcome
}

/// Tells whether another preconditioner has taken over from one whose solve was stopped, or has broken down.
fn change_method(state: &mut PcState, pc: &Pc, ksp: &Ksp) -> Result<bool> {
    let Some((built, solve, settings)) = state.serving() else {
        return Ok(false);
    };
    let Some(watch) = &mut solve.watch else {
        return Ok(false);
    };
    let Some(remedy) = without_traps(|| watch.verdict(pc, ksp, built, settings))? else {
        return Ok(false);
    };
    solve.applications = 0;
    match remedy {
        Remedy::Factor => state.revise(pc, |built, _| built.factor(pc, Motive::SlowIteration))?,
        Remedy::SetUpAgain => state.set_up(pc)?,
    }
    refuse_unsuited_method(state, pc, ksp)?;
    Ok(!state.has_failed())
}

/// Tells whether the method can run.
fn begin(state: &mut PcState, pc: &Pc, ksp: &Ksp) -> Result<bool> {
    let method = Krylov::of(ksp)?;
    let is_watched = Watch::suits(ksp)? && state.has_own_values()?;
    let amat = pc.amat()?;
    let is_of_amat = state
        .working()
        .is_some_and(|built| built.system.matrix == amat);
    state.solve = Some(RunningSolve {
        ksp: ksp.clone(),
        method,
        applications: 0,
        has_same_matrix: is_watched && is_of_amat,
        watch: is_watched.then(|| Watch::new(ksp)).transpose()?,
    });
    refuse_unsuited_method(state, pc, ksp)?;
    let Some(built) = state.working() else {
        return Ok(false);
    };

    // KSP may have taken over a failure that a set-up has cured since.
    ksp.set_pc_failed(false);
    // The method would raise a breakdown at once, which a factor may still mend. Else `KSPSolve` raises it.
    if built.may_be_revised() {
        ksp.set_errors_on_failure(false)?;
    }
    if method.needs_symmetry() {
        solve_lone_rows(built, pc, ksp)?;
    }
    Ok(true)
}

fn refuse_unsuited_method(state: &mut PcState, pc: &Pc, ksp: &Ksp) -> Result<()> {
    let Some(built) = state.working() else {
        return Ok(());
    };
    let method = Krylov::of(ksp)?;
    let indefiniteness = built.indefiniteness();
    let mut asymmetry = built.system.asymmetry;
    // In the transpose, such rows hold more than their diagonal.
    if let Some(lone_rows) = &built.system.lone_rows
        && lone_rows.are_unsymmetric
        && method.needs_symmetry()
        && ksp.is_transposed()
    {
        asymmetry = 1.0;
    }
    if asymmetry > method.tolerated_asymmetry() {
        let mut cause = Failure::UnsymmetricFor {
            method: ksp.type_name()?,
            asymmetry,
        };
        if built.system.holds_one_triangle()? {
            cause = Failure::OneTriangle;
        }
        return state.record(pc, cause.into());
    }
    match (indefiniteness, method) {
        (Some(cause), Krylov::ConjugateGradient | Krylov::OtherSymmetric) => {
            state.record(pc, cause.into())
        }
        _ => Ok(()),
    }
}

/// With these rows solved in the initial guess, the method only ever sees the definite rest.
fn solve_lone_rows(built: &Preconditioner, pc: &Pc, ksp: &Ksp) -> Result<()> {
    let Some(lone_rows) = &built.system.lone_rows else {
        return Ok(());
    };
    if !lone_rows.must_come_first {
        return Ok(());
    }

    let mut x = ksp.solution()?;
    if !ksp.has_initial_guess()? {
        x.fill(0.0)?;
        ksp.set_has_initial_guess(true)?;
    }
    let amat = pc.amat()?;
    let mut diagonal = None;
    if amat != *built.system.source() || pc.is_reused()? {
        diagonal = amat.diagonal_if_any()?;
    }
    lone_rows.solve(&ksp.rhs()?, &mut x, diagonal.as_ref())
}

/// The preconditioned norm hardly sees a null vector beside the slow modes that a factor amplifies. Some
/// if a solve that it has ended has left a load on one. `is_own` says that `built` is Amat's own.
fn missed_load(
    pc: &Pc,
    ksp: &Ksp,
    built: &Preconditioner,
    is_own: bool,
) -> Result<Option<Failure>> {
    /// Of the right-hand side. Less may be the rounding of an exact solve.
    const LEAST_SHARE: f64 = 1e-4;
    let (amat, b, x) = (pc.amat()?, ksp.rhs()?, ksp.solution()?);
    let (relative, absolute) = ksp.tolerances()?;
    let size = b.norm()?;
    let allowed = (10.0 * relative).max(absolute / size);
    let mut share = allowed.max(LEAST_SHARE);
    if !share.is_normal() || size == 0.0 || ksp.is_transposed() {
        return Ok(None);
    }
    let mut residual = amat.residual(&b, &x)?;
    // Whoever names the null space has asked for its part to be dropped.
    let named = amat.null_space()?;
    if let Some(null_space) = &named {
        null_space.remove_from(&mut residual)?;
    }
    let mut is_certain = is_own && matches!(built.method, Method::Direct(_));
    if let Some(null_space) = built.null_space.as_ref().filter(|_| is_own)
        && null_space.is_loaded(&residual, &x, allowed * size)?
    {
        (is_certain, share) = (true, allowed);
    } else if residual.norm()? <= share * size {
        return Ok(None);
    }
    // The search can name a remedy.
    let cause = match named {
        Some(_) => None,
        None => without_traps(|| find_inconsistency(&amat, &b, None, 10.0 * share))?,
    };
    Ok(cause.or(is_certain.then_some(Failure::Inconsistent)))
}

/// Whether the right-hand side has a part in the null space that the set-up has found. A breakdown can come
/// before the solution has run away along it.
fn loads_null_space(ksp: &Ksp, built: &Preconditioner, tolerance: f64) -> Result<bool> {
    /// Less may be the error of the null vectors.
    const LEAST_SHARE: f64 = 1e-8;
    let (Some(null_space), None) = (&built.null_space, built.system.matrix.null_space()?) else {
        return Ok(false);
    };
    let b = ksp.rhs()?;
    let mut zero = b.duplicate()?;
    zero.fill(0.0)?;
    null_space.is_loaded(&b, &zero, (10.0 * tolerance).max(LEAST_SHARE) * b.norm()?)
}

/// Checks a success that could be false, and explains a failure of the method.
fn review(state: &mut PcState, pc: &Pc, ksp: &Ksp) -> Result<()> {
    // A repair in the first application has looked at the matrix anew.
    refuse_unsuited_method(state, pc, ksp)?;
    if let Some((built, RunningSolve { watch: Some(_), .. }, _)) = state.serving()
        && ksp.reason()? == Reason::Converged
    {
        built.count_solve(ksp.iterations()?)?;
    }
    let Some(built) = state.working() else {
        return Ok(());
    };
    // The residual of a least-squares problem says nothing about Pmat.
    let (rows, columns) = pc.amat()?.size()?;
    if rows != columns {
        return Ok(());
    }
    let method = Krylov::of(ksp)?;
    let asymmetry = built.system.asymmetry;
    let is_unverified = built.method.has_unverified_bounds()?;

    if ksp.reason()? == Reason::Converged && built.method.is_singular() && ksp.has_norm()? {
        let is_own = built.system.matrix == pc.amat()? && state.has_own_values()?;
        if let Some(cause) = missed_load(pc, ksp, built, is_own)? {
            return state.record(pc, cause.into());
        }
    }
    match ksp.reason()? {
        Reason::Converged
            if is_unverified
                && method != Krylov::ConjugateGradient
                && ksp.uses_preconditioned_norm()? =>
        {
            // An eigenvalue at a root of the polynomial hides from the method's residual, but not from the
            // guard.
            let residual = pc.amat()?.residual(&ksp.rhs()?, &ksp.solution()?)?;
            state.apply(pc, false, &residual, &mut residual.duplicate()?)
        }
        Reason::Diverged if asymmetry > ROUNDING_ASYMMETRY && method.needs_symmetry() => {
            let method = ksp.type_name()?;
            state.warn(pc, &Failure::UnsymmetricFor { method, asymmetry })
        }
        reason @ (Reason::IndefiniteMatrix | Reason::Diverged) => {
            let (tolerance, _) = ksp.tolerances()?;
            let search =
                || find_inconsistency(&pc.amat()?, &ksp.rhs()?, Some(&ksp.solution()?), tolerance);
            let _own_messages = pc.amat()?.without_errors_on_failure()?;
            let is_own = built.system.matrix == pc.amat()? && state.has_own_values()?;
            let is_loaded = is_own && loads_null_space(ksp, built, tolerance)?;
            match without_traps(search)?.or(is_loaded.then_some(Failure::Inconsistent)) {
                Some(cause) => state.warn(pc, &cause),
                None if reason == Reason::IndefiniteMatrix => {
                    state.warn(pc, &without_traps(|| cause_of_curvature(&pc.amat()?))?)
                }
                None => Ok(()),
            }
        }
        _ => Ok(()),
    }
}
