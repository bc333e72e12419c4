//! `-ksp_view`: the verdict, a row for each level, the finest level's details, and at most one hint.

use super::options::OptionText;
use super::state::PcState;
use crate::error::{Result, Short};
use crate::kernel::Storage;
use crate::petsc::{Pc, Viewer, without_traps};
use crate::plugin::implementation::Implementation;
use crate::plugin::option_values::Choice;
use crate::preconditioner::{
    BoundsSource, Description, Eigensolver, Method, ModesSource, Motive, Preconditioner,
    ROUNDING_ASYMMETRY, Settings, Stage, Tuned, looks_like_curl_curl,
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
            degree: state.notes()?.first().and_then(|note| note.in_use.degree),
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
    let Some(built) = state.current() else {
        return match state.coarse.notes.first() {
            Some(note) => viewer.line(&format!("a level of the PC above, with {}", note.solver)),
            None => view_settings(&state.settings, viewer).and(view_seed(state, viewer)),
        };
    };

    viewer.line(&built.to_string())?;
    let levels = built.method.describe()?;
    view_levels(built, &levels, viewer)?;
    view_polynomial(built, &levels[0], viewer)?;
    view_seed(state, viewer)?;
    match built.method.stages().first() {
        Some(stage) => view_coarse_space(stage, viewer)?,
        None => viewer.line("coarse space: none")?,
    }
    view_gradients(built, viewer)?;
    view_low_rank(built, viewer)?;
    view_matrix(built, viewer)?;
    if let Some(hint) = hint(state, built)? {
        viewer.line(&format!("hint: {hint}"))?;
    }
    match built.method.users_pc() {
        Some(pc) => viewer.indented(|| pc.view(viewer)),
        None => Ok(()),
    }
}

/// Collective. What would help most.
fn hint(state: &PcState, built: &Preconditioner) -> Result<Option<&'static str>> {
    let may_lack_gradient = !state.has_gradient()
        && built.reason != Motive::Easy
        && !built.system.matrix.awaits_assembly()?;
    if may_lack_gradient && without_traps(|| looks_like_curl_curl(&built.system))? {
        return Ok(Some(
            "the matrix looks like curl-curl: for edge elements, call \
             PCPolyNewtonSetDiscreteGradient() and PCSetCoordinates()",
        ));
    }
    Ok(hint_for_coarse_space(built))
}

fn hint_for_coarse_space(built: &Preconditioner) -> Option<&'static str> {
    let Some(stage) = built.method.stages().first() else {
        let lacks_entries = built.lacks_entries();
        return lacks_entries
            .then_some("for a coarse space, give KSPSetOperators() an assembled Pmat");
    };
    let coarsening = stage.coarsening;
    if coarsening.modes_source == ModesSource::Constants && coarsening.shape.node_size > 1 {
        return Some(
            "if this is elasticity, rigid-body modes would save most iterations: give them with \
             MatSetNearNullSpace() or PCSetCoordinates()",
        );
    }
    None
}

/// Collective.
fn view_levels(built: &Preconditioner, levels: &[Description], viewer: &Viewer) -> Result<()> {
    let row = |cells: [&str; 6]| {
        let [level, rows, entries, ranks, solver, precision] = cells;
        viewer.line(&format!(
            "{level:>5} {rows:>10} {entries:>11} {ranks:>5}  {solver:<40}  {precision}"
        ))
    };
    row(["level", "rows", "entries", "ranks", "smoother", "precision"])?;

    let mut is_single = built.used_single;
    let mut visits = 1;
    for (index, level) in levels.iter().enumerate() {
        let ownership = level.matrix.row_ownership()?;
        let all_ranks = 0..level.matrix.comm()?.size();
        let ranks = all_ranks.filter(|&rank| !ownership.range_of(rank).is_empty());
        let entries = level.matrix.stored_entries()?;
        let mut solver = level.solver.clone();
        if visits > 1 {
            solver += &format!(", {visits} visits");
        }
        is_single &= level.takes_single;
        row([
            &index.to_string(),
            &ownership.total().to_string(),
            &entries.map_or("-".into(), |entries| entries.to_string()),
            &ranks.count().to_string(),
            &solver,
            &precision(level.tuned, is_single),
        ])?;
        visits = built
            .method
            .stages()
            .get(index)
            .map_or(1, |stage| stage.link.visits());
    }
    Ok(())
}

fn precision(tuned: Option<&Tuned>, is_single: bool) -> String {
    let values = match tuned.map(|tuned| tuned.storage) {
        Some(Storage::Fixed) => "16-bit",
        Some(Storage::Single) => "single",
        Some(Storage::Double) | None => "double",
    };
    let vectors = if is_single { "single" } else { "double" };
    format!("{values} values, {vectors} vectors")
}

