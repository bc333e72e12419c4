//! A square of jittered cells, each cut along a random diagonal.

use std::array;

use polynewton::random::uniform_at;

use crate::problems::share::centred_at;
use crate::problems::streams;

/// In cell widths. From a quarter on, a triangle can turn over.
const JITTER: f64 = 0.22;

pub struct Mesh {
    pub points: Vec<[f64; 2]>,
    /// Counter-clockwise.
    pub triangles: Vec<[usize; 3]>,
}

pub struct Shape {
    pub area: f64,
    /// Of the three barycentric coordinates.
    pub gradients: [[f64; 2]; 3],
}

pub fn dot(u: [f64; 2], v: [f64; 2]) -> f64 {
    u[0] * v[0] + u[1] * v[1]
}

impl Mesh {
    /// With `side` cells of width 1 along each axis.
    pub fn square(side: usize) -> Self {
        let width = side + 1;
        let point = |vertex: usize| {
            array::from_fn(|axis| {
                let place = [vertex % width, vertex / width][axis];
                let shift = centred_at(streams::JITTER, 2 * vertex + axis);
                place as f64 + JITTER * shift * f64::from(!place.is_multiple_of(side))
            })
        };
        let mut triangles = Vec::new();
        for first in (0..side * width).filter(|first| first % width < side) {
            let mut corners = [first, first + 1, first + width + 1, first + width];
            corners.rotate_left(usize::from(uniform_at(streams::DIAGONALS, first) < 0.5));
            let [a, b, c, d] = corners;
            triangles.extend([[a, b, c], [a, c, d]]);
        }
        Self {
            points: (0..width * width).map(point).collect(),
            triangles,
        }
    }

    pub fn shape(&self, triangle: [usize; 3]) -> Shape {
        let normals: [[f64; 2]; 3] = array::from_fn(|corner| {
            let [from, to] = [1, 2].map(|step| self.points[triangle[(corner + step) % 3]]);
            [from[1] - to[1], to[0] - from[0]]
        });
        let twice_area = normals[0][0] * normals[1][1] - normals[0][1] * normals[1][0];
        Shape {
            area: 0.5 * twice_area,
            gradients: normals.map(|normal| normal.map(|part| part / twice_area)),
        }
    }
}
