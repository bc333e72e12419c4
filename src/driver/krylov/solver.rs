//! One system, solved and corrected until the judge is content.

use super::defaults::DEFAULT_TOLERANCE;
use super::judge::{Judge, Norms, ROUNDING};
use super::outcome::{Outcome, small_rows_unsolved, stalled};
use super::timing::timed;
use crate::error::Result;
use crate::petsc::{Ksp, Matrix, Options, Pc, Reason, Vector};
use crate::plugin;
use crate::plugin::schur::indefinite_hint;
use crate::preconditioner::{cause_of_curvature, find_inconsistency, is_null_vector};

/// PETSc's default, which would end the solve of a tiny right-hand side at once.
const PETSC_ABSOLUTE_TOLERANCE: f64 = 1e-50;
/// Corrections after the method has claimed a residual that it does not have.
const MOST_CORRECTIONS: usize = 8;
/// The factor by which a residual that corrections no longer lower may lie above the usual rounding.
const STALLED_EXCESS: f64 = 4.0;
/// Methods that can watch the true residual themselves.
const WITH_TRUE_NORM: [&str; 8] = [
    "cg",
    "fcg",
    "pipecg",
    "groppcg",
    "gmres",
    "fgmres",
    "bcgs",
    "richardson",
];

/// One system, and its solution so far. Every method is collective.
pub struct Solver {
    ksp: Ksp,
    matrix: Matrix,
    b: Vector,
    pub x: Vector,
    judge: Judge,
    /// The norms of the residual of `x`, and what rounding alone leaves of the scaled one.
    residual: Norms,
    rounding: f64,
    removed_share: f64,
    iterations: usize,
    setup_seconds: f64,
    solve_seconds: f64,
}

/// The factor by which `norm` is above `goal`; 0 if it is not.
fn excess_over(norm: f64, goal: f64) -> f64 {
    if norm <= goal {
        0.0
    } else {
        (norm / goal).min(f64::MAX)
    }
}

/// Has the method watch the residual that says most about the judge's, unless the user has chosen.
fn choose_norm(ksp: &Ksp, judge: &Judge) -> Result<()> {
    let options = Options::of(ksp)?;
    if options.text("-ksp_norm_type")?.is_some() || options.text("-ksp_pc_side")?.is_some() {
        return Ok(());
    }
    // CG watches the scaled residual too. For the others, the preconditioned one stands in for it.
    let sees_all_rows = ksp.has_type(c"cg")? || !judge.has_unequal_rows();
    if sees_all_rows && WITH_TRUE_NORM.contains(&ksp.type_name()?.as_str()) {
        ksp.use_unpreconditioned_norm()?;
        if (judge.has_unequal_rows() || judge.has_contrast())
            && options.text("-ksp_divtol")?.is_none()
        {
            ksp.set_divergence_limit(judge.harmless_rise())?;
        }
    }
    Ok(())
}

/// A PETSc that has `-ksp_diagonal_scale` would leave the matrix scaled, and the judge would hold
/// the solution against another system.
fn keep_matrix_unscaled(ksp: &Ksp) -> Result<()> {
    let options = Options::of(ksp)?;
    if options.text("-ksp_diagonal_scale")?.is_some() {
        options.insert("-ksp_diagonal_scale_fix true")?;
    }
    Ok(())
}

impl Solver {
    /// Sets up, with the options database having the last word.
    pub fn new(ksp: Ksp, b: &Vector) -> Result<Self> {
        Self::informed(ksp, b, |_| Ok(()))
    }

    /// Collective. The same, but `inform` gets the PC after the options have given it its type.
    pub fn informed(ksp: Ksp, b: &Vector, inform: impl FnOnce(&Pc) -> Result<()>) -> Result<Self> {
        keep_matrix_unscaled(&ksp)?;
        ksp.set_from_options()?;
        inform(&ksp.pc()?)?;
        Self::with_options_read(ksp, b)
    }

