//! The set-up: inspect, choose, build.

use std::collections::VecDeque;
use std::rc::Rc;

use super::application::Preconditioner;
use super::decision::effort::Demand;
use super::decision::method::next_shift;
use super::decision::method::{Kind, Reason, choose, may_revise};
use super::edges::slowness::check_gradient;
use super::evidence::system::{Shift, System};
use super::inspection::{Findings, inspect};
use super::krylov::ROUNDING_ASYMMETRY;
use super::level::seed::Seed;
use super::low_rank::LowRank;
use super::method::Method;
use super::method::building::build_hierarchy;
use super::method::for_edges::EdgeSpaces;
use super::method::jacobi::Jacobi;
use super::method::polynomial::Polynomial;
use super::method::problem::{Earlier, Problem};
use super::request::Request;
use super::settings::Precision;
use super::stand_in::may_stand_in;
use super::strategy::{Clustering, Strategy};
use crate::coarse::Reach;
use crate::failure::{Attempt, Fault};
use crate::petsc::Vector;

/// What an earlier set-up leaves to the next.
#[derive(Default)]
pub struct Reusable {
    /// The finest first.
    levels: VecDeque<Earlier>,
    eigenvectors: Vec<Vector>,
    strategy: Option<Strategy>,
}

impl Reusable {
    /// What has been measured on it is left behind, unless it `is_trusted`.
    pub fn of(earlier: Preconditioner, is_trusted: bool) -> Self {
        let mut levels = earlier.method.into_earlier();
        for level in levels.iter_mut().filter(|_| !is_trusted) {
            level.bounds = None;
            level.calibration = None;
        }
        Self {
            levels,
            eigenvectors: earlier.low_rank.into_eigenvectors(),
            strategy: earlier.strategy,
        }
    }
}

/// Collective.
pub fn set_up(request: &Request, reusable: Reusable) -> Attempt<Preconditioner> {
    request.geometry.check_sizes(request.pmat)?;
    let mut built = set_up_definite(request, reusable)?;
    while built.learn(request.pc)? {
        let reusable = Reusable {
            strategy: built.strategy.take(),
            ..Reusable::default()
        };
        drop(built);
        built = set_up_definite(request, reusable)?;
    }
    Ok(built)
}

/// Collective. A matrix that turns out to be a little indefinite is shifted until it is not.
fn set_up_definite(request: &Request, mut reusable: Reusable) -> Attempt<Preconditioner> {
    let mut shift: Option<Shift> = None;
    loop {
        let for_next = Reusable {
            strategy: reusable.strategy.clone(),
            ..Reusable::default()
        };
        let for_this = std::mem::replace(&mut reusable, for_next);
        let failure = match set_up_shifted(request, for_this, shift.clone()) {
            Err(Fault::Failure(failure)) => failure,
            outcome => return outcome,
        };
        let lowest = failure.lowest_eigenvalue();
        let (last, cause) = shift.map_or((0.0, failure), |shift| (shift.share, shift.cause));
        match lowest.and_then(|lowest| next_shift(last, lowest)) {
            Some(share) if may_stand_in(request)? => shift = Some(Shift { share, cause }),
            _ => return Err(cause.into()),
        }
    }
}

