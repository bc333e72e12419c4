//! From a matrix and the settings to a preconditioner that is ready to apply.

use super::application::Ready;
use super::costs::DegreeModel;
use super::engine::{Backend, Engine, Polynomial, with_backend};
use super::estimation::Subject;
use super::inspection::Inspection;
use super::low_rank::LowRank;
use super::matmult::MatPencil;
use super::seed::{self, Seed};
use super::settings::{Eigensolver, Path, Settings};
use super::tuned::{Request, Tuned};
use super::{ESTIMATE, INSPECT, PACK};
use crate::error::{Result, fail};
use crate::kernel::{Dominance, Kernel, MOST_LOCAL_ROWS};
use crate::petsc::{AijRows, Matrix, Pc, Vector};
use crate::polynomial::{Bounds, suitable_xi};

/// With this much diagonal dominance, CG with Jacobi is done before any set-up could pay.
const EASY_DOMINANCE: f64 = 0.7;
const VERIFYING_STEPS: usize = 30;

/// Where the bounds came from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    /// From the user; verified if no eigenvalue can lie beyond the polynomial's reach.
    Given {
        is_verified: bool,
    },
    Gershgorin,
    Estimated {
        solver: Eigensolver,
        steps: usize,
    },
    /// From an earlier matrix, which differs from this one by at most this much.
    Kept {
        moved: f64,
    },
}

/// What an earlier set-up leaves to the next.
#[derive(Default)]
pub struct Knowledge {
    kernel: Option<Kernel>,
    /// The bounds, and how much further the matrix may move before they are estimated anew.
    bounds: Option<(Bounds, f64, f64)>,
    eigenvectors: Vec<Vector>,
}

impl Knowledge {
    pub fn of(ready: Ready, keeps_bounds: bool) -> Self {
        let moved = match ready.origin {
            Origin::Estimated { .. } => Some(0.0),
            Origin::Kept { moved } => Some(moved),
            Origin::Given { .. } | Origin::Gershgorin => None,
        };
        let Polynomial {
            bounds, interval, ..
        } = ready.polynomial;
        let computed = ready
            .low_rank
            .vectors
            .into_iter()
            .zip(ready.low_rank.values)
            .filter(|(_, value)| value.is_some());
        Self {
            kernel: if let Engine::Tuned(tuned) = ready.engine {
                Some(tuned.kernel)
            } else {
                None
            },
            bounds: moved
                .filter(|_| keeps_bounds)
                .map(|moved| (bounds, moved, interval.left())),
            eigenvectors: computed.map(|(vector, _)| vector).collect(),
        }
    }
}

/// The inputs of a set-up.
pub struct Setup<'a> {
    pub pc: &'a Pc,
    pub seed: &'a Pc,
    pub settings: Settings,
    pub user_vectors: &'a [Vector],
    /// Whether an application has shown the last estimate to be wrong.
    pub is_repair: bool,
}

/// The matrix in the polynomial: as in `PCKSP`, Amat only if the PC is told to use it.
pub fn operator(pc: &Pc) -> Result<Matrix> {
    let (amat, pmat) = pc.operators()?;
    Ok(if pc.uses_amat()? { amat } else { pmat })
}

impl Ready {
    /// The seeded operator, for an estimator.
    pub fn subject<'a>(
        matrix: &'a Matrix,
        like: &'a Vector,
        diagonal: Option<&'a Vector>,
        engine: &Engine,
        inspection: &Inspection,
    ) -> Result<Subject<'a>> {
        let size = matrix.size()?.0
            - inspection
                .fixed
                .as_ref()
                .map_or(0, |fixed| fixed.global_count);
        let (known_upper, rounding) = engine.tuned().map_or((f64::INFINITY, 0.0), |tuned| {
            (tuned.known_upper, tuned.rounding)
        });
        Ok(Subject {
            matrix,
            like,
            diagonal,
            size,
            known_upper,
            rounding,
            is_tuned: engine.tuned().is_some(),
        })
    }
}

