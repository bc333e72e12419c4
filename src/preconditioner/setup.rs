//! The set-up: inspect, plan, build.

use super::application::Preconditioner;
use super::costs::DegreeModel;
use super::eigenvectors::leftmost;
use super::engine::Engine;
use super::estimation::{BoundsSource, SeededOperator};
use super::events::{ESTIMATE, PACK};
use super::inspection::{Findings, Request, inspect};
use super::low_rank::{LowRank, NULL_ENERGY};
use super::matmult::MatPencil;
use super::methods::ROUNDING_ASYMMETRY;
use super::plan::{BoundsPlan, Plan};
use super::polynomial::Polynomial;
use super::settings::Eigensolver;
use super::transpose::Transpose;
use super::tuned::Tuned;
use crate::failure::Attempt;
use crate::kernel::Kernel;
use crate::petsc::Vector;
use crate::polynomial::{Bounds, suitable_xi};

const VERIFYING_STEPS: usize = 30;
/// DACG's iterations are long in vector work, so it gets a polynomial even if the solve has none.
const LOWEST_DEGREE_FOR_DACG: usize = 8;

/// Collective.
pub fn set_up(request: &Request, mut reusable: Reusable) -> Attempt<Preconditioner> {
    let findings = inspect(request, reusable.kernel.take())?;
    let plan = Plan::new(&request.settings, &findings.facts);
    build(request, findings, &plan, &reusable)
}

fn build(
    request: &Request,
    findings: Findings,
    plan: &Plan,
    reusable: &Reusable,
) -> Attempt<Preconditioner> {
    let Request { pc, settings, .. } = request;
    let system = findings.system;
    let comm = system.matrix.comm()?;
    let mut transpose = Transpose::Same;
    if system.asymmetry > ROUNDING_ASYMMETRY && system.matrix.has_transposed_product()? {
        transpose = Transpose::Unbuilt(findings.seed.clone());
    }
    let mut engine = match plan.kernel.zip(findings.entries) {
        Some((plan, entries)) => {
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
    let mut builder = Builder {
        request,
        plan,
        model: DegreeModel::new(system.size()?, comm.size(), load, settings.recurrence),
        operator: SeededOperator {
            system: &system,
            engine: &mut engine,
        },
    };
    let (mut polynomial, source) = ESTIMATE.attempt(pc, || builder.polynomial(reusable.bounds))?;
    let low_rank = builder.low_rank(&mut polynomial, &reusable.eigenvectors)?;
    Ok(Preconditioner::new(
        system, engine, transpose, polynomial, source, low_rank,
    )?)
}

/// What an earlier set-up leaves to the next.
#[derive(Default)]
pub struct Reusable {
    kernel: Option<Kernel>,
    bounds: Option<EarlierBounds>,
    eigenvectors: Vec<Vector>,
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
        let bounds = moved.map(|moved| EarlierBounds {
            bounds: earlier.polynomial.bounds,
            moved,
            allowed: earlier.polynomial.interval.left(),
        });
        let kernel = match earlier.engine {
            Engine::Tuned(tuned) => Some(tuned.kernel),
            Engine::MatMult(_) => None,
        };
        Self {
            kernel,
            bounds,
            eigenvectors: earlier.low_rank.into_eigenvectors(),
        }
    }
}

/// Builds the parts that need the spectrum. Every method is collective.
struct Builder<'a> {
    request: &'a Request<'a>,
    plan: &'a Plan,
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
            BoundsPlan::Gershgorin(bounds) => {
                let seed_alone = Polynomial::new(bounds, 0.0, 0, settings.recurrence);
                Ok((seed_alone, BoundsSource::Gershgorin))
            }
            BoundsPlan::Given(bounds) => {
                let polynomial = self.polynomial_on(bounds);
                let is_verified =
                    polynomial.degree == 0 || self.operator.verify(&polynomial, VERIFYING_STEPS)?;
                Ok((polynomial, BoundsSource::Given { is_verified }))
            }
            BoundsPlan::Estimate(solver) => {
                if let Some(kept) = earlier.and_then(|earlier| self.kept(earlier)) {
                    return Ok(kept);
                }
                let is_thorough = self.request.is_repair;
                let found = match solver {
                    Eigensolver::Lanczos => self.operator.estimate(settings.degree, is_thorough)?,
                    Eigensolver::Dacg => self.operator.estimate_from_dacg()?,
                };
                let steps = found.steps;
                let source = BoundsSource::Estimated { solver, steps };
                Ok((self.polynomial_on(found.bounds), source))
            }
        }
    }

    /// By Weyl's inequality no eigenvalue has moved further than the matrix has.
    fn kept(&self, earlier: EarlierBounds) -> Option<(Polynomial, BoundsSource)> {
        let step = self.operator.engine.tuned()?.moved;
        let moved = earlier.moved + step;
        if moved > earlier.allowed.min(0.01 * self.operator.known_upper()) {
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
