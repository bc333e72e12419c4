//! The first step of a set-up: gathering the evidence that the choice of a method needs.

use std::rc::Rc;

use super::decision::method::{Facts, MOST_ASYMMETRY_OF_A_LEVEL, ease_limits, may_coarsen};
use super::events::INSPECT;
use super::evidence::assembled::checked_pmat;
use super::evidence::ease::{Ease, find_ease, sample_structure};
use super::evidence::system::{Shift, System};
use super::krylov::MOST_ASYMMETRY;
use super::request::Request;
use super::settings::{Path, Settings};
use super::stand_in::may_stand_in;
use crate::error::{Result, fail};
use crate::failure::Attempt;
use crate::kernel::MOST_LOCAL_ROWS;
use crate::petsc::{AijRows, Matrix};

pub struct Findings {
    pub facts: Facts,
    pub system: Rc<System>,
    /// Each of these is there if the facts say so.
    pub ease: Option<Ease>,
    pub pmat: Option<Rc<System>>,
    /// The system's, if the tuned kernel may take them.
    pub rows: Option<AijRows>,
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

/// Collective. The matrix's rows, if the tuned kernel may take them. It takes a sparse type other than
/// AIJ, BAIJ and SBAIJ only if it `may_convert`.
pub fn rows_to_tune(
    matrix: &Matrix,
    settings: &Settings,
    may_convert: bool,
) -> Result<Option<AijRows>> {
    let is_wanted = settings.path == Path::Auto && settings.degree != Some(0);
    let ownership = matrix.row_ownership()?;
    let mut ranks = 0..matrix.comm()?.size();
    let fits = ranks.all(|rank| ownership.range_of(rank).len() <= MOST_LOCAL_ROWS);
    let is_convertible =
        matrix.has_entries()? && matrix.is_in_main_memory()? && !matrix.is_named(&["dense"])?;

    if is_wanted && fits && (matrix.is_compressed_sparse()? || (may_convert && is_convertible)) {
        return Ok(Some(matrix.aij_rows()?));
    }
    Ok(None)
}

/// Collective. `tuned_rows` are those from [`rows_to_tune`]. It also tells whether they are a grid's.
fn ease_of(request: &Request, tuned_rows: Option<&AijRows>) -> Result<Option<(Ease, bool)>> {
    let Request {
        matrix, template, ..
    } = request;
    let is_jacobi = *matrix == request.pmat && request.seed.is_plain_jacobi()?;
    if !is_jacobi || !request.settings.allow_seed_alone() {
        return Ok(None);
    }
    let borrowed;
    let rows = match tuned_rows {
        Some(rows) => rows,
        // These need no copy.
        None if matrix.is_aij()? => {
            borrowed = matrix.aij_rows()?;
            &borrowed
        }
        None => return Ok(None),
    };
    let structure = sample_structure(matrix.comm()?, rows.view())?;
    let limits = ease_limits(&structure, tuned_rows.is_some());
    let ease = find_ease(matrix, rows, template, limits)?;
    Ok(ease.map(|ease| (ease, structure.is_grid && tuned_rows.is_some())))
}

/// Collective. The checks, and a stand-in where one is called for. `rows` follow it.
fn checked_system(
    request: &Request,
    rows: &mut Option<AijRows>,
    shift: Option<Shift>,
) -> Attempt<System> {
    let may_stand_in = may_stand_in(request)?;
    let most_asymmetry = if may_stand_in {
        f64::INFINITY
    } else {
        MOST_ASYMMETRY
    };
    let system = System::checked(
        request.matrix,
        rows.as_ref(),
        &request.template,
        most_asymmetry,
    )?;
    if !may_stand_in || (system.asymmetry <= MOST_ASYMMETRY_OF_A_LEVEL && shift.is_none()) {
        return Ok(system);
    }
    let stand_in = system.into_stand_in(shift)?;
    *rows = rows_to_tune(&stand_in.matrix, &request.settings, true)?;
    Ok(stand_in)
}

/// Collective.
pub fn inspect(request: &Request, shift: Option<Shift>) -> Attempt<Findings> {
    let Request {
        pc,
        matrix,
        pmat,
        settings,
        template,
        seed,
        ..
    } = request;
    settings.check_together()?;
    check_square(matrix)?;
    let has_user_vectors = !request.user_vectors.is_empty();
    let has_jacobi_seed = seed.has_type(c"jacobi")? || seed.has_type(c"pbjacobi")?;
    let may_coarsen = may_coarsen(settings, has_user_vectors, has_jacobi_seed);

    let mut rows = None;
    let mut ease = None;
    if matrix.size()?.0 > 0 {
        if has_jacobi_seed || seed.has_type(c"none")? {
            rows = rows_to_tune(matrix, settings, may_coarsen)?;
        }
        if shift.is_none() {
            ease = ease_of(request, rows.as_ref())?;
        }
    }
    let system = Rc::new(if ease.is_some() || matrix.size()?.0 == 0 {
        System::unchecked(matrix, template)
    } else {
        INSPECT.attempt(pc, || checked_system(request, &mut rows, shift))?
    });
    // Every row is a lone one.
    if system.size()? == 0 {
        let mut zeros = template.duplicate()?;
        zeros.fill(0.0)?;
        ease = Some((Ease::of_dominance(0.0, 0, zeros), false));
    }

    let mut checked = None;
    if may_coarsen && ease.is_none() {
        checked = checked_pmat(pmat, &system)?;
    }
    let of_pmat = checked.as_ref().map_or(0.0, |pmat| pmat.asymmetry);
    let facts = Facts {
        iterations: ease.as_ref().map(|(ease, _)| ease.iterations),
        is_tuned_grid: matches!(ease, Some((_, true))),
        has_entries: checked.is_some(),
        can_be_factored: matrix == pmat
            && (checked.is_some() || ease.is_some())
            && system.size()? > 0
            && matrix.is_in_main_memory()?
            && request.coarse_choices.is_empty(),
        asymmetry: if system.original.is_some() {
            0.0
        } else {
            system.asymmetry.max(of_pmat)
        },
        has_user_vectors,
        has_jacobi_seed,
    };
    let ease = ease.map(|(ease, _)| ease);
    Ok(Findings {
        facts,
        system,
        ease,
        pmat: checked,
        rows,
    })
}
