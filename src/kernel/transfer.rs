//! Moves vectors between the user's numbering and ours, and through the scaling on the way.

use std::array::from_fn;

use super::lanes::Real;
use super::numbering::Numbering;
use super::scaling::Scaling;
use super::sizes::with_block;
use crate::machine::QuietArithmetic;
use crate::sparse::dot;

/// Nodes at a time, so that the sums run on values that are still in the first-level cache.
const BATCH: usize = 128;

/// The two maps between the user's vectors and ours.
pub(super) struct Transfer<'a> {
    pub numbering: &'a Numbering,
    pub scaling: &'a Scaling,
}

impl Transfer<'_> {
    /// internal = factor · Wᵀ r. Returns this rank's share of r · M⁻¹r.
    pub fn import<T: Real>(&self, r: &[f64], factor: f64, internal: &mut [T]) -> f64 {
        let _quiet = QuietArithmetic::begin();
        if self.numbering.is_uneven() {
            return self.import_rows(r, factor, internal);
        }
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
        if self.numbering.is_uneven() {
            self.export_rows(internal, factor, z);
            return r.map_or(0.0, |r| dot(r, z));
        }
        with_block!(self.numbering.block, B => self.export_blocks::<T, B>(internal, factor, z, r))
    }

    fn index_of(&self, row: usize) -> usize {
        self.numbering.origin() + self.numbering.offset(self.numbering.place(row))
    }

    /// Row by row, for uneven nodes. Their scaling is diagonal.
    fn import_rows<T: Real>(&self, r: &[f64], factor: f64, internal: &mut [T]) -> f64 {
        let mut square = 0.0;
        for (row, (r, w)) in r.iter().zip(&self.scaling.owned).enumerate() {
            internal[self.index_of(row)] = T::nearest(factor * r * w);
            square += (r * w).powi(2);
        }
        square
    }

    fn export_rows<T: Real>(&self, internal: &[T], factor: f64, z: &mut [f64]) {
        for (row, (z, w)) in z.iter_mut().zip(&self.scaling.owned).enumerate() {
            *z = factor * w * internal[self.index_of(row)].into();
        }
    }

    fn import_blocks<T: Real, const B: usize>(
        &self,
        r: &[f64],
        factor: f64,
        internal: &mut [T],
    ) -> f64 {
        let mut batch = [[0.0; B]; BATCH];
        let mut square = 0.0;

        for (index, r) in r.chunks(BATCH * B).enumerate() {
            let first = index * BATCH;
            let nodes = &mut batch[..r.len() / B];

            self.scale_by_transpose(first, r, nodes);
            square += dot(nodes.as_flattened(), nodes.as_flattened());
            self.write_nodes(first, nodes, factor, internal);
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
        let mut batch = [[0.0; B]; BATCH];
        let mut product = 0.0;

        for (index, z) in z.chunks_mut(BATCH * B).enumerate() {
            let first = index * BATCH;
            let nodes = &mut batch[..z.len() / B];

            self.read_nodes(first, internal, factor, nodes);
            self.scale(first, nodes, z);
            if let Some(r) = r {
                product += dot(&r[first * B..][..z.len()], z);
            }
        }
        product
    }

    /// nodes = Wᵀ r, on the user's nodes from `first` on. The blocks of W are lower triangular.
    #[inline(always)]
    fn scale_by_transpose<const B: usize>(&self, first: usize, r: &[f64], nodes: &mut [[f64; B]]) {
        let factors = &self.scaling.owned[first * B * self.scaling.width..];
        if self.scaling.width == 1 {
            let inputs = r.iter().zip(factors);
            for (scaled, (r, w)) in nodes.as_flattened_mut().iter_mut().zip(inputs) {
                *scaled = r * w;
            }
        } else {
            let inputs = r.chunks_exact(B).zip(factors.chunks_exact(B * B));
            for (node, (r, w)) in nodes.iter_mut().zip(inputs) {
                *node = from_fn(|column| (column..B).map(|row| w[row * B + column] * r[row]).sum());
            }
        }
    }

    /// z = W nodes, on the user's nodes from `first` on.
    #[inline(always)]
    fn scale<const B: usize>(&self, first: usize, nodes: &[[f64; B]], z: &mut [f64]) {
        let factors = &self.scaling.owned[first * B * self.scaling.width..];
        if self.scaling.width == 1 {
            let inputs = nodes.as_flattened().iter().zip(factors);
            for (z, (value, w)) in z.iter_mut().zip(inputs) {
                *z = value * w;
            }
        } else {
            let inputs = nodes.iter().zip(factors.chunks_exact(B * B));
            for (z, (node, w)) in z.chunks_exact_mut(B).zip(inputs) {
                for row in 0..B {
                    let terms = (0..=row).map(|column| w[row * B + column] * node[column]);
                    z[row] = terms.sum();
                }
            }
        }
    }

    /// Stores `factor` times the user's nodes from `first` on, at their places in `internal`.
    #[inline(always)]
    fn write_nodes<T: Real, const B: usize>(
        &self,
        first: usize,
        nodes: &[[f64; B]],
        factor: f64,
        internal: &mut [T],
    ) {
        let numbering = self.numbering;
        let stride = numbering.node_stride();
        for unknown in 0..B {
            let plane = &mut internal[numbering.origin() + unknown * numbering.unknown_stride()..];
            if numbering.is_reordered() {
                for (node, &position) in nodes.iter().zip(&numbering.positions[first..]) {
                    plane[position as usize * stride] = T::nearest(factor * node[unknown]);
                }
            } else {
                for (node, stored) in nodes.iter().zip(&mut plane[first..]) {
                    *stored = T::nearest(factor * node[unknown]);
                }
            }
        }
    }

    /// Fetches `factor` times the user's nodes from `first` on, from their places in `internal`.
    #[inline(always)]
    fn read_nodes<T: Real, const B: usize>(
        &self,
        first: usize,
        internal: &[T],
        factor: f64,
        nodes: &mut [[f64; B]],
    ) {
        let numbering = self.numbering;
        let stride = numbering.node_stride();
        for unknown in 0..B {
            let plane = &internal[numbering.origin() + unknown * numbering.unknown_stride()..];
            if numbering.is_reordered() {
                for (node, &position) in nodes.iter_mut().zip(&numbering.positions[first..]) {
                    node[unknown] = factor * plane[position as usize * stride].into();
                }
            } else {
                for (node, &stored) in nodes.iter_mut().zip(&plane[first..]) {
                    node[unknown] = factor * stored.into();
                }
            }
        }
    }
}
