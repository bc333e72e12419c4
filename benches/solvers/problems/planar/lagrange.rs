//! Lagrange's elements of any order up to four, with nodes at equal distances.

use std::array;
use std::collections::HashMap;

use super::mesh::{Mesh, Shape, dot};

/// Gauss's rule of four points on [0, 1].
pub const GAUSS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_7, 0.173_927_422_568_726_9),
    (0.330_009_478_207_571_9, 0.326_072_577_431_273_1),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_1),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_9),
];

/// Barycentric coordinates.
pub type Place = [f64; 3];

/// Places and shares of the area: Gauss's rule on a square that is folded into the triangle.
pub fn quadrature() -> impl Iterator<Item = (Place, f64)> {
    GAUSS.into_iter().flat_map(|(u, outer)| {
        let place = move |v: f64| [u, (1.0 - u) * v, (1.0 - u) * (1.0 - v)];
        GAUSS.map(|(v, inner)| (place(v), 2.0 * (1.0 - u) * outer * inner))
    })
}

pub struct Lagrange {
    order: usize,
    /// Each node's place, times the order.
    pub nodes: Vec<[usize; 3]>,
}

impl Lagrange {
    pub fn new(order: usize) -> Self {
        let line = |i: usize| (0..=order - i).map(move |j| [i, j, order - i - j]);
        let nodes = (0..=order).flat_map(line).collect();
        Self { order, nodes }
    }

    /// The value and the gradient of each shape function.
    pub fn at(&self, shape: &Shape, place: Place) -> Vec<(f64, [f64; 2])> {
        let order = self.order as f64;
        let function = |node: &[usize; 3]| {
            let (mut value, mut gradient) = (1.0, [0.0; 2]);
            for corner in 0..3 {
                for root in 0..node[corner] {
                    let scale = 1.0 / (root + 1) as f64;
                    let factor = scale * (order * place[corner] - root as f64);
                    let slope = shape.gradients[corner].map(|part| scale * order * part);
                    gradient = array::from_fn(|axis| gradient[axis] * factor + value * slope[axis]);
                    value *= factor;
                }
            }
            (value, gradient)
        };
        self.nodes.iter().map(function).collect()
    }

    /// `flux` is the conductivity times a gradient.
    pub fn stiffness(&self, shape: &Shape, flux: impl Fn([f64; 2]) -> [f64; 2]) -> Vec<Vec<f64>> {
        let mut matrix = vec![vec![0.0; self.nodes.len()]; self.nodes.len()];
        for (place, weight) in quadrature() {
            let functions = self.at(shape, place);
            for (row, (_, test)) in matrix.iter_mut().zip(&functions) {
                let flux = flux(*test);
                for (entry, (_, trial)) in row.iter_mut().zip(&functions) {
                    *entry += weight * shape.area * dot(flux, *trial);
                }
            }
        }
        matrix
    }

    /// The nodes of each triangle, numbered as they are met, and the position of each node.
    pub fn number(&self, mesh: &Mesh) -> (Vec<Vec<usize>>, Vec<[f64; 2]>) {
        let mut numbers = HashMap::new();
        let mut positions = Vec::new();
        let mut number = |triangle: &[usize; 3], node: &[usize; 3]| {
            let mut key: [(usize, usize); 3] =
                array::from_fn(|corner| (triangle[corner] * node[corner].min(1), node[corner]));
            key.sort_unstable();
            *numbers.entry(key).or_insert_with(|| {
                let along = |axis: usize| {
                    key.map(|(vertex, share)| share as f64 * mesh.points[vertex][axis])
                };
                positions.push(array::from_fn(|axis| {
                    along(axis).iter().sum::<f64>() / self.order as f64
                }));
                positions.len() - 1
            })
        };
        let of_triangle = |triangle| {
            self.nodes
                .iter()
                .map(|node| number(triangle, node))
                .collect()
        };
        (mesh.triangles.iter().map(of_triangle).collect(), positions)
    }
}
