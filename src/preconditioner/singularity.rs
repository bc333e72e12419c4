//! Whether a solve has failed because its matrix is singular and its right-hand side inconsistent.

use super::evidence::islands::contrast_of_links;
use super::evidence::probe::first_row;
use crate::coarse::HARMLESS_CONTRAST;
use crate::error::Result;
use crate::failure::Failure;
use crate::petsc::{Matrix, Vector};

/// A Rayleigh quotient of the scaled matrix below this is rounding, unless a contrast explains it.
const NULL_QUOTIENT: f64 = 1e-13;
/// A row sum below this share of the diagonal is rounding.
const NULL_ROW_SUM: f64 = 1e-14;
/// So are sums up to this if they have either sign, as in a file with twelve digits.
const NOISY_ROW_SUM: f64 = 1e-10;
/// From this contrast on, the energy of a floating region can be smaller than its rounding.
const CONTRAST_NEAR_ROUNDING: f64 = 1e9;

/// Collective. Whether `x` lies in the null space, up to rounding.
pub fn is_null_vector(matrix: &Matrix, x: &Vector) -> Result<bool> {
    let size = x.norm()?;
    let Some(diagonal) = matrix.diagonal_if_any()? else {
        return Ok(false);
    };
    if !size.is_normal() {
        return Ok(false);
    }

    let mut unit = x.copied()?;
    unit.scale(1.0 / size)?;
    let mut image = unit.duplicate()?;
    matrix.multiply(&unit, &mut image)?;
    let energy = unit.dot(&image)?;
    image.set_product(&diagonal.into_kind_of(x)?, &unit)?;
    let quotient = (energy / unit.dot(&image)?).abs();
    if quotient > NULL_QUOTIENT {
        return Ok(false);
    }
    let excess = (contrast_of_links(matrix)? / HARMLESS_CONTRAST).max(1.0);
    Ok(quotient * excess <= NULL_QUOTIENT)
}

/// Collective. The cause, if that is why a solve has not reached `tolerance`. `x` is where its method
/// has broken down, if it has.
pub fn find_inconsistency(
    matrix: &Matrix,
    b: &Vector,
    x: Option<&Vector>,
    tolerance: f64,
) -> Result<Option<Failure>> {
    let Some(diagonal) = matrix.diagonal_if_any()? else {
        return Ok(None);
    };
    let size = b.norm()?;
    let mut ones = b.duplicate()?;
    let mut row_sums = b.duplicate()?;
    ones.fill(1.0)?;
    matrix.multiply(&ones, &mut row_sums)?;

    let mut unreachable = None;
    let (mut least_sum, mut largest_sum) = (0.0f64, 0.0f64);
    for (row, ((&entry, row_sum), b)) in diagonal
        .read()?
        .iter()
        .zip(row_sums.read()?.iter())
        .zip(b.read()?.iter())
        .enumerate()
    {
        if *row_sum != 0.0 {
            least_sum = least_sum.min(row_sum / entry);
            largest_sum = largest_sum.max(row_sum / entry);
        }
        if entry == 0.0 && *row_sum == 0.0 && b.abs() > tolerance * size {
            unreachable = unreachable.or(Some(row));
        }
    }
    if let [Some(row)] = first_row(b, [unreachable])? {
        return Ok(Some(Failure::LoadOnEmptyRow { row }));
    }

    let share = b.dot(&ones)?.abs() / (ones.norm()? * size);
    let [below, above] = matrix.comm()?.max([-least_sum, largest_sum])?;
    let is_noise = below > NULL_ROW_SUM && below.max(above) <= NOISY_ROW_SUM;
    let are_constants_null = is_noise || below.max(above) <= NULL_ROW_SUM;
    if are_constants_null && share > 0.1 * tolerance {
        return Ok(Some(Failure::LoadOnConstants { share }));
    }
    // CG runs away along the null space when it has nothing else left to reduce.
    let has_run_away = x.map_or(Ok(false), |x| is_null_vector(matrix, x))?;
    Ok(has_run_away.then_some(Failure::Inconsistent))
}

/// Collective. Why CG may have met a direction of the wrong curvature.
pub fn cause_of_curvature(matrix: &Matrix) -> Result<Failure> {
    let contrast = contrast_of_links(matrix)?;
    Ok(if contrast > CONTRAST_NEAR_ROUNDING {
        Failure::LostInRounding { contrast }
    } else {
        Failure::NegativeCurvature
    })
}