    fn with_options_read(ksp: Ksp, b: &Vector) -> Result<Self> {
        let matrix = ksp.pc()?.amat()?;
        let mut consistent = b.copied()?;
        let mut removed_share = 0.0;
        if let Some(null_space) = matrix.null_space()? {
            null_space.remove_from(&mut consistent)?;
            let mut removed = b.copied()?;
            removed.add(-1.0, &consistent)?;
            removed_share = removed.norm()? / b.norm()?.max(f64::MIN_POSITIVE);
        }

        let (relative, mut absolute) = ksp.tolerances()?;
        if absolute <= PETSC_ABSOLUTE_TOLERANCE {
            absolute = 0.0;
        }
        let judge = Judge::new(&matrix, &consistent, relative, absolute)?;
        choose_norm(&ksp, &judge)?;
        let mut x = b.duplicate()?;
        x.fill(0.0)?;
        let ((), setup_seconds) = timed(ksp.comm()?, || ksp.set_up())?;
        Ok(Self {
            ksp,
            matrix,
            b: consistent,
            x,
            residual: judge.size,
            judge,
            rounding: 0.0,
            removed_share,
            iterations: 0,
            setup_seconds,
            solve_seconds: 0.0,
        })
    }

    /// Measures the residual against `size`, if the right-hand side is smaller.
    pub fn with_least_size(mut self, size: f64) -> Result<Self> {
        let (relative, _) = self.ksp.tolerances()?;
        self.judge.raise_size(size, relative);
        Ok(self)
    }

    /// For a right-hand side that is a difference of such `terms`, and may have cancelled.
    pub(crate) fn allow_for_terms(&mut self, terms: Vector) -> Result<()> {
        let (relative, _) = self.ksp.tolerances()?;
        self.judge.allow_for_terms(terms, relative)
    }

    /// Aims lower, for a matrix that is as ill-conditioned as the square of `contrast`.
    pub(crate) fn allow_for_squared(&mut self, contrast: f64) {
        self.judge.allow_for_squared(contrast);
    }

    /// Aims lower, for a `contrast` that the matrix's diagonal does not show.
    pub(crate) fn allow_for_contrast(&mut self, contrast: f64) {
        self.judge.allow_for_contrast(contrast);
    }

    /// After a solve, accepts a residual that is only the rounding of the product with the solution. The
    /// caller must have another check of the answer.
    pub(crate) fn allow_for_rounding(&mut self) -> Result<()> {
        let (relative, _) = self.ksp.tolerances()?;
        let mut terms = self.matrix.diagonal()?;
        terms.multiply_by(&self.x)?;
        self.judge
            .raise_size(ROUNDING * terms.norm()? / relative, relative);
        Ok(())
    }

    /// A solver for another right-hand side. It shares the KSP, so this one's outcome comes first.
    pub(crate) fn for_another(&self, b: &Vector) -> Result<Self> {
        Self::with_options_read(self.ksp.clone(), b)
    }

    /// The relative residual that is asked for.
    pub fn tolerance(&self) -> f64 {
        self.judge.tolerance().unwrap_or(DEFAULT_TOLERANCE)
    }

    /// The share of the right-hand side that lay in the matrix's attached null space, and was left out.
    pub fn removed_share(&self) -> f64 {
        self.removed_share
    }

    fn excess(&self, residual: Norms, goal: Norms) -> f64 {
        let scaled = excess_over(residual.scaled, goal.scaled.max(self.rounding));
        scaled.max(excess_over(residual.plain, goal.plain))
    }

    /// Whether no more than rounding keeps a `residual` from the aim.
    fn is_at_aim(&self, residual: Norms) -> bool {
        let aim = self.judge.aim();
        let stalled = STALLED_EXCESS * self.rounding;
        residual.plain <= aim.plain && residual.scaled <= aim.scaled.max(stalled)
    }

