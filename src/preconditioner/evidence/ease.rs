//! Showing that CG with Jacobi needs few iterations: by dominance, or else by a trial.

use super::islands::contrast_of_links;
use super::spectrum::BoundsSource;
use super::system::are_all_positive;
use super::trial::try_jacobi;
use crate::coarse::{HARMLESS_CONTRAST, sampled_rows};
use crate::error::Result;
use crate::kernel::Dominance;
use crate::petsc::{AijRows, Comm, Matrix, Vector};
use crate::polynomial::{Bounds, PLANNED_REDUCTION};
use crate::preconditioner::decision::method::{EaseLimits, Structure};
use crate::preconditioner::settings::Eigensolver;
use crate::sparse::LocalRows;
use crate::spectrum::lanczos::PacedEstimate;

/// Each hub costs CG at most two iterations, however it is coupled.
const MOST_HUBS: usize = 4;
/// A hub has entries in this share of all columns, and in at least so many.
const HUB_SHARE: f64 = 0.1;
const SHORTEST_HUB: usize = 100;
/// A row whose sum is below this share of its diagonal belongs to a slow, smooth mode.
const SLOW_SUM: f64 = 0.02;
/// The share of its terms' sizes that rounding can leave of a sum in which they cancel.
const CANCELLED: f64 = 1e-13;

/// What shows a system to be easy.
pub struct Ease {
    pub bounds: Bounds,
    pub source: BoundsSource,
    /// Those of CG with Jacobi.
    pub iterations: f64,
    /// The reciprocals of the diagonal.
    pub inverse: Vector,
}

/// CG's classical bound for a spectrum within `ratio` of 1, and its inverse.
fn iterations_at_ratio(ratio: f64) -> f64 {
    -PLANNED_REDUCTION.ln() / (1.0 / ratio).acosh()
}

fn ratio_for(iterations: f64) -> f64 {
    1.0 / (PLANNED_REDUCTION.ln() / iterations).cosh()
}

impl Ease {
    /// From a ratio without the `hubs`, each of which can move one eigenvalue to either side.
    pub fn of_dominance(ratio: f64, hubs: usize, inverse: Vector) -> Self {
        Self {
            bounds: Bounds {
                lower: if hubs > 0 { 0.0 } else { 1.0 - ratio },
                upper: 1.0 + ratio + hubs as f64,
            },
            source: BoundsSource::Gershgorin,
            iterations: iterations_at_ratio(ratio),
            inverse,
        }
    }
}

/// Collective. What some rows of each rank show.
pub fn sample_structure(comm: Comm, rows: LocalRows) -> Result<Structure> {
    let mut count = 0.0;
    let mut shifted = 0.0;
    let mut slow = 0.0;
    for row in sampled_rows(rows.rows()) {
        let (_, values) = rows.owned.row(row);
        let sum: f64 = values.iter().chain(rows.ghost_row(row).1).sum();
        let diagonal = rows.owned.entry(row, row);
        // Inactive cells and boundary rows say nothing about the rest.
        if values.iter().filter(|&&value| value != 0.0).count() <= 1 {
            continue;
        }
        count += 1.0;
        shifted += f64::from(rows.owned.is_shifted_copy(row));
        slow += f64::from(diagonal.is_none_or(|value| sum.abs() < SLOW_SUM * value));
    }
    let lengths = (0..rows.rows()).map(|row| rows.row_length(row));
    let [longest] = comm.max([lengths.max().unwrap_or(0) as f64])?;
    let here = [
        count,
        shifted,
        slow,
        rows.rows() as f64,
        rows.nonzeros() as f64,
    ];
    let [count, shifted, slow, size, entries] = comm.sum(here)?;
    Ok(Structure {
        is_grid: shifted > 0.5 * count,
        share_of_slow_rows: slow / count.max(1.0),
        longest_over_mean: longest * size / entries.max(1.0),
    })
}

