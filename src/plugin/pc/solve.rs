//! All that is done to the user's KSP before and after a solve.

use super::state::{PcState, Solve, tell};
use crate::error::Result;
use crate::failure::Failure;
use crate::petsc::{Ksp, Pc, Reason, Vector};
use crate::plugin::implementation::Implementation;
use crate::plugin::schur::follow_blocks;
use crate::preconditioner::{BoundsSource, Method, ROUNDING_ASYMMETRY};

pub fn before(pc: &Pc, ksp: &Ksp, b: &Vector, x: &mut Vector) -> Result<()> {
    let (amat, pmat) = pc.operators()?;
    follow_blocks(&amat)?;
    follow_blocks(&pmat)?;
    // When only the matrix's values have changed, KSP leaves the set-up to the first application.
    pc.set_up()?;

    PcState::with(pc, |state| {
        state.solve = None;
        if std::mem::take(&mut state.has_refused_method) && state.current().is_some() {
            state.clear_failure(pc);
        }
        state.catch_up(pc)?;
        let mut solve = Solve {
            method: Method::of(ksp)?,
            applications: 0,
            lent_guess: false,
        };
        if let Some(built) = state.working() {
            // KSP may have taken over a failure that the set-up has cured since.
            ksp.set_pc_failed(false);
            let mut asymmetry = built.system.asymmetry;
            let needs_symmetry = solve.method != Method::General;
            // In the transpose, the lone rows hold more than their diagonal.
            let lone_rows = built
                .system
                .lone_rows
                .as_ref()
                .filter(|rows| rows.must_come_first);
            if needs_symmetry && lone_rows.is_some() && ksp.is_transposed() {
                asymmetry = 1.0;
            }
            if asymmetry > solve.method.tolerated_asymmetry() {
                state.has_refused_method = true;
                let method = ksp.type_name()?;
                state.record(pc, Failure::UnsymmetricFor { method, asymmetry }.into())?;
            } else if needs_symmetry && let Some(lone_rows) = lone_rows {
                // With these rows solved from the start, the method only sees the symmetric rest.
                solve.lent_guess = !ksp.has_initial_guess()?;
                if solve.lent_guess {
                    x.fill(0.0)?;
                    ksp.set_has_initial_guess(true)?;
                }
                let mut diagonal = None;
                if amat != built.system.matrix {
                    diagonal = amat.diagonal_if_any()?;
                }
                lone_rows.solve(b, x, diagonal.as_ref())?;
            }
        }
        state.solve = Some(solve);
        Ok(())
    })
}

pub fn after(pc: &Pc, ksp: &Ksp, b: &Vector, x: &Vector) -> Result<()> {
    PcState::with(pc, |state| {
        let Some(solve) = state.solve.take() else {
            return Ok(());
        };
        if solve.lent_guess {
            ksp.set_has_initial_guess(false)?;
        }
        let reason = ksp.reason()?;
        if let Some(built) = state.working() {
            let asymmetry = built.system.asymmetry;
            let is_unverified = built.bounds_source == BoundsSource::Given { is_verified: false };
            if reason == Reason::Converged
                && is_unverified
                && solve.method != Method::ConjugateGradient
                && ksp.uses_preconditioned_norm()?
            {
                // An eigenvalue at a root of the polynomial would hide from the method's residual,
                // but not from the guard.
                state.apply(pc, &pc.amat()?.residual(b, x)?, &mut b.duplicate()?)?;
                if state.failure_message().is_some() {
                    tell(
                        pc,
                        "the solve has NOT converged, whatever -ksp_converged_reason has printed before this check",
                    )?;
                }
            } else if reason == Reason::IndefiniteMatrix {
                state.warn(pc, &Failure::NegativeCurvature)?;
            } else if reason == Reason::Diverged && asymmetry > ROUNDING_ASYMMETRY {
                let method = ksp.type_name()?;
                state.warn(pc, &Failure::UnsymmetricFor { method, asymmetry })?;
            }
        }
        if state.failure_message().is_some() {
            ksp.set_pc_failed(true);
        }
        Ok(())
    })
}
