//! The set-up: inspect, plan, build.

use super::application::{Parts, Preconditioner};
use super::direct::exact_seed;
use super::events::{ESTIMATE, PACK};
use super::inspection::{Findings, Request, inspect};
use super::krylov::ROUNDING_ASYMMETRY;
use super::low_rank::{LowRank, NULL_ENERGY};
use super::multilevel::{Absence, EarlierSpace, Proposal};
use super::plan::{BoundsPlan, Plan};
use super::settings::Eigensolver;
use crate::failure::Attempt;
use crate::kernel::Storage;
use crate::petsc::Vector;
use crate::polynomial::{Bounds, Recurrence, suitable_xi};
use crate::preconditioner::decision::degree::DegreeModel;
use crate::preconditioner::evidence::eigenvectors::leftmost;
use crate::preconditioner::evidence::spectrum::{BoundsSource, SeededOperator};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::coefficients::Polynomial;
use crate::preconditioner::level::engine::Engine;
use crate::preconditioner::level::matmult::MatPencil;
use crate::preconditioner::level::scaled_entries::EarlierKernel;
use crate::preconditioner::level::seed::Seed;
use crate::preconditioner::level::tuned::Tuned;
use crate::preconditioner::method::transpose::Transpose;

const VERIFYING_STEPS: usize = 30;
/// What the length of a solve with a coarse space owes to the upper bound, in products.
const PRODUCTS_WITH_CYCLE: f64 = 120.0;
const MOST_DRIFT_IN_CYCLE: f64 = 0.1;
const SHARP_UPPER: f64 = 2.3;
/// DACG's iterations are long in vector work, so it gets a polynomial even if the solve has none.
const LOWEST_DEGREE_FOR_DACG: usize = 8;

/// Collective.
pub fn set_up(request: &Request, mut reusable: Reusable) -> Attempt<Preconditioner> {
    if let Some((seed, entries)) = exact_seed(request)? {
        return direct_solver(request, seed, entries);
    }
    loop {
        let findings = inspect(request, std::mem::take(&mut reusable.kernel))?;
        let mut plan = Plan::new(&request.settings, &findings.facts);
        plan.round_no_more_than(reusable.coarsest_storage);
        let built = build(request, findings, &plan, &mut reusable)?;

        // A coarse space reaches modes so slow that they can drown in the rounding of the entries.
        let (Ok(cycle), Some(kernel)) = (&built.cycle, plan.kernel) else {
            return Ok(built);
        };
        let Some(finer) = kernel.storage.finer().filter(|_| cycle.is_drowned()) else {
            return Ok(built);
        };
        reusable = Reusable::of(built, false);
        reusable.coarsest_storage = Some(finer);
    }
}

fn direct_solver(request: &Request, seed: Seed, entries: usize) -> Attempt<Preconditioner> {
    let Request {
        matrix, template, ..
    } = request;
    let one = Bounds {
        lower: 1.0,
        upper: 1.0,
    };
    let parts = Parts {
        system: System::unchecked(matrix, template),
        engine: Engine::MatMult(MatPencil::new(matrix, 1.0, seed, template)?),
        transpose: Transpose::Same,
        polynomial: Polynomial::new(one, 0.0, 0, Recurrence::Chebyshev),
        bounds_source: BoundsSource::Exact { entries },
        low_rank: LowRank::default(),
        cycle: Err(Absence::Coarsest),
    };
    Ok(Preconditioner::new(parts, request.handover)?)
}

