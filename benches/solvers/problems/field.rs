//! A smooth random field on a grid of cells, normal with mean 0 and variance 1 in every cell.

use std::array;
use std::f64::consts::TAU;

use polynewton::random::uniform_at;

use super::streams;

/// Box and Muller's transform.
fn normal_at(index: usize) -> f64 {
    let radius = (-2.0 * (1.0 - uniform_at(streams::FIELD, 2 * index)).ln()).sqrt();
    radius * (TAU * uniform_at(streams::FIELD, 2 * index + 1)).cos()
}

/// Where a cell lies between two points of the lattice, along one axis.
#[derive(Clone, Copy)]
struct Blend {
    point_before: usize,
    /// Their squares sum to 1, which keeps the variance.
    weights: [f64; 2],
}

impl Blend {
    fn of(cell: usize, spacing: usize) -> Self {
        let fraction = ((cell % spacing) as f64 + 0.5) / spacing as f64;
        let after = fraction * fraction * (3.0 - 2.0 * fraction);
        let before = 1.0 - after;
        let norm = before.hypot(after);
        Self {
            point_before: cell / spacing,
            weights: [before / norm, after / norm],
        }
    }
}

/// Independent normal numbers on a coarse lattice, and smooth interpolation between them.
pub struct Field {
    /// For each axis and each cell along it.
    blends: [Vec<Blend>; 3],
    points: [usize; 3],
    normals: Vec<f64>,
}

impl Field {
    /// The lattice's `spacing`, in cells, is about the correlation length.
    pub fn new(cells: [usize; 3], spacing: [usize; 3]) -> Self {
        let points: [usize; 3] = array::from_fn(|axis| cells[axis].div_ceil(spacing[axis]) + 1);
        let blends = array::from_fn(|axis| {
            (0..cells[axis])
                .map(|cell| Blend::of(cell, spacing[axis]))
                .collect()
        });
        Self {
            blends,
            points,
            normals: (0..points.iter().product()).map(normal_at).collect(),
        }
    }

    pub fn at(&self, cell: [usize; 3]) -> f64 {
        let [x, y, z] = array::from_fn(|axis| self.blends[axis][cell[axis]]);

        let mut sum = 0.0;
        for (k, z_weight) in z.weights.iter().enumerate() {
            for (j, y_weight) in y.weights.iter().enumerate() {
                let line = y.point_before + j + self.points[1] * (z.point_before + k);
                let normals = &self.normals[x.point_before + self.points[0] * line..];
                let along_x = x.weights[0] * normals[0] + x.weights[1] * normals[1];
                sum += z_weight * y_weight * along_x;
            }
        }
        sum
    }
}