impl Setup<'_> {
    /// Collective. An `Error::Numerical` is the same on every rank.
    pub fn run(&self, mut knowledge: Knowledge) -> Result<Ready> {
        let (pc, settings) = (self.pc, &self.settings);
        settings.check_together()?;
        let (matrix, (amat, pmat)) = (operator(pc)?, pc.operators()?);
        let (size, columns) = matrix.size()?;
        if size != columns || matrix.row_ownership()? != matrix.column_ownership()? {
            fail!(
                Mismatch,
                "the matrix is {size} x {columns}, but must be square, with rows and columns distributed alike"
            );
        }
        self.seed.set_operators(&amat, &pmat)?;
        pc.pass_context_to(self.seed)?;
        let can_tune = settings.path == Path::Auto
            && settings.degree != Some(0)
            && matrix.is_compressed_sparse()?;
        let ownership = matrix.row_ownership()?;
        let fits = (0..matrix.comm()?.size())
            .all(|rank| ownership.range_of(rank).len() <= MOST_LOCAL_ROWS);
        let has_fusable_seed =
            ["none", "jacobi", "pbjacobi"].contains(&self.seed.type_name()?.as_str());
        let rows = (can_tune && fits && has_fusable_seed)
            .then(|| matrix.aij_rows())
            .transpose()?;
        if let Some(bounds) = self.bounds_if_easy(&matrix, &pmat, rows.as_ref())? {
            seed::set_up_pc(self.seed)?;
            let engine = Engine::MatMult(MatPencil::new(
                &matrix,
                1.0,
                Seed::unchecked(self.seed),
                &matrix.right_vector()?,
            )?);
            let polynomial = Polynomial::new(bounds, 0.0, 0, settings.recurrence);
            return Ready::new(
                matrix,
                engine,
                polynomial,
                Origin::Gershgorin,
                Inspection::CLEAN,
                LowRank::default(),
            );
        }

        let diagonal = matrix
            .has_diagonal()?
            .then(|| matrix.diagonal())
            .transpose()?;
        let like = diagonal.clone().map_or_else(|| matrix.right_vector(), Ok)?;
        matrix.set_errors_on_failure(false)?;
        let inspection = INSPECT.during(pc, || Inspection::of(&matrix, &like, diagonal.as_ref()));
        matrix.set_errors_on_failure(pc.errors_on_failure())?;
        let inspection = inspection?;
        let mut seed = Seed::new(self.seed, &pmat, &like, diagonal.as_ref(), &inspection)?;
        let mut engine = match (rows, seed.width()) {
            (Some(rows), Some(width)) => {
                let (sign, is_own_seed) = (inspection.sign, matrix == pmat);
                let request = Request {
                    matrix: &matrix,
                    rows: rows.view(),
                    diagonal: &like,
                    sign,
                    width,
                    is_own_seed,
                    settings,
                };
                Engine::Tuned(Box::new(PACK.during(pc, || {
                    Tuned::new(request, &mut seed, knowledge.kernel.take())
                })?))
            }
            _ => Engine::MatMult(MatPencil::new(&matrix, inspection.sign, seed, &like)?),
        };

        let subject = Ready::subject(&matrix, &like, diagonal.as_ref(), &engine, &inspection)?;
        let model = DegreeModel::new(&engine, matrix.comm()?, subject.size, settings)?;
        let moved = engine.tuned().map_or(f64::INFINITY, |tuned| tuned.moved);
        let (polynomial, origin, low_rank) = ESTIMATE.during(pc, || {
            with_backend!(&mut engine, backend => {
                let (polynomial, origin) = self.polynomial(backend, &subject, &model, knowledge.bounds, moved)?;
                let (polynomial, low_rank) = self.refine(backend, &subject, &model, polynomial, &inspection, &knowledge.eigenvectors)?;
                Ok((polynomial, origin, low_rank))
            })
        })?;
        if let Origin::Estimated { steps, .. } = origin {
            engine.log_products(steps, like.local_size()?)?;
        }
        Ready::new(matrix, engine, polynomial, origin, inspection, low_rank)
    }

    /// Collective. Gershgorin's bounds, if the seed alone is the best choice.
    fn bounds_if_easy(
        &self,
        matrix: &Matrix,
        pmat: &Matrix,
        rows: Option<&AijRows>,
    ) -> Result<Option<Bounds>> {
        if matrix.size()?.0 == 0 {
            return Ok(Some(Bounds {
                lower: 1.0,
                upper: 1.0,
            }));
        }
        let Settings {
            degree,
            bounds,
            rank,
            eigensolver,
            ..
        } = self.settings;
        let is_free_to_choose = degree.is_none()
            && bounds.is_none()
            && rank == 0
            && eigensolver == Eigensolver::Lanczos
            && self.user_vectors.is_empty();
        let is_jacobi = matrix == pmat && self.seed.has_type(c"jacobi")?;
        let Some(rows) = rows.filter(|_| is_free_to_choose && is_jacobi) else {
            return Ok(None);
        };
        let (comm, found) = (
            matrix.comm()?,
            Dominance::of(rows.view(), rows.first_column(), EASY_DOMINANCE),
        );
        let [ratio] = comm.max([found.as_ref().map_or(f64::MAX, |found| found.ratio)])?;
        let Some(found) = found.filter(|_| ratio < 1.0) else {
            return Ok(None);
        };
        // Any asymmetry is left to the full inspection.
        let [skew, size] = comm.sum(found.skew)?;
        Ok((skew.abs() <= 1e-13 * size).then_some(Bounds {
            lower: 1.0 - ratio,
            upper: 1.0 + ratio,
        }))
    }

    /// The polynomial on `bounds`, with the degree and ξ that suit the eigenvalues that are `left` to it.
    fn polynomial_on(&self, bounds: Bounds, left: f64, model: &DegreeModel) -> Polynomial {
        let remaining = Bounds {
            lower: left.clamp(bounds.lower, bounds.upper),
            ..bounds
        };
        let degree = self
            .settings
            .degree
            .unwrap_or_else(|| model.degree(remaining));
        let xi = self
            .settings
            .xi
            .unwrap_or_else(|| suitable_xi(bounds, degree));
        Polynomial::new(bounds, xi, degree, self.settings.recurrence)
    }

    fn polynomial<B: Backend>(
        &self,
        backend: &mut B,
        subject: &Subject,
        model: &DegreeModel,
        earlier: Option<(Bounds, f64, f64)>,
        moved: f64,
    ) -> Result<(Polynomial, Origin)> {
        let on = |bounds: Bounds| self.polynomial_on(bounds, bounds.lower, model);
        if let Some(given) = self.settings.bounds {
            let polynomial = on(given);
            let is_verified = polynomial.degree == 0
                || subject.verify(backend, given, polynomial.interval, VERIFYING_STEPS)?;
            return Ok((polynomial, Origin::Given { is_verified }));
        }
        // By Weyl's inequality no eigenvalue has moved further than the matrix has.
        if let Some((bounds, before, _)) = earlier.filter(|&(_, before, allowed)| {
            before + moved <= allowed.min(0.01 * subject.known_upper)
        }) {
            return Ok((
                on(Bounds {
                    upper: bounds.upper + moved,
                    ..bounds
                }),
                Origin::Kept {
                    moved: before + moved,
                },
            ));
        }
        let solver = self.settings.eigensolver;
        let found = match solver {
            Eigensolver::Lanczos => {
                subject.estimate(backend, self.settings.degree, self.is_repair)?
            }
            Eigensolver::Dacg => subject.estimate_from_dacg(backend)?,
        };
        Ok((
            on(found.bounds),
            Origin::Estimated {
                solver,
                steps: found.steps,
            },
        ))
    }

    /// Adds the low-rank correction, and takes the lower bound from the leftmost eigenvalue if that is computed.
    fn refine<B: Backend>(
        &self,
        backend: &mut B,
        subject: &Subject,
        model: &DegreeModel,
        mut polynomial: Polynomial,
        inspection: &Inspection,
        guesses: &[Vector],
    ) -> Result<(Polynomial, LowRank)> {
        let (settings, mut low_rank) = (&self.settings, LowRank::default());
        let rank = if self.user_vectors.is_empty() {
            settings.rank
        } else {
            0
        };
        let count = rank.max(usize::from(
            settings.eigensolver == Eigensolver::Dacg && settings.bounds.is_none(),
        ));
        if count > 0 {
            let bounds = polynomial.bounds;
            // DACG's iterations are long in vector work, so it gets a polynomial even if the solve has none.
            let degree = model.degree(bounds).max(8);
            let helper = Polynomial::new(
                bounds,
                suitable_xi(bounds, degree),
                degree,
                settings.recurrence,
            );
            let pairs =
                subject.leftmost(backend, &helper.chebyshev, bounds.upper, count, guesses)?;
            for pair in pairs.iter().take(rank) {
                let vector = backend.export(&pair.vector.primal, subject.like)?;
                low_rank.add(
                    vector,
                    Some(pair.value),
                    subject.matrix,
                    inspection.sign,
                    1e-13 * bounds.upper,
                )?;
            }
            if let Some(pair) = pairs.iter().find(|pair| !pair.converged) {
                self.pc.info(&format!(
                    "DACG stopped short of its tolerance at the eigenvalue {}",
                    pair.value
                ))?;
            }
            if let (None, Some(first), Some(last)) = (settings.bounds, pairs.first(), pairs.last())
            {
                polynomial = self.polynomial_on(
                    Bounds {
                        lower: first.value.clamp(1e-14 * bounds.upper, bounds.upper),
                        ..bounds
                    },
                    last.value,
                    model,
                );
            }
        }
        self.user_vectors.iter().try_for_each(|vector| {
            self.add_user_vector(vector, subject, inspection, &mut low_rank)
        })?;
        Ok((polynomial, low_rank))
    }

    fn add_user_vector(
        &self,
        given: &Vector,
        subject: &Subject,
        inspection: &Inspection,
        low_rank: &mut LowRank,
    ) -> Result<()> {
        let (length, rows) = (given.global_size()?, subject.like.global_size()?);
        if subject
            .matrix
            .comm()?
            .any(given.local_size()? != subject.like.local_size()?)?
        {
            fail!(
                Mismatch,
                "an eigenvector has {length} entries, but must have the matrix's {rows} rows and their distribution"
            );
        }
        let mut vector = subject.like.duplicate()?;
        vector.copy_from(given)?;
        inspection
            .fixed
            .as_ref()
            .map(|fixed| vector.multiply_by(&fixed.free))
            .transpose()?;
        let mut weighted = vector.copied()?;
        subject
            .diagonal
            .map(|diagonal| weighted.multiply_by(diagonal))
            .transpose()?;
        let floor = if subject.diagonal.is_some() {
            1e-13 * vector.dot(&weighted)?.abs()
        } else {
            0.0
        };
        low_rank.add(vector, None, subject.matrix, inspection.sign, floor)
    }
}