/// Collective.
fn set_up_shifted(
    request: &Request,
    reusable: Reusable,
    shift: Option<Shift>,
) -> Attempt<Preconditioner> {
    let mut findings = inspect(request, shift)?;
    let (mut kind, mut reason) = choose(&request.settings, &findings.facts);
    if kind != Kind::Jacobi && findings.ease.take().is_some() {
        findings.system = Rc::new(System::with_diagonal(request.matrix, &request.template)?);
    }
    let gradient = request.geometry.gradient.as_ref();
    if let (Kind::Hierarchy, Some(pmat), Some(gradient)) = (kind, &findings.pmat, gradient) {
        check_gradient(pmat, gradient)?;
    }
    let system = findings.system.clone();
    let mut strategy = None;
    if may_revise(&request.settings, &findings.facts) {
        let strategy = strategy.insert(Strategy::new(
            &system,
            findings.rows.as_ref(),
            request.settings.direct,
            reusable.strategy,
        )?);
        if gradient.is_some() {
            strategy.clustering = Clustering::Useless;
        }
        let expected = request.settings.solves.unwrap_or(strategy.earlier_solves);
        let demand = Demand::Solves(expected.max(1) as f64);
        let size = strategy.size;
        let (set_up, solve) = match findings.facts.iterations {
            Some(iterations) => size.easy(iterations),
            None => (size.set_up_of_hierarchy(), size.solve_with_hierarchy()),
        };
        let rival = demand.cost(set_up, strategy.seen_solve.unwrap_or(solve));
        if strategy.favours_factor(request.pc, &system, rival, demand)? {
            (kind, reason) = (Kind::Direct, Reason::FactorIsCheaper);
        }
    }

    let is_clustered = |strategy: &Strategy| {
        matches!(
            strategy.clustering,
            Clustering::OnTrial { .. } | Clustering::InUse
        )
    };
    let mut reach = strategy.as_ref().map(|_| Reach::Small);
    if kind == Kind::Hierarchy && strategy.as_ref().is_some_and(is_clustered) {
        (reach, reason) = (Some(Reach::Seams), Reason::SlowPointSmoother);
    }
    let mut request = request.clone();
    if let Some(strategy) = &strategy {
        request.learned_modes = strategy.learned_modes.clone();
        if strategy.needs_double {
            request.settings.precision = Precision::Double;
        }
    }
    let request = &request;
    let mut method = match &strategy {
        Some(strategy) if kind == Kind::Direct => {
            drop((findings, reusable.levels));
            Method::Direct(Box::new(strategy.factor(request.pc, &system)?))
        }
        _ => build(request, kind, findings, reach, reusable.levels)?,
    };
    if kind == Kind::Hierarchy && method.stages().is_empty() {
        reason = Reason::NoAggregates;
    }
    let low_rank = LowRank::new(request, &system, &mut method, &reusable.eigenvectors)?;
    Ok(Preconditioner::new(
        system, method, reason, low_rank, strategy,
    )?)
}

/// Collective.
fn build(
    request: &Request,
    kind: Kind,
    findings: Findings,
    reach: Option<Reach>,
    mut earlier: VecDeque<Earlier>,
) -> Attempt<Method> {
    let Findings {
        system,
        ease,
        pmat,
        rows,
        ..
    } = findings;
    if let (Kind::Jacobi, Some(ease)) = (kind, ease) {
        return Ok(Method::Jacobi(Jacobi::new(request.matrix, ease)?));
    }

    let seed = Seed::new(request.seed, request.pmat, &system)?;
    let is_unsymmetric = system.asymmetry > ROUNDING_ASYMMETRY
        && system.original.is_none()
        && system.matrix.has_transposed_product()?;
    let for_transpose = is_unsymmetric.then(|| seed.clone());
    let mut problem = Problem {
        pc: request.pc.clone(),
        depth: 0,
        settings: request.settings,
        system,
        earlier: earlier.pop_front().unwrap_or_default(),
        is_repair: request.is_repair,
    };
    let pmat = pmat.filter(|_| kind == Kind::Hierarchy);
    if let Some(pmat) = &pmat
        && let Some(spaces) = EdgeSpaces::new(request, pmat)?
    {
        let rows = rows.filter(|_| seed.width() == Some(1));
        let draft = problem.draft(seed, rows)?;
        return Ok(spaces.into_hierarchy(request, problem, draft)?.into());
    }
    let draft = problem.draft(seed, rows)?;
    if let Some(pmat) = pmat {
        return Ok(build_hierarchy(request, problem, draft, &pmat, reach, earlier)?.into());
    }
    let polynomial = Polynomial::new(&problem, draft)?.with_transpose(for_transpose);
    Ok(Method::Polynomial(Box::new(polynomial)))
}
