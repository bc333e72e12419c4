//! The loop that builds a hierarchy: coarse matrices on the way down, smoothers on the way up.

use std::collections::VecDeque;
use std::rc::Rc;

use super::direct::Direct;
use super::hierarchy::Hierarchy;
use super::jacobi::Jacobi;
use super::last::Last;
use super::polynomial::Polynomial;
use super::problem::{Earlier, Problem};
use super::stage::{Partition, Unfinished};
use crate::coarse::{Modes, Reach};
use crate::error::Result;
use crate::factor::Scale;
use crate::failure::Attempt;
use crate::kernel::Vectors;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::decision::method::{EASE_OF_A_COARSE_LEVEL, products_for_last_level};
use crate::preconditioner::events::FACTOR;
use crate::preconditioner::evidence::assembled::Assembled;
use crate::preconditioner::evidence::ease::find_ease;
use crate::preconditioner::evidence::factor_size::{Elimination, estimate_products};
use crate::preconditioner::evidence::modes::{ModesSource, Search};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::inspection::rows_to_tune;
use crate::preconditioner::level::engine::Draft;
use crate::preconditioner::level::seed::Seed;
use crate::preconditioner::request::{CoarseChoice, Request};
use crate::preconditioner::settings::{Coarse, Precision, Settings};

/// Collective. `problem` and `draft` are those of the finest level, and `earlier` has the coarse ones of
/// the last set-up. It has no stage if the finest level cannot be coarsened.
pub fn build_hierarchy(
    request: &Request,
    problem: Problem,
    mut draft: Draft,
    checked_pmat: &System,
    reach: Option<Reach>,
    earlier: VecDeque<Earlier>,
) -> Attempt<Hierarchy> {
    let pmat = Assembled::new(checked_pmat, &problem.system, &mut draft)?;
    let modes = finest_modes(request, &problem.system, (checked_pmat, &pmat), &mut draft)?;
    let has_clusters = reach > Some(Reach::Small);
    let most_products = products_for_last_level(pmat.entries, problem.comm()?.size(), has_clusters);
    let plan = Plan {
        request,
        reach,
        most_products,
    };
    coarsen(plan, (problem, draft, pmat), modes, earlier)
}

/// What holds for all levels.
#[derive(Clone, Copy)]
pub struct Plan<'a> {
    pub request: &'a Request<'a>,
    pub reach: Option<Reach>,
    /// Those of the last level's factor.
    pub most_products: f64,
}

/// Collective. The solver of a first coarse matrix, with these `modes`.
pub fn build_below(plan: Plan, matrix: &Matrix, modes: Modes) -> Attempt<Hierarchy> {
    let settings = Settings::default().below(&plan.request.settings);
    let mut problem = coarse_problem(plan.request, matrix, 1, settings, None)?;
    if let Some(last) = simple_solver(&problem, modes.node_size, plan.most_products)? {
        return Ok(Hierarchy::of_last(last));
    }
    let (draft, pmat) = coarse_draft(&mut problem)?;
    let modes = (modes, ModesSource::LevelAbove);
    coarsen(plan, (problem, draft, pmat), modes, VecDeque::new())
}