    /// Runs CG, which goes on past its own test until the residual of its recurrence meets the aim.
    /// Its right-hand side is the residual divided by `scale`. It tells whether the correction is sound.
    fn run_cg(&mut self, rhs: &Vector, scale: f64, correction: &mut Vector) -> Result<bool> {
        let aim = self.judge.aim().scaled / scale;
        let mut best_norm = self.judge.required().scaled / scale;
        let mut best = None;
        self.ksp.solve_with_test(rhs, correction, |ksp| {
            let norm = self.judge.scaled_norm(ksp.built_residual()?)?;
            if norm > aim && norm <= best_norm {
                best_norm = norm / 2.0;
                best = Some(ksp.solution()?.copied()?);
            }
            Ok(norm <= aim)
        })?;

        let reason = self.ksp.reason()?;
        // On a singular matrix, CG cannot pass the rounding in the null space, and runs away along it.
        if reason != Reason::Converged
            && let Some(best) = best
        {
            let mut drift = correction.copied()?;
            drift.add(-1.0, &best)?;
            if reason != Reason::IterationLimit || is_null_vector(&self.matrix, &drift)? {
                *correction = best;
                return Ok(true);
            }
        }
        Ok(reason == Reason::Converged)
    }

    /// Solves for the error of `x`, to the given reduction; false if that brought no progress.
    fn correct(&mut self, reduction: f64) -> Result<bool> {
        let mut rhs = if self.iterations == 0 {
            self.b.copied()?
        } else {
            self.matrix.residual(&self.b, &self.x)?
        };
        let is_extreme = self.residual.plain > 0.0 && !(1e-20..1e20).contains(&self.residual.plain);
        let scale = if is_extreme { self.residual.plain } else { 1.0 };
        rhs.scale(1.0 / scale)?;
        let mut candidate = self.x.duplicate()?;
        candidate.fill(0.0)?;

        let (tolerance, _) = self.ksp.tolerances()?;
        self.ksp.set_relative_tolerance(reduction)?;
        let is_sound = if self.ksp.has_type(c"cg")? {
            self.run_cg(&rhs, scale, &mut candidate)?
        } else {
            self.ksp.solve(&rhs, &mut candidate)?;
            self.ksp.reason()? == Reason::Converged
        };
        self.ksp.set_relative_tolerance(tolerance)?;
        self.iterations += self.ksp.iterations()?;
        if !candidate.norm()?.is_finite() {
            return Ok(false);
        }

        candidate.combine(scale, &[(1.0, &self.x)])?;
        let before = self.residual;
        let after = self
            .judge
            .norms(self.matrix.residual(&self.b, &candidate)?)?;
        let has_converged = self.ksp.reason()? == Reason::Converged;
        // A correction at the limit of rounding must not spoil an answer that was good enough.
        let required = self.judge.required();
        let was_good = self.excess(before, required) == 0.0;
        let is_better =
            self.excess(after, required) == 0.0 && (has_converged || after.scaled < before.scaled);
        if is_better || !was_good {
            // A solution that has run away must not excuse its own residual.
            if is_sound {
                self.rounding = self.judge.rounding_of(&candidate)?;
            }
            self.x = candidate;
            self.residual = after;
        }
        // The residual may also grow, when the method has just found the level of a floating region.
        let is_on_its_way =
            after.scaled > self.judge.aim().scaled.max(STALLED_EXCESS * self.rounding);
        let has_fallen = after.plain < 0.9 * before.plain || after.scaled < 0.9 * before.scaled;
        Ok(is_sound && (has_fallen || is_on_its_way))
    }

    /// Solves to `first_reduction` or to the tolerance, whichever is less. It then corrects while the
    /// true residual is too large, or `excess` is above 1: that gets the solution and the tolerance, and
    /// sees the last solution too.
    pub fn solve_until(
        &mut self,
        first_reduction: f64,
        mut excess: impl FnMut(&Vector, f64) -> Result<f64>,
    ) -> Result<()> {
        let (tolerance, _) = self.ksp.tolerances()?;
        let mut reduction = tolerance.min(first_reduction);
        if self.residual.plain > 0.0 {
            reduction *= self.judge.size.plain / self.residual.plain;
        }

        let ((), seconds) = timed(self.ksp.comm()?, || {
            for _ in 0..=MOST_CORRECTIONS {
                // A right-hand side that meets the tolerance as it is may still have small rows to solve.
                let has_progressed = reduction >= 1.0 || self.correct(reduction)?;
                let own_excess = self.excess(self.residual, self.judge.aim());
                let excess = own_excess.max(excess(&self.x, self.tolerance())?);
                if excess <= 1.0 || !has_progressed {
                    break;
                }
                reduction = (0.25 / excess).clamp(1e-6, 0.1);
            }
            Ok(())
        })?;
        self.solve_seconds = seconds;
        Ok(())
    }

