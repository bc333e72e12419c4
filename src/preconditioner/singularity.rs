//! Whether a solve has failed because its matrix is singular and its right-hand side inconsistent.

use super::evidence::probe::first_row;
use crate::error::Result;
use crate::failure::Failure;
use crate::petsc::{Matrix, Vector};

/// A Rayleigh quotient of the scaled matrix below this is rounding.
const NULL_QUOTIENT: f64 = 1e-13;
/// A row sum below this share of the diagonal is rounding, also that of a file with twelve digits.
const NULL_ROW_SUM: f64 = 1e-10;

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
    Ok(energy.abs() <= NULL_QUOTIENT * unit.dot(&image)?.abs())
}

/// Collective. The cause, if that is why a solve has ended at `x` without reaching `tolerance`.
pub fn find_inconsistency(
    matrix: &Matrix,
    b: &Vector,
    x: &Vector,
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
    let mut has_row_sum = false;
    for (row, ((&entry, row_sum), b)) in diagonal
        .read()?
        .iter()
        .zip(row_sums.read()?.iter())
        .zip(b.read()?.iter())
        .enumerate()
    {
        has_row_sum |= row_sum.abs() > NULL_ROW_SUM * entry.abs();
        if entry == 0.0 && *row_sum == 0.0 && b.abs() > tolerance * size {
            unreachable = unreachable.or(Some(row));
        }
    }
    if let [Some(row)] = first_row(b, [unreachable])? {
        return Ok(Some(Failure::LoadOnEmptyRow { row }));
    }

    let share = b.dot(&ones)?.abs() / (ones.norm()? * size);
    let are_constants_null = !matrix.comm()?.any(has_row_sum)?;
    if are_constants_null && share > 0.1 * tolerance {
        return Ok(Some(Failure::LoadOnConstants { share }));
    }
    // CG runs away along the null space when it has nothing else left to reduce.
    Ok(is_null_vector(matrix, x)?.then_some(Failure::Inconsistent))
}
