//! `-ksp_view`: every choice that the preconditioner has made.

use super::options::OptionText;
use super::state::PcState;
use crate::error::{Result, Short};
use crate::kernel::Storage;
use crate::petsc::{Pc, Viewer};
use crate::plugin::implementation::Implementation;
use crate::plugin::option_values::Choice;
use crate::preconditioner::{
    BoundsSource, Cycle, Eigensolver, ModesSource, Preconditioner, ROUNDING_ASYMMETRY, Settings,
};

/// The outcome of a set-up, for Rust callers.
#[derive(Clone, Debug)]
pub struct Summary {
    /// None if the set-up failed.
    pub degree: Option<usize>,
    pub failure: Option<String>,
}

/// None for a PC of another type.
pub fn summary(pc: &Pc) -> Result<Option<Summary>> {
    PcState::try_with(pc, |state| {
        Ok(Summary {
            degree: state.current().map(|built| built.polynomial.degree),
            failure: state.failure_message().map(String::from),
        })
    })
}

/// Whether a PC of our type has explained a breakdown of its Krylov method.
#[cfg(feature = "program")]
pub(crate) fn has_warned(pc: &Pc) -> Result<bool> {
    Ok(PcState::try_with(pc, |state| Ok(state.has_warned))? == Some(true))
}

pub fn view(state: &PcState, viewer: &Viewer) -> Result<()> {
    if !viewer.is_ascii()? {
        return Ok(());
    }
    if let Some(failure) = state.failure_message() {
        viewer.line(&format!("failed: {failure}"))?;
    }
    match state.current() {
        Some(&Preconditioner {
            bounds_source: BoundsSource::Exact { entries },
            ..
        }) => {
            return viewer.line(&format!(
                "direct solve on one rank, with {entries} entries in the Cholesky factor"
            ));
        }
        Some(built) => {
            viewer.line(&built.to_string())?;
            view_bounds(built, viewer)?;
            view_kernel(built, viewer)?;
            view_low_rank(built, viewer)?;
            view_matrix(built, viewer)?;
        }
        None => view_settings(&state.settings, viewer)?,
    }
    view_seed(state, viewer)?;
    match state.current().map(|built| &built.cycle) {
        Some(Ok(cycle)) => view_cycle(cycle, viewer),
        Some(Err(absence)) => viewer.line(&format!("coarse space: none, {absence}")),
        None => Ok(()),
    }
}

fn view_cycle(cycle: &Cycle, viewer: &Viewer) -> Result<()> {
    let shape = cycle.shape;
    let solver = &cycle.solver;
    let (rows, _) = solver.matrix.size()?;
    viewer.line(&format!(
        "coarse space: {} aggregates of about {} nodes, unknowns to a node {}, weight {:.2}",
        rows / shape.modes,
        shape.aggregate_size,
        shape.node_size,
        cycle.weight
    ))?;
    let source = match cycle.modes_source {
        ModesSource::NearNullSpace => "the near-null space",
        ModesSource::Coordinates => "the coordinates",
        ModesSource::NullSpace => "the null space",
        ModesSource::Constants => "a constant for each unknown of a node",
        ModesSource::LevelAbove => "the level above",
    };
    viewer.line(&format!(
        "modes to an aggregate {}, from {source}",
        shape.modes
    ))?;
    if cycle.modes_source == ModesSource::Constants && shape.node_size > 1 {
        viewer.line(
            "for elasticity, rigid-body modes would save most iterations: give them with \
             MatSetNearNullSpace() or PCSetCoordinates()",
        )?;
    }
    viewer.line(&format!(
        "aggregates kept from the last set-up: {}",
        yes_or_no(cycle.is_kept)
    ))?;
    viewer.line(&format!(
        "coarse PC: {}, ranks {}, applications in a cycle {}",
        solver.pc.type_name()?,
        solver.ranks,
        solver.applications()
    ))?;
    viewer.indented(|| solver.pc.view(viewer))
}

fn view_bounds(built: &Preconditioner, viewer: &Viewer) -> Result<()> {
    let source = match built.bounds_source {
        BoundsSource::Given { .. } => "as given".into(),
        BoundsSource::Exact { .. } => "exact".into(),
        BoundsSource::Gershgorin if built.cycle.is_ok() => "by Gershgorin's theorem".into(),
        BoundsSource::Gershgorin => {
            "by Gershgorin's theorem; the matrix is too easy for a polynomial to pay".into()
        }
        BoundsSource::Estimated { solver, steps } => match solver {
            Eigensolver::Lanczos => format!("estimated by {steps} lanczos steps"),
            Eigensolver::Dacg => {
                format!("estimated by dacg, and verified by {steps} lanczos steps")
            }
        },
        BoundsSource::Kept { .. } => "kept from the last matrix, which is close to this one".into(),
    };
    let lower = Short(built.polynomial.bounds.lower);
    let upper = Short(built.polynomial.bounds.upper);
    viewer.line(&format!("eigenvalue bounds {lower}, {upper} ({source})"))
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "yes" } else { "no" }
}