    pub fn solve(&mut self) -> Result<Outcome> {
        self.solve_until(1.0, |_, _| Ok(0.0))?;
        self.outcome()
    }

    fn relative_residual(&self) -> f64 {
        let size = self.judge.size.plain;
        self.residual.plain / if size > 0.0 { size } else { 1.0 }
    }

    fn has_converged(&self) -> Result<bool> {
        // Only rounding may keep a solve from its aim, and not a lack of iterations.
        if self.ksp.reason()? == Reason::IterationLimit {
            return Ok(self.excess(self.residual, self.judge.aim()) == 0.0);
        }
        Ok(self.is_at_aim(self.residual))
    }

    /// The relative error that rounding hides from the residual, if our own preconditioner can tell. It
    /// is the size of the correction that would come next.
    pub fn hidden_error(&self) -> Result<Option<f64>> {
        let pc = self.ksp.pc()?;
        let is_working = plugin::summary(&pc)?.is_some_and(|summary| summary.failure.is_none());
        if !is_working || !self.judge.has_contrast() {
            return Ok(None);
        }
        let mut correction = self.x.duplicate()?;
        pc.apply(&self.matrix.residual(&self.b, &self.x)?, &mut correction)?;
        Ok(Some(
            correction.norm()? / self.x.norm()?.max(f64::MIN_POSITIVE),
        ))
    }

    /// Why a method whose preconditioner has not failed did not get there.
    fn explain(&self) -> Result<String> {
        let may_have_run_away = self.ksp.reason()? != Reason::Converged;
        let x = may_have_run_away.then_some(&self.x);
        if let Some(cause) = find_inconsistency(&self.matrix, &self.b, x, self.tolerance())? {
            return Ok(cause.to_string());
        }
        let stopped = format!(
            "the solver stopped with {} after {} iterations",
            self.ksp.reason_name()?,
            self.iterations
        );
        Ok(match self.ksp.reason()? {
            Reason::Converged if self.residual.plain > self.judge.required().plain => {
                stalled(self.relative_residual(), self.tolerance())
            }
            Reason::Converged => small_rows_unsolved(self.residual.scaled / self.judge.size.scaled),
            Reason::IterationLimit => format!("{stopped}; raise -ksp_max_it"),
            Reason::IndefiniteMatrix => format!(
                "{stopped}: {}{}",
                cause_of_curvature(&self.matrix)?,
                indefinite_hint(&self.matrix)?
            ),
            Reason::Stopped | Reason::Diverged => stopped,
        })
    }

    pub fn outcome(&self) -> Result<Outcome> {
        let pc = self.ksp.pc()?;
        let summary = plugin::summary(&pc)?;
        let degree = summary.as_ref().and_then(|summary| summary.degree);
        let of_preconditioner = summary.and_then(|summary| summary.failure);
        let has_broken_down = matches!(
            self.ksp.reason()?,
            Reason::IndefiniteMatrix | Reason::Diverged
        );
        let is_reported =
            of_preconditioner.is_some() || (has_broken_down && plugin::has_warned(&pc)?);
        let failure = match of_preconditioner {
            _ if self.has_converged()? => None,
            Some(cause) => Some(cause),
            None => Some(self.explain()?),
        };
        Ok(Outcome {
            failure,
            is_reported,
            iterations: self.iterations,
            relative_residual: self.relative_residual(),
            setup_seconds: self.setup_seconds,
            solve_seconds: self.solve_seconds,
            method: [self.ksp.type_name()?, pc.type_name()?],
            degree,
        })
    }
}
