//! Moves vectors between the user's numbering and ours, and through the scaling on the way.

use super::lanes::Real;
use super::numbering::Numbering;
use super::scaling::Scaling;
use super::sizes::with_block;
use crate::machine::QuietArithmetic;
use crate::sparse::dot;

/// Nodes at a time, so that the sums run on values that are still in the first-level cache.
const BATCH: usize = 128;

pub(super) struct Transfer<'a> {
    pub numbering: &'a Numbering,
    pub scaling: &'a Scaling,
}

impl Transfer<'_> {
    /// internal = factor · Wᵀ r. Returns this rank's share of r · M⁻¹r.
    pub fn import<T: Real>(&self, r: &[f64], factor: f64, internal: &mut [T]) -> f64 {
        let _quiet = QuietArithmetic::begin();
        with_block!(self.numbering.block, B => self.import_blocks::<T, B>(r, factor, internal))
    }

    /// z = factor · W internal. Returns this rank's share of r · z, if `r` is given.
    pub fn export<T: Real>(
        &self,
        internal: &[T],
        factor: f64,
        z: &mut [f64],
        r: Option<&[f64]>,
    ) -> f64 {
        let _quiet = QuietArithmetic::begin();
        with_block!(self.numbering.block, B => self.export_blocks::<T, B>(internal, factor, z, r))
    }

    fn import_blocks<T: Real, const B: usize>(
        &self,
        r: &[f64],
        factor: f64,
        internal: &mut [T],
    ) -> f64 {
        let (mut batch, mut square) = ([[0.0; B]; BATCH], 0.0);
        for (index, r) in r.chunks(BATCH * B).enumerate() {
            let (first, scaled) = (index * BATCH, &mut batch[..r.len() / B]);
            let factors = &self.scaling.owned[first * B * self.scaling.width..];
            if self.scaling.width == 1 {
                scaled
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(r.iter().zip(factors))
                    .for_each(|(scaled, (r, w))| *scaled = r * w);
            } else {
                for (scaled, (r, w)) in scaled
                    .iter_mut()
                    .zip(r.chunks_exact(B).zip(factors.chunks_exact(B * B)))
                {
                    *scaled = std::array::from_fn(|column| {
                        (column..B).map(|row| w[row * B + column] * r[row]).sum()
                    });
                }
            }
            square += dot(scaled.as_flattened(), scaled.as_flattened());
            for unknown in 0..B {
                let plane = &mut internal[self.numbering.plane_start(unknown)..];
                let values = scaled.iter().map(|node| T::nearest(factor * node[unknown]));
                match self
                    .numbering
                    .positions
                    .get(first..)
                    .filter(|positions| !positions.is_empty())
                {
                    Some(positions) => values
                        .zip(positions)
                        .for_each(|(value, &position)| plane[position as usize] = value),
                    None => values
                        .zip(&mut plane[first..])
                        .for_each(|(value, place)| *place = value),
                }
            }
        }
        square
    }

    fn export_blocks<T: Real, const B: usize>(
        &self,
        internal: &[T],
        factor: f64,
        z: &mut [f64],
        r: Option<&[f64]>,
    ) -> f64 {
        let (mut batch, mut product) = ([[0.0; B]; BATCH], 0.0);
        for (index, z) in z.chunks_mut(BATCH * B).enumerate() {
            let (first, scaled) = (index * BATCH, &mut batch[..z.len() / B]);
            for unknown in 0..B {
                let plane = &internal[self.numbering.plane_start(unknown)..];
                let places = scaled.iter_mut().map(|node| &mut node[unknown]);
                match self
                    .numbering
                    .positions
                    .get(first..)
                    .filter(|positions| !positions.is_empty())
                {
                    Some(positions) => places.zip(positions).for_each(|(place, &position)| {
                        *place = factor * plane[position as usize].into()
                    }),
                    None => places
                        .zip(&plane[first..])
                        .for_each(|(place, &value)| *place = factor * value.into()),
                }
            }
            let factors = &self.scaling.owned[first * B * self.scaling.width..];
            if self.scaling.width == 1 {
                z.iter_mut()
                    .zip(scaled.as_flattened().iter().zip(factors))
                    .for_each(|(z, (scaled, w))| *z = scaled * w);
            } else {
                for (z, (scaled, w)) in z
                    .chunks_exact_mut(B)
                    .zip(scaled.iter().zip(factors.chunks_exact(B * B)))
                {
                    (0..B).for_each(|row| {
                        z[row] = (0..=row)
                            .map(|column| w[row * B + column] * scaled[column])
                            .sum()
                    });
                }
            }
            product += r.map_or(0.0, |r| dot(&r[first * B..][..z.len()], z));
        }
        product
    }
}
