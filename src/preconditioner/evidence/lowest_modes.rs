//! A few steps of LOBPCG (Knyazev) towards the lowest modes of Ax = λDx, with D the diagonal.

use faer::{Mat, Side};

use super::system::System;
use crate::error::Result;
use crate::petsc::Vector;

/// A direction with less than this share of the largest one's weight is only rounding.
const DEPENDENT: f64 = 1e-12;

/// Collective. The dot products of each of the `left` with each of the `right`.
fn gram(left: &[Vector], right: &[Vector]) -> Result<Mat<f64>> {
    let mut dots = Vec::new();
    for vector in left {
        vector.append_local_dots(right, &mut dots)?;
    }
    left[0].comm()?.sum_in_place(&mut dots)?;
    Ok(Mat::from_fn(left.len(), right.len(), |row, column| {
        dots[row * right.len() + column]
    }))
}

/// The coefficients of the `count` lowest Ritz vectors, a column for each. None if there are fewer.
fn lowest_ritz_vectors(energies: &Mat<f64>, masses: &Mat<f64>, count: usize) -> Option<Mat<f64>> {
    let size = masses.nrows();
    let scale = |index: usize| masses[(index, index)].max(f64::MIN_POSITIVE).sqrt().recip();
    let scaled = Mat::from_fn(size, size, |i, j| scale(i) * masses[(i, j)] * scale(j));
    let of_masses = scaled.self_adjoint_eigen(Side::Lower).ok()?;
    let weights = of_masses.S().column_vector();
    let kept = weights
        .iter()
        .filter(|&&weight| weight > DEPENDENT * weights[size - 1])
        .count();
    let orthonormal = Mat::from_fn(size, kept, |row, column| {
        let column = size - kept + column;
        scale(row) * of_masses.U()[(row, column)] / weights[column].sqrt()
    });
    let reduced = orthonormal.transpose() * energies * &orthonormal;
    let ritz = reduced.self_adjoint_eigen(Side::Lower).ok()?;
    (kept >= count).then(|| orthonormal * ritz.U().subcols(0, count))
}

/// Collective. Brings the `modes` nearer to the lowest, in so many `steps`.
pub fn improve_modes(
    system: &System,
    mut modes: Vec<Vector>,
    steps: usize,
    mut precondition: impl FnMut(&Vector, &mut Vector) -> Result<()>,
) -> Result<Vec<Vector>> {
    let _own_messages = system.matrix.without_errors_on_failure()?;
    let (count, diagonal) = (
        modes.len(),
        system.matrix.diagonal()?.into_kind_of(&system.template)?,
    );
    // Both have the matrix's sign.
    let images_of = |vector: &Vector| -> Result<(Vector, Vector)> {
        let (mut force, mut mass) = (vector.duplicate()?, vector.duplicate()?);
        system.matrix.multiply(vector, &mut force)?;
        mass.set_product(vector, &diagonal)?;
        Ok((force, mass))
    };

    let mut last_moves = Vec::new();
    for _ in 0..steps {
        let (mut forces, mut masses): (Vec<_>, Vec<_>) =
            modes.iter().map(images_of).collect::<Result<_>>()?;
        let mut basis = modes.clone();
        for ((mode, force), mass) in modes.iter().zip(&forces).zip(&masses) {
            let (mut residual, mut direction) = (force.copied()?, mode.duplicate()?);
            residual.add(-mode.dot(force)? / mode.dot(mass)?, mass)?;
            precondition(&residual, &mut direction)?;
            basis.push(direction);
        }
        basis.append(&mut last_moves);
        for direction in &basis[count..] {
            let (force, mass) = images_of(direction)?;
            forces.push(force);
            masses.push(mass);
        }

        let (energies, masses) = (
            gram(&basis, &forces)? * system.sign,
            gram(&basis, &masses)? * system.sign,
        );
        let Some(ritz) = lowest_ritz_vectors(&energies, &masses, count) else {
            break;
        };
        for (mode, factors) in modes.iter_mut().zip(ritz.col_iter()) {
            let mut step = mode.duplicate()?;
            step.fill(0.0)?;
            step.add_each(factors.iter().skip(count).copied(), &basis[count..])?;
            *mode = step.copied()?;
            mode.add_each(factors.iter().copied(), &basis[..count])?;
            last_moves.push(step);
        }
    }
    Ok(modes)
}
