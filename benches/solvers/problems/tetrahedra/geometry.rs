//! Vectors in space, and the shape of one tetrahedron.

use std::array;

pub type Point = [f64; 3];

pub fn dot(u: Point, v: Point) -> f64 {
    u[0] * v[0] + u[1] * v[1] + u[2] * v[2]
}

pub fn cross(u: Point, v: Point) -> Point {
    [
        u[1] * v[2] - u[2] * v[1],
        u[2] * v[0] - u[0] * v[2],
        u[0] * v[1] - u[1] * v[0],
    ]
}

/// a u + b v
pub fn combination(a: f64, u: Point, b: f64, v: Point) -> Point {
    array::from_fn(|axis| a * u[axis] + b * v[axis])
}

pub struct Shape {
    pub volume: f64,
    /// Of the four barycentric coordinates.
    pub gradients: [Point; 4],
}

impl Shape {
    pub fn of(corners: [Point; 4]) -> Self {
        let [u, v, w] =
            array::from_fn(|edge| combination(1.0, corners[edge + 1], -1.0, corners[0]));
        let determinant = dot(u, cross(v, w));

        let normals = [cross(v, w), cross(w, u), cross(u, v)];
        let [second, third, fourth] = normals.map(|normal| normal.map(|part| part / determinant));
        let first = array::from_fn(|axis| -(second[axis] + third[axis] + fourth[axis]));
        Self {
            volume: determinant.abs() / 6.0,
            gradients: [first, second, third, fourth],
        }
    }
}
