//! The plane of a fracture, and the coordinates in it.

use super::ring::edges;
use super::space::{Flat, Point, along, cross, distance, dot, length, minus, times, unit};

/// A total area below this share of its largest part has cancelled, as in a ring that crosses
/// itself.
const CANCELLED_AREA: f64 = 1e-3;
/// A polygon that is narrower than this share of the tolerance has no direction to rely on.
const LEAST_WIDTH: f64 = 1e-3;
/// The first axis follows the first edge with this share of the longest one's length. The longest
/// itself would be picked among equals by rounding.
const LONG_EDGE: f64 = 0.63;

/// A plane, with a right-handed frame.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: Point,
    pub axes: [Point; 2],
    pub normal: Point,
}

impl Plane {
    /// The plane through a polygon that runs anticlockwise about the normal; none if the vertices
    /// are in line.
    pub(super) fn fit(vertices: &[Point], tolerance: f64) -> Option<Self> {
        let origin = mean(vertices);
        let normal = doubled_area_vector(vertices, origin)?;

        let edge_lengths = edges(vertices).map(|[a, b]| distance(a, b));
        let longest = edge_lengths.fold(0.0, f64::max);
        let [a, b] = edges(vertices).find(|&[a, b]| distance(a, b) > LONG_EDGE * longest)?;
        let has_area = length(normal) > LEAST_WIDTH * tolerance * longest;
        if !has_area {
            return None;
        }

        let second_axis = unit(cross(normal, minus(b, a)));
        let normal = unit(normal);
        Some(Self {
            origin,
            axes: [cross(second_axis, normal), second_axis],
            normal,
        })
    }

    /// The coordinates in the plane of a point's projection.
    pub fn flatten(&self, point: Point) -> Flat {
        let offset = minus(point, self.origin);
        self.axes.map(|axis| dot(offset, axis))
    }

    /// A vector of the plane, in space.
    pub fn lift_vector(&self, vector: Flat) -> Point {
        let on_first_axis = times(self.axes[0], vector[0]);
        along(on_first_axis, vector[1], self.axes[1])
    }

    /// A point of the plane, in space.
    pub fn lift(&self, point: Flat) -> Point {
        along(self.origin, 1.0, self.lift_vector(point))
    }

    /// The signed distance of a point from the plane.
    pub fn height(&self, point: Point) -> f64 {
        dot(minus(point, self.origin), self.normal)
    }
}

fn mean(vertices: &[Point]) -> Point {
    let weight = 1.0 / vertices.len() as f64;
    let mut mean = [0.0; 3];
    for &vertex in vertices {
        mean = along(mean, weight, vertex);
    }
    mean
}

/// The sum over the triangles from `centre` to each edge, or the largest of them if they cancel.
fn doubled_area_vector(vertices: &[Point], centre: Point) -> Option<Point> {
    let triangles = edges(vertices).map(|[a, b]| cross(minus(a, centre), minus(b, centre)));
    let mut total = [0.0; 3];
    for triangle in triangles.clone() {
        total = along(total, 1.0, triangle);
    }

    let largest = triangles.max_by(|&a, &b| length(a).total_cmp(&length(b)))?;
    if length(total) > CANCELLED_AREA * length(largest) {
        Some(total)
    } else {
        Some(largest)
    }
}