fn build(
    request: &Request,
    findings: Findings,
    plan: &Plan,
    reusable: &mut Reusable,
) -> Attempt<Preconditioner> {
    let Request { pc, settings, .. } = request;
    let system = findings.system;
    let comm = system.matrix.comm()?;
    let mut transpose = Transpose::Same;
    if system.asymmetry > ROUNDING_ASYMMETRY && system.matrix.has_transposed_product()? {
        transpose = Transpose::Unbuilt(findings.seed.clone());
    }
    let entries = findings.entries.as_ref();
    let rows = entries
        .filter(|_| plan.no_coarse_space.is_none())
        .map(|entries| entries.rows.clone());
    let mut engine = match plan.kernel.zip(findings.entries) {
        Some((plan, entries)) => {
            // The kernel has taken it in, and the peak of memory is still to come.
            drop(findings.seed);
            let tuned = PACK.during(pc, || Tuned::new(comm, entries, plan, settings))?;
            Engine::Tuned(Box::new(tuned))
        }
        None => Engine::MatMult(MatPencil::new(
            &system.matrix,
            system.sign,
            findings.seed,
            &system.template,
        )?),
    };

    let load = engine.tuned().map(|tuned| tuned.load);
    let model = DegreeModel::new(system.size()?, comm.size(), load, settings.recurrence);
    let proposal = match plan.no_coarse_space {
        Some(absence) => Err(absence),
        None => Proposal::new(request, &system, rows, &mut engine, &model)?,
    };
    let mut builder = Builder {
        request,
        plan,
        purpose: match &proposal {
            Ok(proposal) if proposal.is_decided() => Purpose::Smoother,
            Ok(_) => Purpose::Either,
            Err(_) => Purpose::Polynomial,
        },
        model,
        operator: SeededOperator {
            system: &system,
            engine: &mut engine,
        },
    };
    let (mut polynomial, mut bounds_source) =
        system.explain(ESTIMATE.attempt(pc, || builder.polynomial(reusable.bounds)))?;
    let low_rank = builder.low_rank(&mut polynomial, &reusable.eigenvectors)?;

    let cycle = match proposal {
        Ok(proposal) => {
            let engine = &mut *builder.operator.engine;
            proposal.build(&system, engine, polynomial.bounds, reusable.space.take())?
        }
        Err(absence) => Err(absence),
    };
    match &cycle {
        Ok(cycle) => polynomial = Polynomial::of_cycle(polynomial.bounds, cycle.shape.sweeps),
        Err(Absence::Easy) => (),
        // The polynomial alone needs a better estimate after all.
        Err(_) if builder.purpose != Purpose::Polynomial && plan.eigenpairs == 0 => {
            builder.purpose = Purpose::Polynomial;
            (polynomial, bounds_source) = ESTIMATE.attempt(pc, || builder.polynomial(None))?;
        }
        Err(_) => (),
    }
    let parts = Parts {
        system,
        engine,
        transpose,
        polynomial,
        bounds_source,
        low_rank,
        cycle,
    };
    Ok(Preconditioner::new(parts, request.handover)?)
}

/// What an earlier set-up leaves to the next.
#[derive(Default)]
pub struct Reusable {
    kernel: EarlierKernel,
    bounds: Option<EarlierBounds>,
    eigenvectors: Vec<Vector>,
    space: Option<EarlierSpace>,
    /// What a cycle has turned out to need.
    coarsest_storage: Option<Storage>,
}

#[derive(Clone, Copy)]
struct EarlierBounds {
    bounds: Bounds,
    /// How far the matrix has moved since they were estimated, and how far it may.
    moved: f64,
    allowed: f64,
}

impl Reusable {
    pub fn of(earlier: Preconditioner, keeps_bounds: bool) -> Self {
        let moved = match earlier.bounds_source {
            BoundsSource::Estimated { .. } if keeps_bounds => Some(0.0),
            BoundsSource::Kept { moved } if keeps_bounds => Some(moved),
            _ => None,
        };
        // A smoother can bear an upper bound that is a little too high, and needs no lower one.
        let allowed = match earlier.cycle {
            Ok(_) => MOST_DRIFT_IN_CYCLE * earlier.polynomial.bounds.upper,
            Err(_) => earlier.polynomial.interval.left(),
        };
        let bounds = moved.map(|moved| EarlierBounds {
            bounds: earlier.polynomial.bounds,
            moved,
            allowed,
        });
        let cycle = earlier.cycle.ok();
        let mut coarsest_storage = None;
        if cycle.is_some() && keeps_bounds {
            coarsest_storage = earlier.engine.tuned().map(|tuned| tuned.plan.storage);
        }
        let kernel = match earlier.engine {
            Engine::Tuned(tuned) => EarlierKernel {
                kernel: Some(tuned.kernel),
                placement: tuned.placement,
            },
            Engine::MatMult(_) => EarlierKernel::default(),
        };
        Self {
            kernel,
            bounds,
            eigenvectors: earlier.low_rank.into_eigenvectors(),
            space: cycle.map(|cycle| EarlierSpace::from(*cycle)),
            coarsest_storage,
        }
    }
}

/// What the bounds are for.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Polynomial,
    /// It needs only the upper one.
    Smoother,
    /// The lower one will decide.
    Either,
}

/// Builds the parts that need the spectrum. Every method is collective.
struct Builder<'a> {
    request: &'a Request<'a>,
    plan: &'a Plan,
    purpose: Purpose,
    model: DegreeModel,
    operator: SeededOperator<'a>,
}