/// Collective.
fn coarsen(
    Plan {
        request,
        reach,
        most_products,
    }: Plan,
    (mut problem, mut draft, mut pmat): (Problem, Draft, Assembled),
    (mut modes, mut source): (Modes, ModesSource),
    mut earlier: VecDeque<Earlier>,
) -> Attempt<Hierarchy> {
    let mut unfinished = Vec::new();
    let mut last = loop {
        let Some(partition) = Partition::new(&mut problem, &draft, &pmat, &modes, source, reach)?
        else {
            break Last::Polynomial(Box::new(Polynomial::new(&problem, draft)?));
        };
        let (above, depth) = (problem.settings, problem.depth);
        let (stage, coarse_modes) = Unfinished::new(problem, draft, pmat, modes, partition)?;
        let matrix = stage.link.matrix.clone();
        if !stage.coarsening.is_kept {
            earlier.clear();
        }
        (modes, source) = (coarse_modes, ModesSource::LevelAbove);

        let settings = match request.coarse_choices.get(depth) {
            Some(CoarseChoice::Pc(pc, _)) => Err(pc),
            Some(CoarseChoice::Settings(own)) => Ok(own.below(&above)),
            None => Ok(Settings::default().below(&above)),
        };
        unfinished.push(stage);
        problem = match settings {
            Ok(settings) => {
                coarse_problem(request, &matrix, depth + 1, settings, earlier.pop_front())?
            }
            Err(pc) => break Last::of_users(pc, &matrix, &modes)?,
        };
        if let Some(last) = simple_solver(&problem, modes.node_size, most_products)? {
            break last;
        }
        (draft, pmat) = coarse_draft(&mut problem)?;
    };

    let vectors = Vectors::Single(1.0).if_taken(request.settings.precision != Precision::Double);
    let mut null_vectors = Vec::new();
    if let (Last::Direct(direct), Some(stage)) = (&mut last, unfinished.last()) {
        null_vectors = direct.null_vectors(&stage.link.matrix.right_vector()?)?;
    }
    let mut hierarchy = Hierarchy::of_last(last);
    for stage in unfinished.into_iter().rev() {
        let next = hierarchy.stages.first().map(|next| next.coarsening);
        let mut below = |r: &Vector, z: &mut Vector| hierarchy.apply(vectors, r, z).map(drop);
        let stage = stage.finish(&mut below, next, &mut null_vectors)?;
        hierarchy.stages.insert(0, stage);
    }
    hierarchy.null_vectors = null_vectors;
    Ok(hierarchy)
}

/// Collective. The modes, where the smoother has its rows.
fn finest_modes(
    request: &Request,
    system: &System,
    (checked_pmat, pmat): (&System, &Assembled),
    draft: &mut Draft,
) -> Result<(Modes, ModesSource)> {
    let search = Search {
        matrices: [request.pmat, request.amat],
        system: checked_pmat,
        rows: pmat.rows.view(),
        learned: &request.learned_modes,
        coordinates: request
            .geometry
            .coordinates
            .as_ref()
            .filter(|_| request.geometry.gradient.is_none()),
    };
    let (mut modes, source) = search.run()?;
    if let Some(free) = system.free_rows() {
        modes.multiply_rows(&free.read()?);
    }
    if let Draft::Tuned(unpacked) = draft {
        unpacked.entries.placement.carry_modes(&mut modes)?;
    }
    Ok((modes, source))
}

/// Collective.
fn coarse_problem(
    request: &Request,
    matrix: &Matrix,
    depth: usize,
    settings: Settings,
    earlier: Option<Earlier>,
) -> Result<Problem> {
    settings.check_together()?;
    Ok(Problem {
        pc: request.pc.clone(),
        depth,
        settings,
        system: Rc::new(System::with_diagonal(matrix, &matrix.right_vector()?)?),
        earlier: earlier.unwrap_or_default(),
        is_repair: request.is_repair,
    })
}

/// Collective.
fn coarse_draft(problem: &mut Problem) -> Attempt<(Draft, Assembled)> {
    let rows = rows_to_tune(&problem.system.matrix, &problem.settings, false)?;
    let mut draft = problem.draft(Seed::of_diagonal(&problem.system)?, rows)?;
    let pmat = Assembled::new(&problem.system, &problem.system, &mut draft)?;
    Ok((draft, pmat))
}

/// Collective. Some if a coarse matrix is so small or so easy that it ends the hierarchy.
fn simple_solver(problem: &Problem, node_size: usize, most_products: f64) -> Attempt<Option<Last>> {
    if problem.settings.coarse == Coarse::Aggregates {
        return Ok(None);
    }
    let system = &problem.system;
    if estimate_products(system, node_size, most_products)? <= most_products {
        let rows = system.whole_rows()?;
        let elimination = Elimination::new(problem.comm()?, &rows, node_size)?;
        // The estimate is rough, and the ordering has been paid for.
        if elimination.size.products <= 4.0 * most_products {
            let direct = FACTOR.attempt(&problem.pc, || {
                Direct::new(system, &rows, &elimination, Scale::One)
            })?;
            return Ok(Some(Last::Direct(Box::new(direct))));
        }
    }
    let System {
        matrix, template, ..
    } = &*problem.system;
    match find_ease(
        matrix,
        &matrix.aij_rows()?,
        template,
        EASE_OF_A_COARSE_LEVEL,
    )? {
        Some(ease) => Ok(Some(Last::Jacobi(Jacobi::new(matrix, ease)?))),
        None => Ok(None),
    }
}
