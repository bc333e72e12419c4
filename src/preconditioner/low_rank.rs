//! The correction V (VᵀAV)⁻¹ Vᵀ.

use crate::error::{Result, fail};
use crate::petsc::Vector;
use crate::preconditioner::evidence::system::System;

/// A vector that keeps less than this share of its energy after orthogonalisation adds nothing.
const DEPENDENT: f64 = 1e-10;
/// The share of the spectrum's size that rounding alone can give the energy of a null vector.
pub const NULL_ENERGY: f64 = 1e-13;

/// V, made A-orthonormal, so that the correction is V Vᵀ.
#[derive(Default)]
pub struct LowRank {
    pub vectors: Vec<Vector>,
    /// The eigenvalue of each, if we computed it.
    pub values: Vec<Option<f64>>,
}

impl LowRank {
    /// Collective. Adds a vector, unless it depends on the others or its energy is below `floor`.
    pub fn add(
        &mut self,
        mut vector: Vector,
        value: Option<f64>,
        system: &System,
        floor: f64,
    ) -> Result<()> {
        let System { matrix, sign, .. } = system;
        let mut image = vector.duplicate()?;
        matrix.multiply(&vector, &mut image)?;
        let energy_before = sign * vector.dot(&image)?;

        let mut overlaps = vec![0.0; self.vectors.len()];
        self.local_overlaps(&image, &mut overlaps)?;
        matrix.comm()?.sum_in_place(&mut overlaps)?;
        for (earlier, overlap) in self.vectors.iter().zip(overlaps) {
            vector.add(-sign * overlap, earlier)?;
        }

        matrix.multiply(&vector, &mut image)?;
        let energy = sign * vector.dot(&image)?;
        if energy > (DEPENDENT * energy_before).max(floor) {
            vector.scale(1.0 / energy.sqrt())?;
            self.vectors.push(vector);
            self.values.push(value);
        }
        Ok(())
    }

    /// Collective. Adds a copy of one of the user's vectors.
    pub fn add_given(&mut self, given: &Vector, system: &System) -> Result<()> {
        let template = &system.template;
        let differs_here = given.local_size()? != template.local_size()?;
        if system.matrix.comm()?.any(differs_here)? {
            fail!(
                Mismatch,
                "an eigenvector has {} entries, but must have the matrix's {} rows and their \
                 distribution",
                given.global_size()?,
                template.global_size()?
            );
        }

        let mut vector = template.duplicate()?;
        vector.overwrite()?.copy_from_slice(&given.read()?);
        if let Some(free) = system.free_rows() {
            vector.multiply_by(free)?;
        }
        let mut floor = 0.0;
        if let Some(diagonal) = &system.diagonal {
            let mut weighted = vector.copied()?;
            weighted.multiply_by(diagonal)?;
            floor = NULL_ENERGY * vector.dot(&weighted)?.abs();
        }
        self.add(vector, None, system, floor)
    }

    /// The vectors that we computed.
    pub fn into_eigenvectors(self) -> Vec<Vector> {
        let pairs = self.vectors.into_iter().zip(self.values);
        pairs
            .filter_map(|(vector, value)| value.and(Some(vector)))
            .collect()
    }

    /// This rank's share of Vᵀr.
    pub fn local_overlaps(&self, r: &Vector, overlaps: &mut [f64]) -> Result<()> {
        for (vector, overlap) in self.vectors.iter().zip(overlaps) {
            *overlap = vector.local_dot(r)?;
        }
        Ok(())
    }

    /// z += V overlaps, with two vectors to each pass over z.
    pub fn correct(&self, overlaps: &[f64], z: &mut Vector) -> Result<()> {
        for (vectors, overlaps) in self.vectors.chunks(2).zip(overlaps.chunks(2)) {
            if let [first, second] = vectors {
                z.combine(1.0, &[(overlaps[0], first), (overlaps[1], second)])?;
            } else {
                z.add(overlaps[0], &vectors[0])?;
            }
        }
        Ok(())
    }
}