fn view_polynomial(built: &Preconditioner, level: &Description, viewer: &Viewer) -> Result<()> {
    let Some((bounds, source)) = level.bounds else {
        return Ok(());
    };
    match (&built.method, level.polynomial) {
        (Method::Hierarchy(_), Some(both)) => {
            viewer.line(&format!("degree {}, over both smoothers", both.degree))?
        }
        (_, Some(polynomial)) => viewer.line(&polynomial.to_string())?,
        (_, None) => (),
    }

    let source = match source {
        BoundsSource::Given { .. } => "as given".into(),
        BoundsSource::Gershgorin => "by Gershgorin's theorem".into(),
        BoundsSource::Estimated { solver, steps } => match solver {
            Eigensolver::Lanczos => format!("estimated by {steps} lanczos steps"),
            Eigensolver::Dacg => {
                format!("estimated by dacg, and verified by {steps} lanczos steps")
            }
        },
        BoundsSource::Kept { .. } => "kept from the last matrix, which is close to this one".into(),
    };
    let (lower, upper) = (Short(bounds.lower), Short(bounds.upper));
    viewer.line(&format!("eigenvalue bounds {lower}, {upper} ({source})"))?;
    match level.tuned {
        Some(tuned) => view_kernel(tuned, built.used_single, viewer),
        None => viewer.line("kernel: matmult (PETSc's Mat and Vec operations)"),
    }
}

fn yes_or_no(yes: bool) -> &'static str {
    if yes { "yes" } else { "no" }
}

fn view_kernel(tuned: &Tuned, is_single: bool, viewer: &Viewer) -> Result<()> {
    let description = tuned.kernel.description();
    viewer.line(&format!(
        "kernel: tuned, {}, threads {}, {} layout, structure reused from the last set-up: {}",
        Some(description.tuning.instructions).name(),
        description.tuning.threads,
        if tuned.kernel.is_ragged() {
            "ragged"
        } else {
            "banded"
        },
        yes_or_no(tuned.moved.is_finite())
    ))?;
    viewer.line(&format!(
        "  on the first rank: block size {}, reordered {}, degrees per pass over memory {}, matrix \
         bytes {}",
        description.block,
        yes_or_no(description.is_reordered),
        description.depths[usize::from(!is_single)],
        description.matrix_bytes
    ))?;
    if tuned.placement.relocation.is_some() {
        viewer.line("  the rows are scattered, so it has moved its copy into a compact order")?;
    }
    Ok(())
}

fn view_coarse_space(stage: &Stage, viewer: &Viewer) -> Result<()> {
    let coarsening = stage.coarsening;
    viewer.line(&format!(
        "coarse space: {} aggregates of about {:.1} nodes, unknowns to a node {}, weight {:.2}",
        coarsening.aggregates,
        coarsening.mean_nodes,
        coarsening.shape.node_size,
        stage.corrections[0].weight
    ))?;
    let source = match coarsening.modes_source {
        ModesSource::NearNullSpace => "the near-null space",
        ModesSource::Coordinates => "the coordinates",
        ModesSource::NullSpace => "the null space",
        ModesSource::Constants => "a constant for each unknown of a node",
        ModesSource::Fields => "a constant, with aggregates for each unknown of a node",
        ModesSource::HiddenConstant => "signs and scales that hide a constant",
        ModesSource::Learned => "constants and learned modes",
        ModesSource::VectorFields => "vector fields on the vertices of edge elements",
        ModesSource::LevelAbove => "the level above",
    };
    viewer.line(&format!(
        "  near-null vectors per aggregate: {}, from {source}",
        coarsening.shape.modes
    ))?;
    let is_kept = yes_or_no(coarsening.is_kept);
    viewer.line(&format!(
        "  aggregates kept from the last set-up: {is_kept}"
    ))
}

fn view_gradients(built: &Preconditioner, viewer: &Viewer) -> Result<()> {
    if let Method::Hierarchy(hierarchy) = &built.method
        && let Some(gradients) = &hierarchy.gradients
    {
        let (_, vertices) = gradients.gradient.size()?;
        let levels = gradients.cycle.stages.len() + 1;
        viewer.line(&format!(
            "gradients: corrected on {vertices} vertices, levels {levels}"
        ))?;
    }
    Ok(())
}

fn view_low_rank(built: &Preconditioner, viewer: &Viewer) -> Result<()> {
    let rank = built.low_rank.vectors.len();
    if rank == 0 {
        return Ok(());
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
    if let Some(shift) = &system.shift {
        let share = shift.share;
        viewer.line(&format!(
            "the matrix is indefinite, so {share:.0e} of its diagonal has been added"
        ))?;
    }
    if system.asymmetry > ROUNDING_ASYMMETRY {
        let remedy = if system.original.is_some() {
            ", so its symmetric part is used"
        } else {
            ""
        };
        let asymmetry = system.asymmetry;
        viewer.line(&format!(
            "the matrix is unsymmetric by about {asymmetry:.0e}{remedy}"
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
         {}, precision {}, threads {}, coarse space {}, aggregate size {}, direct {}, solves {}",
        settings.degree.option_text(),
        settings.recurrence.name(),
        settings.xi.option_text(),
        settings.rank,
        settings.path.name(),
        settings.precision.name(),
        settings.threads,
        settings.coarse.name(),
        settings.aggregate_size.option_text(),
        settings.direct.name(),
        settings.solves.option_text()
    ))
}

fn view_seed(state: &PcState, viewer: &Viewer) -> Result<()> {
    let Some(seed) = state.existing_seed() else {
        return viewer.line("seed: jacobi");
    };
    let name = seed.type_name()?;
    let lacks_diagonal = state.current().is_some_and(Preconditioner::lacks_seed);
    if name == "jacobi" && lacks_diagonal {
        return viewer.line("seed: none, as the matrix cannot give its diagonal");
    }
    viewer.line(&format!("seed: {name}"))?;
    // We apply these ourselves, and their PC would say that it has not been set up.
    if name == "none" || seed.is_plain_jacobi()? {
        return Ok(());
    }
    viewer.indented(|| seed.view(viewer))
}
