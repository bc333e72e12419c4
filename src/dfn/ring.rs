//! Closed rings of vertices: their edges and measures, and what makes one untidy.

use robust::{Coord, orient2d};

use super::space::{Flat, distance, distance_to_segment, dot, left_of, minus};

/// Each vertex with the next, and the last with the first.
pub(super) fn edges<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> + Clone {
    (0..ring.len()).map(|index| [ring[index], ring[(index + 1) % ring.len()]])
}

/// Positive for a ring that runs anticlockwise.
pub(super) fn signed_area(ring: &[Flat]) -> f64 {
    let doubled: f64 = edges(ring)
        .map(|[a, b]| dot(left_of(minus(a, ring[0])), minus(b, ring[0])))
        .sum();
    doubled / 2.0
}

/// For a point on the ring, either answer may come.
pub(super) fn contains(ring: &[Flat], [x, y]: Flat) -> bool {
    let mut is_inside = false;
    let mut a = ring[ring.len() - 1];
    for &b in ring {
        if (a[1] > y) != (b[1] > y) {
            is_inside ^= x < a[0] + (b[0] - a[0]) * (y - a[1]) / (b[1] - a[1]);
        }
        a = b;
    }
    is_inside
}

pub(super) fn perimeter(ring: &[Flat]) -> f64 {
    edges(ring).map(|[a, b]| distance(a, b)).sum()
}

/// Drops the vertices that lie on the edge between their neighbours, and the tips of spikes without
/// width.
pub(super) fn simplified(mut ring: Vec<Flat>, tolerance: f64) -> Vec<Flat> {
    let mut index = 0;
    let mut kept_in_a_row = 0;
    while ring.len() >= 3 && kept_in_a_row < ring.len() {
        index %= ring.len();
        let before = ring[(index + ring.len() - 1) % ring.len()];
        let vertex = ring[index];
        let after = ring[(index + 1) % ring.len()];

        let is_straight = distance_to_segment(vertex, [before, after]) <= tolerance;
        let is_spike = distance_to_segment(before, [vertex, after]) <= tolerance
            || distance_to_segment(after, [before, vertex]) <= tolerance;
        if is_straight || is_spike {
            ring.remove(index);
            kept_in_a_row = 0;
        } else {
            index += 1;
            kept_in_a_row += 1;
        }
    }
    ring
}

/// Whether two edges that are not neighbours cross or touch.
pub(super) fn crosses_itself(ring: &[Flat], tolerance: f64) -> bool {
    let edges: Vec<[Flat; 2]> = edges(ring).collect();
    for (index, &edge) in edges.iter().enumerate() {
        // The last edge is a neighbour of the first.
        let end = edges.len() - usize::from(index == 0);
        for &other in edges[..end].iter().skip(index + 2) {
            if edges_meet(edge, other, tolerance) {
                return true;
            }
        }
    }
    false
}

/// Only their starts are tested for touching, as each end is the start of another edge.
fn edges_meet(first: [Flat; 2], second: [Flat; 2], tolerance: f64) -> bool {
    (separates(first, second) && separates(second, first))
        || distance_to_segment(second[0], first) <= tolerance
        || distance_to_segment(first[0], second) <= tolerance
}

/// Whether two points lie on different sides of the line through `edge`.
fn separates(edge: [Flat; 2], [a, b]: [Flat; 2]) -> bool {
    is_on_left(edge, a) != is_on_left(edge, b)
}

/// Decided in exact arithmetic.
fn is_on_left([from, to]: [Flat; 2], point: Flat) -> bool {
    let coord = |[x, y]: Flat| Coord { x, y };
    orient2d(coord(from), coord(to), coord(point)) > 0.0
}
