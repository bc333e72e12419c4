//! The search over all ranks for unknowns that hang weakly on the rest.

use crate::coarse::{HARMLESS_CONTRAST, LinkedParts, strongest_links};
use crate::error::Result;
use crate::petsc::{Exchange, Matrix};

/// A round carries news one rank further. To stop early only makes the contrast too high.
const MOST_ROUNDS: usize = 32;

/// Collective. See [`LinkedParts::contrast`]. It is 1 for a matrix without entries.
pub fn contrast_of_links(matrix: &Matrix) -> Result<f64> {
    if !matrix.has_entries()? {
        return Ok(1.0);
    }
    let rows = matrix.aij_rows()?;
    let rows = rows.view();
    let (comm, ownership) = (matrix.comm()?, matrix.row_ownership()?);
    let (wanted, strongest) = comm.allocating(|| (rows.wanted(), strongest_links(rows)))?;
    let mut exchange = Exchange::new(comm, &ownership, &wanted)?;
    let of_ghosts = exchange.fetch(|row| strongest[row])?;
    let (mut parts, here) = comm.allocating(|| {
        let mut parts = LinkedParts::new(rows, ownership.mine().start, strongest, &of_ghosts);
        let contrast = parts.contrast();
        (parts, contrast)
    })?;
    let [mut contrast] = comm.max([here])?;

    // What looks like an island on one rank may be joined to the rest through others.
    let mut has_news = comm.size() > 1;
    for _ in 0..MOST_ROUNDS {
        if !has_news || contrast <= HARMLESS_CONTRAST {
            break;
        }
        let names = exchange.fetch(|row| parts.name_of(row))?;
        let holds = exchange.fetch(|row| parts.hold_of(row))?;
        let (has_learned, here) =
            comm.allocating(|| (parts.learn(&names, &holds), parts.contrast()))?;
        let [highest, news] = comm.max([here, f64::from(has_learned)])?;
        (contrast, has_news) = (highest, news > 0.0);
    }
    Ok(contrast)
}