/// Collective. The global rows that are hubs, if there are only a few.
fn find_hubs(comm: Comm, rows: &AijRows, size: usize) -> Result<Vec<u32>> {
    let local = rows.view();
    let shortest = SHORTEST_HUB.max((HUB_SHARE * size as f64) as usize);
    let long_rows = (0..local.rows()).filter(|&row| local.row_length(row) >= shortest);
    let mut mine = long_rows
        .map(|row| (rows.first_column() + row) as f64)
        .take(MOST_HUBS + 1);

    // Each round finds the first of those that are left.
    let mut hubs = Vec::new();
    let mut next = mine.next();
    while hubs.len() <= MOST_HUBS {
        let [first] = comm.min([next.unwrap_or(f64::MAX)])?;
        if first == f64::MAX {
            return Ok(hubs);
        }
        if next == Some(first) {
            next = mine.next();
        }
        hubs.push(first as u64 as u32);
    }
    Ok(Vec::new())
}

/// Collective. The ratio, if it is within `limit` and the matrix is symmetric with a positive
/// diagonal. `inverse` then holds the reciprocals of that.
fn dominance(
    rows: &AijRows,
    limit: f64,
    hubs: &[u32],
    inverse: &mut Vector,
) -> Result<Option<f64>> {
    let comm = inverse.comm()?;
    let mut entries = inverse.overwrite()?;
    let invert = |row: usize, diagonal: f64| entries[row] = 1.0 / diagonal;
    let first_row = rows.first_column();
    let here = if hubs.is_empty() {
        Dominance::without_hubs(rows.view(), first_row, limit, |_| false, invert)
    } else {
        // A fixed number of comparisons needs no loop.
        let padded: [u32; MOST_HUBS] = std::array::from_fn(|index| hubs[index % hubs.len()]);
        let is_hub = |row: u32| {
            padded
                .iter()
                .fold(false, |found, &hub| found | (hub == row))
        };
        Dominance::without_hubs(rows.view(), first_row, limit, is_hub, invert)
    };

    let [ratio] = comm.max([here.as_ref().map_or(f64::MAX, |here| here.ratio)])?;
    match here {
        Some(here) if ratio < f64::MAX => {
            let [skew, size] = comm.sum(here.skew)?;
            Ok((skew.abs() <= CANCELLED * size && size.is_finite()).then_some(ratio))
        }
        _ => Ok(None),
    }
}

/// Collective. Whether the diagonal is positive, and `inverse` holds its reciprocals.
fn invert_diagonal(matrix: &Matrix, inverse: &mut Vector) -> Result<bool> {
    let diagonal = matrix.diagonal()?;
    let values = diagonal.read()?;
    for (entry, value) in inverse.overwrite()?.iter_mut().zip(&*values) {
        *entry = 1.0 / value;
    }
    Ok(!matrix.comm()?.any(!are_all_positive(&values))?)
}

/// Collective. Some if `matrix`, which has these `rows`, is within the `limits`. Whatever is not
/// symmetric with a positive diagonal is left to the full checks.
pub fn find_ease(
    matrix: &Matrix,
    rows: &AijRows,
    template: &Vector,
    limits: EaseLimits,
) -> Result<Option<Ease>> {
    let mut inverse = template.duplicate()?;
    let hubs = find_hubs(matrix.comm()?, rows, matrix.size()?.0)?;
    if let Some(ratio) = dominance(rows, ratio_for(limits.by_dominance), &hubs, &mut inverse)? {
        return Ok(Some(Ease::of_dominance(ratio, hubs.len(), inverse)));
    }

    let Some(most_iterations) = limits.by_trial else {
        return Ok(None);
    };
    if !invert_diagonal(matrix, &mut inverse)? {
        return Ok(None);
    }
    let _own_messages = matrix.without_errors_on_failure()?;
    let has_islands = || Ok(contrast_of_links(matrix)? > HARMLESS_CONTRAST);
    let found = try_jacobi(matrix, &inverse, most_iterations, has_islands)?;
    Ok(found.map(|PacedEstimate { found, pace }| Ease {
        iterations: pace.iterations(),
        bounds: found.bounds,
        source: BoundsSource::Estimated {
            solver: Eigensolver::Lanczos,
            steps: found.steps,
        },
        inverse,
    }))
}
