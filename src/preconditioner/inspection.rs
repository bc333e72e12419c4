//! The first step of a set-up: learning about the matrix and its seed all that the plan needs.

use std::rc::Rc;

use super::events::{INSPECT, PACK};
use super::multilevel::Handover;
use super::plan::Facts;
use super::settings::{Path, Settings};
use crate::error::{Result, fail};
use crate::failure::Attempt;
use crate::kernel::MOST_LOCAL_ROWS;
use crate::petsc::{AijRows, Matrix, Pc, Vector};
use crate::preconditioner::evidence::ease::{Ease, EasySystem, Rival, find_easy_system};
use crate::preconditioner::evidence::modes::Coordinates;
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::coefficients::Polynomial;
use crate::preconditioner::level::scaled_entries::{EarlierKernel, ScaledEntries};
use crate::preconditioner::level::seed::Seed;

/// The inputs of a set-up.
pub struct Request<'a> {
    /// For the log.
    pub pc: &'a Pc,
    /// The matrix in the polynomial.
    pub matrix: &'a Matrix,
    pub amat: &'a Matrix,
    pub pmat: &'a Matrix,
    /// A vector of the kind that work vectors are to have.
    pub template: Vector,
    /// It has its operators.
    pub seed: &'a Pc,
    pub settings: Settings,
    pub user_vectors: &'a [Vector],
    /// Whether an application has shown the last estimate to be wrong.
    pub is_repair: bool,
    pub coordinates: Option<&'a Coordinates>,
    /// Some if this is the coarse PC of another polynewton.
    pub handover: Option<&'a Rc<Handover>>,
    /// Collective. Gives the PC for the coarse matrix, which has received the handover.
    pub coarse_pc: &'a dyn Fn(&Rc<Handover>) -> Result<Pc>,
}

impl Request<'_> {
    /// The levels above this one.
    pub fn depth(&self) -> usize {
        self.handover.map_or(0, |handover| handover.depth)
    }
}

pub struct Findings {
    pub system: System,
    pub seed: Seed,
    /// None if the tuned kernel cannot serve.
    pub entries: Option<ScaledEntries>,
    pub facts: Facts,
}

fn check_square(matrix: &Matrix) -> Result<()> {
    let (rows, columns) = matrix.size()?;
    if rows != columns || matrix.row_ownership()? != matrix.column_ownership()? {
        fail!(
            Mismatch,
            "the matrix is {rows} x {columns}, but must be square, with rows and columns \
             distributed alike"
        );
    }
    Ok(())
}

/// Collective. The matrix's rows, if the tuned kernel may take them.
fn rows_to_tune(request: &Request) -> Result<Option<AijRows>> {
    let Request {
        matrix, settings, ..
    } = request;
    let is_wanted = settings.path == Path::Auto && settings.degree != Some(0);
    let seed_type = request.seed.type_name()?;
    let has_fusable_seed = ["none", "jacobi", "pbjacobi"].contains(&seed_type.as_str());
    let ownership = matrix.row_ownership()?;
    let mut ranks = 0..matrix.comm()?.size();
    let fits = ranks.all(|rank| ownership.range_of(rank).len() <= MOST_LOCAL_ROWS);

    if is_wanted && has_fusable_seed && fits && matrix.is_compressed_sparse()? {
        return Ok(Some(matrix.aij_rows()?));
    }
    Ok(None)
}

/// Collective. `tuned_rows` are those from [`rows_to_tune`].
fn easy_system(request: &Request, tuned_rows: Option<&AijRows>) -> Result<Option<EasySystem>> {
    let Request {
        matrix, template, ..
    } = request;
    if matrix.size()?.0 == 0 {
        return Ok(Some(EasySystem {
            ease: Ease::of_dominance(0.0, 0),
            inverse: template.duplicate()?,
        }));
    }
    let is_jacobi = *matrix == request.pmat && request.seed.is_plain_jacobi()?;
    if !is_jacobi || !request.settings.allow_seed_alone() {
        return Ok(None);
    }
    let rival = match tuned_rows {
        _ if request.depth() > 0 => Rival::CoarseSolver,
        Some(_) => Rival::TunedKernel,
        None => Rival::MatMult,
    };
    match tuned_rows {
        Some(rows) => find_easy_system(matrix, rows, template, rival),
        // These need no copy.
        None if matrix.is_aij()? => find_easy_system(matrix, &matrix.aij_rows()?, template, rival),
        None => Ok(None),
    }
}

/// Collective.
pub fn inspect(request: &Request, earlier: EarlierKernel) -> Attempt<Findings> {
    let Request {
        pc, matrix, pmat, ..
    } = *request;
    request.settings.check_together()?;
    check_square(matrix)?;
    let rows = rows_to_tune(request)?;
    let mut facts = Facts {
        ease: None,
        entries: None,
        has_user_vectors: !request.user_vectors.is_empty(),
        has_jacobi_seed: request.seed.has_type(c"jacobi")? || request.seed.has_type(c"pbjacobi")?,
    };
    if let Some(mut easy) = easy_system(request, rows.as_ref())? {
        facts.ease = Some(easy.ease);
        easy.inverse
            .scale(Polynomial::factor_in_seed(easy.ease.bounds))?;
        return Ok(Findings {
            system: System::unchecked(matrix, &request.template),
            seed: Seed::Diagonal(easy.inverse),
            entries: None,
            facts,
        });
    }

    let system = match request.handover {
        Some(_) => System::of_coarse_matrix(matrix, &request.template)?,
        None => INSPECT.attempt(pc, || {
            System::checked(matrix, rows.as_ref(), &request.template)
        })?,
    };
    if system.size()? == 0 {
        // Every row is a lone one.
        facts.ease = Some(Ease::of_dominance(0.0, 0));
        return Ok(Findings {
            system,
            seed: Seed::Identity,
            entries: None,
            facts,
        });
    }
    let mut seed = Seed::new(request.seed, pmat, &system)?;
    let mut entries = None;
    if let Some(rows) = rows
        && let Some(width) = seed.width()
    {
        // Whoever asks for a particular polynomial gets no search, with its many exchanges.
        let may_move = request.depth() == 0 && !request.settings.describe_polynomial();
        let scale = || ScaledEntries::new(&system, rows, &mut seed, width, may_move, earlier);
        let scaled = PACK.attempt(pc, scale)?;
        facts.entries = Some(scaled.facts);
        entries = Some(scaled);
    }
    Ok(Findings {
        system,
        seed,
        entries,
        facts,
    })
}
