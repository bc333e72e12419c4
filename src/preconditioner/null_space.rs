//! Keeping the null space of a singular matrix out of a method.
//!
//! A residual always has some rounding in the null space, which no iteration removes. A method magnifies it
//! as it does the slow modes, and CG breaks down when little else is left. So the method sees the residual
//! without it, and with Π = I − V VᵀD the preconditioner is Π P Πᵀ + w V Vᵀ.

use super::evidence::system::System;
use crate::error::Result;
use crate::petsc::Vector;

/// w, beside the 1 of Jacobi's method. It keeps the preconditioner definite.
const WEIGHT: f64 = 1e-6;
/// Of a row's product, over its diagonal term, generously.
const ROUNDING: f64 = 1e3 * f64::EPSILON;

pub struct NullSpace {
    /// V and DV, with VᵀDV = I.
    vectors: Vec<Vector>,
    weighted: Vec<Vector>,
    /// Vᵀr of the last residual, and the rest of that.
    shares: Vec<f64>,
    rest: Vector,
}

impl NullSpace {
    /// Collective. None without any of these independent null vectors.
    pub fn new(system: &System, found: Vec<Vector>) -> Result<Option<Self>> {
        let (Some(diagonal), false) = (&system.diagonal, found.is_empty()) else {
            return Ok(None);
        };
        let mut space = Self {
            vectors: Vec::new(),
            weighted: Vec::new(),
            shares: Vec::new(),
            rest: system.template.duplicate()?,
        };
        for mut vector in found {
            for (earlier, weighted) in space.vectors.iter().zip(&space.weighted) {
                vector.add(-vector.dot(weighted)?, earlier)?;
            }
            let mut weighted = vector.duplicate()?;
            weighted.set_product(diagonal, &vector)?;
            let norm = (system.sign * vector.dot(&weighted)?).sqrt();
            if !norm.is_normal() {
                return Ok(None);
            }
            vector.scale(1.0 / norm)?;
            weighted.scale(system.sign / norm)?;
            space.vectors.push(vector);
            space.weighted.push(weighted);
        }
        Ok(Some(space))
    }

    /// Collective, with a reduction. Πᵀr.
    pub fn take_out_of(&mut self, r: &Vector) -> Result<&Vector> {
        self.shares.clear();
        r.append_local_dots(&self.vectors, &mut self.shares)?;
        r.comm()?.sum_in_place(&mut self.shares)?;
        self.rest.copy_from(r)?;
        let shares = self.shares.iter().map(|share| -share);
        self.rest.add_each(shares, &self.weighted)?;
        Ok(&self.rest)
    }

    /// This rank's share of VᵀDz.
    pub fn append_overlaps(&self, z: &Vector, sums: &mut Vec<f64>) -> Result<()> {
        z.append_local_dots(&self.weighted, sums)
    }

    /// Gives z its share of what was last taken out, in place of its own `overlaps`.
    pub fn put_back(&self, overlaps: &[f64], z: &mut Vector) -> Result<()> {
        let pairs = self.shares.iter().zip(overlaps);
        let changes = pairs.map(|(share, overlap)| WEIGHT * share - overlap);
        z.add_each(changes, &self.vectors)
    }

    /// Collective. Whether no solution could bring the `residual` of `x` to the `allowed` norm.
    pub fn is_loaded(&self, residual: &Vector, x: &Vector, allowed: f64) -> Result<bool> {
        let mut terms = x.duplicate()?;
        for (vector, weighted) in self.vectors.iter().zip(&self.weighted) {
            terms.set_product(weighted, x)?;
            let rounding = ROUNDING * terms.norm()?;
            if vector.dot(residual)?.abs() > allowed * vector.norm()? + rounding {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