fn view_kernel(built: &Preconditioner, viewer: &Viewer) -> Result<()> {
    let Some(tuned) = built.engine.tuned() else {
        return viewer.line("kernel: matmult (PETSc's Mat and Vec operations), double precision");
    };
    let description = tuned.kernel.description();
    let instructions = Some(description.tuning.instructions).name();
    let threads = description.tuning.threads;
    let layout = if tuned.kernel.is_ragged() {
        "ragged"
    } else {
        "banded"
    };
    viewer.line(&format!(
        "kernel: tuned, {instructions}, threads {threads}, {layout} layout"
    ))?;

    let values = match tuned.plan.storage {
        Storage::Fixed => "16-bit",
        Storage::Single => "single",
        Storage::Double => "double",
    };
    let vectors = if built.used_single {
        "single"
    } else {
        "double"
    };
    viewer.line(&format!(
        "precision: {values} matrix values, {vectors} vectors"
    ))?;

    let [single_depth, double_depth] = description.depths;
    viewer.line(&format!(
        "on the first rank: block size {}, reordered {}, degrees per pass over memory {}, matrix \
         bytes {}",
        description.block,
        yes_or_no(description.is_reordered),
        if built.used_single {
            single_depth
        } else {
            double_depth
        },
        description.matrix_bytes
    ))?;
    if tuned.placement.relocation.is_some() {
        viewer.line(
            "the rows are scattered, so the kernel has moved its copy into a compact order",
        )?;
    }
    let is_reused = yes_or_no(tuned.moved.is_finite());
    viewer.line(&format!(
        "structure reused from the last set-up: {is_reused}"
    ))
}

fn view_low_rank(built: &Preconditioner, viewer: &Viewer) -> Result<()> {
    let rank = built.low_rank.vectors.len();
    if rank == 0 {
        return viewer.line("low-rank correction: none");
    }
    let computed = built.low_rank.values.iter().flatten();
    let values: Vec<String> = computed.map(OptionText::option_text).collect();
    let source = if values.is_empty() {
        "the user's vectors".into()
    } else {
        format!("eigenvalues {}", values.join(", "))
    };
    viewer.line(&format!("low-rank correction: rank {rank}, {source}"))
}

fn view_matrix(built: &Preconditioner, viewer: &Viewer) -> Result<()> {
    let system = &built.system;
    if system.sign < 0.0 {
        viewer.line("the matrix is negative definite; the bounds are those of its negative")?;
    }
    if let Some(lone_rows) = &system.lone_rows {
        let empty = lone_rows.empty_count;
        let boundary = lone_rows.count - empty;
        if boundary > 0 {
            viewer.line(&format!(
                "{boundary} boundary rows hold only their diagonal and are solved apart"
            ))?;
        }
        if empty > 0 {
            viewer.line(&format!(
                "{empty} rows are empty and are served as by Jacobi"
            ))?;
        }
    }
    if system.asymmetry > ROUNDING_ASYMMETRY {
        let asymmetry = system.asymmetry;
        viewer.line(&format!(
            "the matrix is unsymmetric by about {asymmetry:.0e}"
        ))?;
    }
    Ok(())
}

fn view_settings(settings: &Settings, viewer: &Viewer) -> Result<()> {
    let bounds = match settings.bounds {
        Some(bounds) => format!("{}, {}", Short(bounds.lower), Short(bounds.upper)),
        None => format!("by {}", settings.eigensolver.name()),
    };
    viewer.line(&format!(
        "not set up: degree {}, {} recurrence, xi {}, eigenvalue bounds {bounds}, rank {}, kernel \
         {}, precision {}, threads {}, coarse space {}, aggregate size {}",
        settings.degree.option_text(),
        settings.recurrence.name(),
        settings.xi.option_text(),
        settings.rank,
        settings.path.name(),
        settings.precision.name(),
        settings.threads,
        settings.coarse.name(),
        settings.aggregate_size.option_text()
    ))
}

fn view_seed(state: &PcState, viewer: &Viewer) -> Result<()> {
    let Some(seed) = state.existing_seed() else {
        return viewer.line("seed: jacobi");
    };
    let is_unseeded = state
        .current()
        .is_some_and(|built| !built.engine.has_seed() && built.system.lone_rows.is_none());
    if is_unseeded && seed.has_type(c"jacobi")? {
        return viewer.line("seed: none, as the matrix cannot give its diagonal");
    }
    viewer.line(&format!("seed: {}", seed.type_name()?))?;
    viewer.indented(|| seed.view(viewer))
}
