//! The correction V (VᵀAV)⁻¹ Vᵀ.

use crate::error::Result;
use crate::petsc::{Matrix, Vector};

/// A vector that keeps less than this share of its energy after orthogonalisation adds nothing.
const DEPENDENT: f64 = 1e-10;

/// V, made A-orthonormal, so that the correction is V Vᵀ.
#[derive(Default)]
pub struct LowRank {
    pub vectors: Vec<Vector>,
    /// The eigenvalue of each, if we computed it.
    pub values: Vec<Option<f64>>,
}

impl LowRank {
    /// Collective. Adds a vector, unless it depends on the others or lies in the null space.
    ///
    /// `sign` makes the matrix positive; `floor` gives the energy that rounding alone can give a vector.
    pub fn add(
        &mut self,
        mut vector: Vector,
        value: Option<f64>,
        matrix: &Matrix,
        sign: f64,
        floor: f64,
    ) -> Result<()> {
        let (mut image, mut overlaps) = (vector.duplicate()?, vec![0.0; self.vectors.len()]);
        matrix.multiply(&vector, &mut image)?;
        let before = sign * vector.dot(&image)?;
        self.local_overlaps(&image, &mut overlaps)?;
        matrix.comm()?.sum_in_place(&mut overlaps)?;
        self.vectors
            .iter()
            .zip(overlaps)
            .try_for_each(|(earlier, overlap)| vector.add(-sign * overlap, earlier))?;
        matrix.multiply(&vector, &mut image)?;
        let energy = sign * vector.dot(&image)?;
        if energy > (DEPENDENT * before).max(floor) {
            vector.scale(1.0 / energy.sqrt())?;
            self.vectors.push(vector);
            self.values.push(value);
        }
        Ok(())
    }

    /// This rank's share of Vᵀr.
    pub fn local_overlaps(&self, r: &Vector, overlaps: &mut [f64]) -> Result<()> {
        self.vectors
            .iter()
            .zip(overlaps)
            .try_for_each(|(vector, overlap)| vector.local_dot(r).map(|dot| *overlap = dot))
    }

    /// z += V overlaps
    pub fn correct(&self, overlaps: &[f64], z: &mut Vector) -> Result<()> {
        self.vectors
            .chunks(2)
            .zip(overlaps.chunks(2))
            .try_for_each(|pair| match pair {
                ([first, second], &[a, b]) => z.combine(1.0, &[(a, first), (b, second)]),
                (last, overlap) => z.add(overlap[0], &last[0]),
            })
    }
}
