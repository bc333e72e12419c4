//! The signs of an easy system, from the cheapest on.

use super::spectrum::BoundsSource;
use super::system::are_all_positive;
use super::trial::try_jacobi;
use crate::coarse::sampled_rows;
use crate::error::Result;
use crate::kernel::Dominance;
use crate::petsc::{AijRows, Comm, Matrix, Vector};
use crate::polynomial::Bounds;
use crate::preconditioner::settings::Eigensolver;
use crate::sparse::LocalRows;

/// Up to where the seed alone is the best choice.
#[derive(Clone, Copy)]
struct Limits {
    /// Of a row's other entries over its diagonal.
    ratio: f64,
    iterations: f64,
}

/// The tuned kernel is quick to make for a grid, and gains most there.
const ON_A_GRID: Limits = Limits {
    ratio: 0.85,
    iterations: 30.0,
};
const ELSEWHERE: Limits = Limits {
    ratio: 0.94,
    iterations: 55.0,
};
/// No Krylov method makes up for a poor coarse solve.
const RATIO_ON_A_COARSE_LEVEL: f64 = 0.5;
/// Each hub costs CG at most two iterations, however it is coupled.
const MOST_HUBS: usize = 4;
/// A hub has entries in this share of all columns, and in at least so many.
const HUB_SHARE: f64 = 0.1;
const SHORTEST_HUB: usize = 100;
/// A row whose sum is below this share of its diagonal belongs to a slow, smooth mode.
const SLOW_SUM: f64 = 0.02;
const MOST_SLOW_ROWS: f64 = 0.4;
/// The share of its terms' sizes that rounding can leave of a sum in which they cancel.
const CANCELLED: f64 = 1e-13;

/// The bounds that show a system to be easy.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ease {
    pub bounds: Bounds,
    pub source: BoundsSource,
}

impl Ease {
    /// From a ratio without the `hubs`, each of which can move one eigenvalue to either side.
    pub fn of_dominance(ratio: f64, hubs: usize) -> Self {
        Self {
            bounds: Bounds {
                lower: if hubs > 0 { 0.0 } else { 1.0 - ratio },
                upper: 1.0 + ratio + hubs as f64,
            },
            source: BoundsSource::Gershgorin,
        }
    }
}

/// What some rows of each rank show.
struct Sample {
    is_grid: bool,
    has_smooth_slow_modes: bool,
}

impl Sample {
    /// Collective.
    fn of(comm: Comm, rows: LocalRows) -> Result<Self> {
        let mut count = 0.0;
        let mut shifted = 0.0;
        let mut slow = 0.0;
        for row in sampled_rows(rows.rows()) {
            let (columns, values) = rows.owned.row(row);
            let (before, _) = rows.owned.row(row.saturating_sub(1));
            let sum: f64 = values.iter().chain(rows.ghost_row(row).1).sum();
            let diagonal = rows.owned.entries(row).find(|&(column, _)| column == row);
            // Inactive cells and boundary rows say nothing about the rest.
            if values.iter().filter(|&&value| value != 0.0).count() <= 1 {
                continue;
            }
            count += 1.0;
            shifted += f64::from(
                before
                    .iter()
                    .map(|column| column + 1)
                    .eq(columns.iter().copied()),
            );
            slow += f64::from(diagonal.is_none_or(|(_, value)| sum.abs() < SLOW_SUM * value));
        }
        let [count, shifted, slow] = comm.sum([count, shifted, slow])?;
        Ok(Self {
            is_grid: shifted > 0.5 * count,
            has_smooth_slow_modes: slow > MOST_SLOW_ROWS * count,
        })
    }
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

/// What would be built otherwise.
#[derive(Clone, Copy, PartialEq)]
pub enum Rival {
    TunedKernel,
    MatMult,
    CoarseSolver,
}

pub struct EasySystem {
    pub ease: Ease,
    /// The entries of the seed.
    pub inverse: Vector,
}

/// Collective. Some if Jacobi alone is the best preconditioner for `matrix`, which has these `rows`.
/// Whatever is not symmetric with a positive diagonal is left to the full checks.
pub fn find_easy_system(
    matrix: &Matrix,
    rows: &AijRows,
    template: &Vector,
    rival: Rival,
) -> Result<Option<EasySystem>> {
    let comm = matrix.comm()?;
    let mut inverse = template.duplicate()?;
    let hubs = find_hubs(comm, rows, matrix.size()?.0)?;
    if rival == Rival::CoarseSolver {
        let ratio = dominance(rows, RATIO_ON_A_COARSE_LEVEL, &hubs, &mut inverse)?;
        let ease = ratio.map(|ratio| Ease::of_dominance(ratio, hubs.len()));
        return Ok(ease.map(|ease| EasySystem { ease, inverse }));
    }

    let ratio = dominance(rows, ELSEWHERE.ratio, &hubs, &mut inverse)?;
    let dominance_within = |limits: Limits| {
        let ratio = ratio.filter(|&ratio| ratio <= limits.ratio)?;
        Some(Ease::of_dominance(ratio, hubs.len()))
    };
    if let Some(ease) = dominance_within(ON_A_GRID) {
        return Ok(Some(EasySystem { ease, inverse }));
    }

    let sample = Sample::of(comm, rows.view())?;
    let limits = if sample.is_grid && rival == Rival::TunedKernel {
        ON_A_GRID
    } else {
        ELSEWHERE
    };
    if let Some(ease) = dominance_within(limits) {
        return Ok(Some(EasySystem { ease, inverse }));
    }
    if sample.has_smooth_slow_modes || (ratio.is_none() && !invert_diagonal(matrix, &mut inverse)?)
    {
        return Ok(None);
    }

    let _own_messages = matrix.without_errors_on_failure()?;
    let Some(found) = try_jacobi(matrix, &inverse, limits.iterations)? else {
        return Ok(None);
    };
    let ease = Ease {
        bounds: found.bounds,
        source: BoundsSource::Estimated {
            solver: Eigensolver::Lanczos,
            steps: found.steps,
        },
    };
    Ok(Some(EasySystem { ease, inverse }))
}