impl Builder<'_> {
    fn polynomial_on(&self, bounds: Bounds) -> Polynomial {
        Polynomial::chosen(bounds, bounds.lower, &self.request.settings, &self.model)
    }

    fn polynomial(
        &mut self,
        earlier: Option<EarlierBounds>,
    ) -> Attempt<(Polynomial, BoundsSource)> {
        let settings = &self.request.settings;
        match self.plan.bounds {
            BoundsPlan::SeedAlone(ease) => Ok((
                Polynomial::of_seed_alone(ease.bounds, settings.recurrence),
                ease.source,
            )),
            BoundsPlan::Given(bounds) => {
                let polynomial = self.polynomial_on(bounds);
                let is_verified =
                    polynomial.degree == 0 || self.operator.verify(&polynomial, VERIFYING_STEPS)?;
                Ok((polynomial, BoundsSource::Given { is_verified }))
            }
            BoundsPlan::Estimate(solver) => {
                if let Some(bounds) = self.bounds_without_search() {
                    return Ok((self.polynomial_on(bounds), BoundsSource::Gershgorin));
                }
                if let Some(kept) = earlier.and_then(|earlier| self.kept(earlier)) {
                    return Ok(kept);
                }
                let is_thorough = self.request.is_repair;
                let most_products = match self.purpose {
                    Purpose::Polynomial => f64::INFINITY,
                    _ => PRODUCTS_WITH_CYCLE,
                };
                let found = match solver {
                    Eigensolver::Lanczos => {
                        self.operator
                            .estimate(settings.degree, most_products, is_thorough)?
                    }
                    Eigensolver::Dacg => self.operator.estimate_from_dacg()?,
                };
                let steps = found.steps;
                let source = BoundsSource::Estimated { solver, steps };
                Ok((self.polynomial_on(found.bounds), source))
            }
        }
    }

    /// Gershgorin's bound is nearly sharp for diffusion.
    fn bounds_without_search(&self) -> Option<Bounds> {
        let upper = self.operator.known_upper();
        let serves =
            self.purpose == Purpose::Smoother && self.plan.eigenpairs == 0 && upper <= SHARP_UPPER;
        serves.then_some(Bounds { lower: 0.0, upper })
    }

    /// By Weyl's inequality no eigenvalue has moved further than the matrix has.
    fn kept(&self, earlier: EarlierBounds) -> Option<(Polynomial, BoundsSource)> {
        let step = self.operator.engine.tuned()?.moved;
        let moved = earlier.moved + step;
        let mut allowed = earlier.allowed;
        if self.purpose == Purpose::Polynomial {
            allowed = allowed.min(0.01 * self.operator.known_upper());
        }
        if moved > allowed {
            return None;
        }
        let bounds = Bounds {
            lower: earlier.bounds.lower,
            upper: earlier.bounds.upper + step,
        };
        Some((self.polynomial_on(bounds), BoundsSource::Kept { moved }))
    }

    fn low_rank(&mut self, polynomial: &mut Polynomial, guesses: &[Vector]) -> Attempt<LowRank> {
        let mut low_rank = LowRank::default();
        if self.plan.eigenpairs > 0 {
            let pc = self.request.pc;
            low_rank = ESTIMATE.attempt(pc, || self.eigenvectors(polynomial, guesses))?;
        }
        for given in self.request.user_vectors {
            low_rank.add_given(given, self.operator.system)?;
        }
        Ok(low_rank)
    }

    /// Also moves the polynomial's lower bound to the leftmost eigenvalue, unless it was given.
    fn eigenvectors(
        &mut self,
        polynomial: &mut Polynomial,
        guesses: &[Vector],
    ) -> Attempt<LowRank> {
        let Request { pc, settings, .. } = self.request;
        let bounds = polynomial.bounds;
        let degree = self.model.degree(bounds).max(LOWEST_DEGREE_FOR_DACG);
        let xi = suitable_xi(bounds, degree);
        let for_dacg = Polynomial::new(bounds, xi, degree, settings.recurrence);
        let pairs = leftmost(&mut self.operator, &for_dacg, self.plan.eigenpairs, guesses)?;
        if let Some(pair) = pairs.iter().find(|pair| !pair.has_converged) {
            let value = pair.value;
            pc.info(&format!(
                "DACG stopped short of its tolerance at the eigenvalue {value}"
            ))?;
        }

        if settings.bounds.is_none()
            && let Some(first) = pairs.first()
            && let Some(last) = pairs.last()
        {
            let measured = Bounds {
                lower: first.value.clamp(1e-14 * bounds.upper, bounds.upper),
                upper: bounds.upper,
            };
            *polynomial = Polynomial::chosen(measured, last.value, settings, &self.model);
        }

        let mut low_rank = LowRank::default();
        let floor = NULL_ENERGY * bounds.upper;
        for pair in pairs.into_iter().take(self.plan.rank) {
            low_rank.add(pair.vector, Some(pair.value), self.operator.system, floor)?;
        }
        Ok(low_rank)
    }
}
