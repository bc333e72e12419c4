//! Points and vectors in two and three dimensions.

use std::array::from_fn;

pub type Point = [f64; 3];
/// A point in the plane of a fracture.
pub type Flat = [f64; 2];

pub fn minus<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    from_fn(|axis| a[axis] - b[axis])
}

pub fn times<const N: usize>(a: [f64; N], factor: f64) -> [f64; N] {
    a.map(|value| value * factor)
}

/// a + factor · direction
pub fn along<const N: usize>(a: [f64; N], factor: f64, direction: [f64; N]) -> [f64; N] {
    from_fn(|axis| a[axis] + factor * direction[axis])
}

/// The point at `share` of the way from a to b.
pub fn between<const N: usize>(a: [f64; N], b: [f64; N], share: f64) -> [f64; N] {
    along(a, share, minus(b, a))
}

pub fn dot<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    (0..N).map(|axis| a[axis] * b[axis]).sum()
}

pub fn length<const N: usize>(a: [f64; N]) -> f64 {
    dot(a, a).sqrt()
}

pub fn distance<const N: usize>(a: [f64; N], b: [f64; N]) -> f64 {
    length(minus(a, b))
}

pub fn unit<const N: usize>(a: [f64; N]) -> [f64; N] {
    times(a, 1.0 / length(a))
}

pub fn cross(a: Point, b: Point) -> Point {
    [
        a[1] * b[2] - a[2] * b[1],
        a[2] * b[0] - a[0] * b[2],
        a[0] * b[1] - a[1] * b[0],
    ]
}

/// A quarter turn to the left.
pub fn left_of(a: Flat) -> Flat {
    [-a[1], a[0]]
}

/// The share of the way from a to b at which the segment is nearest to `point`.
pub fn share_along<const N: usize>(point: [f64; N], [a, b]: [[f64; N]; 2]) -> f64 {
    let direction = minus(b, a);
    let squared_length = dot(direction, direction).max(f64::MIN_POSITIVE);
    (dot(minus(point, a), direction) / squared_length).clamp(0.0, 1.0)
}

pub fn distance_to_segment<const N: usize>(point: [f64; N], [a, b]: [[f64; N]; 2]) -> f64 {
    distance(point, between(a, b, share_along(point, [a, b])))
}

/// The smallest box along the axes that holds some points.
#[derive(Clone, Copy)]
pub(super) struct BoundingBox<const N: usize> {
    pub low: [f64; N],
    pub high: [f64; N],
}

impl<const N: usize> BoundingBox<N> {
    pub fn around(points: impl IntoIterator<Item = [f64; N]>) -> Self {
        let mut low = [f64::INFINITY; N];
        let mut high = [f64::NEG_INFINITY; N];
        for point in points {
            for axis in 0..N {
                low[axis] = low[axis].min(point[axis]);
                high[axis] = high[axis].max(point[axis]);
            }
        }
        Self { low, high }
    }

    pub fn extents(&self) -> [f64; N] {
        minus(self.high, self.low)
    }
}
