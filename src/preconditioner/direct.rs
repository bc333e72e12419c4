//! The coarsest level: a direct solve, as an exact seed at degree 0.

use std::cell::RefCell;
use std::rc::Rc;

use super::inspection::Request;

use super::settings::Coarse;
use crate::error::Result;
use crate::factor::{Factor, Ordering, Scale, envelope_products};
use crate::preconditioner::level::seed::Seed;

/// The multiplications that a factorisation may take for each entry of the finest matrix on a rank.
const PRODUCTS_PER_ENTRY: f64 = 8.0;
/// Less takes under a millisecond; more would make this level's work grow with the problem.
const FEWEST_PRODUCTS: f64 = 3e6;
const MOST_PRODUCTS: f64 = 1e8;

/// Collective. The factor and its entries, if this is a coarse level that is small enough.
pub fn exact_seed(request: &Request) -> Result<Option<(Seed, usize)>> {
    let Some(handover) = request.handover else {
        return Ok(None);
    };
    let settings = &request.settings;
    let has_choice = settings.coarse == Coarse::Auto && !settings.describe_polynomial();
    let comm = request.matrix.comm()?;
    let ownership = request.matrix.row_ownership()?;
    let is_on_one_rank = ownership.range_of(ownership.owner(0)).len() == ownership.total();
    if !(has_choice && is_on_one_rank && request.seed.has_type(c"jacobi")?) {
        return Ok(None);
    }

    let allowed =
        (PRODUCTS_PER_ENTRY * handover.finest_entries).clamp(FEWEST_PRODUCTS, MOST_PRODUCTS);
    let rows = request.matrix.aij_rows()?;
    let matrix = rows.view().owned;
    let factor = comm.allocating(|| {
        let ordering = (envelope_products(matrix) <= allowed)
            .then(|| Ordering::of(matrix, handover.modes.node_size))??;
        Factor::new(matrix, 1.0, Scale::One, ordering).ok()
    })?;
    let entries = factor
        .as_ref()
        .map_or(f64::MAX, |factor| factor.entries() as f64);
    let [entries] = comm.max([entries])?;
    Ok(match factor {
        Some(factor) if entries < f64::MAX => Some((
            Seed::Direct(Rc::new(RefCell::new(factor))),
            entries as usize,
        )),
        _ => None,
    })
}
