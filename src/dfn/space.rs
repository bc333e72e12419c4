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
    from_fn(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

/// A quarter turn to the left.
pub fn left_of(a: Flat) -> Flat {
    [-a[1], a[0]]
}

pub fn distance_to_segment<const N: usize>(point: [f64; N], [a, b]: [[f64; N]; 2]) -> f64 {
    let direction = minus(b, a);
    let share = dot(minus(point, a), direction) / dot(direction, direction).max(f64::MIN_POSITIVE);
    distance(point, along(a, share.clamp(0.0, 1.0), direction))
}

/// The lowest and the highest corner of the box around `points`.
pub fn corners<const N: usize>(points: impl Iterator<Item = [f64; N]>) -> [[f64; N]; 2] {
    points.fold(
        [[f64::INFINITY; N], [f64::NEG_INFINITY; N]],
        |[low, high], point| {
            [
                from_fn(|axis| low[axis].min(point[axis])),
                from_fn(|axis| high[axis].max(point[axis])),
            ]
        },
    )
}

/// The edges of a closed ring.
pub fn edges<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> + Clone {
    (0..ring.len()).map(|index| [ring[index], ring[(index + 1) % ring.len()]])
}

/// Positive for a ring that runs anticlockwise.
pub fn signed_area(ring: &[Flat]) -> f64 {
    edges(ring)
        .map(|[a, b]| dot(left_of(minus(a, ring[0])), minus(b, ring[0])))
        .sum::<f64>()
        / 2.0
}

pub fn perimeter(ring: &[Flat]) -> f64 {
    edges(ring).map(|[a, b]| distance(a, b)).sum()
}

/// A plane, with a right-handed frame.
#[derive(Clone, Copy, Debug)]
pub struct Plane {
    pub origin: Point,
    pub axes: [Point; 2],
    pub normal: Point,
}

impl Plane {
    pub fn flatten(&self, point: Point) -> Flat {
        self.axes.map(|axis| dot(minus(point, self.origin), axis))
    }

    pub fn lift_vector(&self, vector: Flat) -> Point {
        along(times(self.axes[0], vector[0]), vector[1], self.axes[1])
    }

    pub fn lift(&self, point: Flat) -> Point {
        along(self.origin, 1.0, self.lift_vector(point))
    }

    pub fn height(&self, point: Point) -> f64 {
        dot(minus(point, self.origin), self.normal)
    }
}
