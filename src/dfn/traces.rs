//! The segments in which fractures meet.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};

use super::patch::Patch;
use super::plane::Plane;
use super::ring::edges;
use super::space::{
    BoundingBox, Flat, Point, along, cross, distance, distance_to_segment, dot, left_of, length,
    minus, unit,
};
use super::stretches::{LinePoint, Stretch, common_stretches, stretches_inside};

/// A trace is longer than this many tolerances, as each of its ends is uncertain by one.
const SHORTEST_TRACE: f64 = 2.0;
/// Two patches of one plane overlap if a line this many tolerances inside an edge of one ...
const OVERLAP_DEPTH: f64 = 3.0;
/// ... runs through the other for this many. Less can come from the rounding of a shared edge.
const OVERLAP_LENGTH: f64 = 30.0;
/// Planes at a smaller angle are parallel to rounding.
const LEAST_ANGLE: f64 = 1e-12;

type Segment = [Point; 2];

#[derive(Clone, Copy, Debug)]
pub struct Trace {
    /// Ascending.
    pub patches: [usize; 2],
    pub ends: [Point; 2],
}

impl Trace {
    pub fn length(&self) -> f64 {
        distance(self.ends[0], self.ends[1])
    }
}

/// All traces, in the order of their patches, and the pairs of patches that overlap in one plane.
pub(super) fn find(patches: &[Patch]) -> (Vec<Trace>, Vec<[usize; 2]>) {
    let boxes: Vec<_> = patches
        .iter()
        .enumerate()
        .map(|(index, patch)| GeomWithData::new(padded_box(patch), index))
        .collect();
    let tree = RTree::bulk_load(boxes.clone());

    let mut traces = Vec::new();
    let mut overlaps = Vec::new();
    for (first, patch) in patches.iter().enumerate() {
        let mut nearby: Vec<usize> = tree
            .locate_in_envelope_intersecting(&boxes[first].envelope())
            .map(|other| other.data)
            .filter(|&second| second > first && patches[second].fracture != patch.fracture)
            .collect();
        nearby.sort_unstable();

        for second in nearby {
            let segments = shared_segments(patch, &patches[second]).unwrap_or_else(|| {
                overlaps.push([first, second]);
                outline_of_overlap(patch, &patches[second])
            });
            for ends in segments {
                let patches = [first, second];
                traces.push(Trace { patches, ends });
            }
        }
    }
    (traces, overlaps)
}

fn padded_box(patch: &Patch) -> Rectangle<Point> {
    let BoundingBox { low, high } = BoundingBox::around(patch.vertices());
    Rectangle::from_corners(
        low.map(|coordinate| coordinate - patch.tolerance),
        high.map(|coordinate| coordinate + patch.tolerance),
    )
}

/// None if the patches overlap in one plane.
fn shared_segments(first: &Patch, second: &Patch) -> Option<Vec<Segment>> {
    let tolerance = first.tolerance.max(second.tolerance);
    let first_heights = heights_over(&second.plane, first);
    let second_heights = heights_over(&first.plane, second);

    if is_level(&first_heights, tolerance) || is_level(&second_heights, tolerance) {
        let overlap =
            reaches_into(first, second, tolerance) || reaches_into(second, first, tolerance);
        if overlap {
            return None;
        }
        return Some(shared_edges(first, second, tolerance));
    }

    if is_to_one_side(&first_heights, tolerance) || is_to_one_side(&second_heights, tolerance) {
        return Some(Vec::new());
    }
    let Some(line) = Line::common_to(&first.plane, &second.plane) else {
        return Some(Vec::new());
    };

    let in_first = line.stretches_inside(first, &first_heights, tolerance);
    let in_second = line.stretches_inside(second, &second_heights, tolerance);
    let in_both = common_stretches(&in_first, &in_second, SHORTEST_TRACE * tolerance);
    Some(in_both.into_iter().map(|part| line.ends_of(part)).collect())
}

/// The height of each vertex of `patch`.
fn heights_over(plane: &Plane, patch: &Patch) -> Vec<f64> {
    patch
        .vertices()
        .map(|vertex| plane.height(vertex))
        .collect()
}

fn is_level(heights: &[f64], tolerance: f64) -> bool {
    heights.iter().all(|height| height.abs() <= tolerance)
}

fn is_to_one_side(heights: &[f64], tolerance: f64) -> bool {
    let is_above = heights.iter().all(|&height| height > tolerance);
    let is_below = heights.iter().all(|&height| height < -tolerance);
    is_above || is_below
}

/// Whether, in one plane, `other` covers some of `own` just inside its edges.
fn reaches_into(own: &Patch, other: &Patch, tolerance: f64) -> bool {
    let other_ring = ring_in(&own.plane, other);
    let depth = OVERLAP_DEPTH * tolerance;
    edges(&own.ring).any(|edge| {
        let line = Line::through(edge);
        let in_own = line.parallel_inside(&own.ring, depth, 0.0);
        let beside_edge = common_stretches(&in_own, &[whole(edge)], 0.0);
        let in_other = line.parallel_inside(&other_ring, depth, 0.0);
        !common_stretches(&beside_edge, &in_other, OVERLAP_LENGTH * tolerance).is_empty()
    })
}

/// The parts of the first patch's edges that lie in the second or on its edge, for two of one plane.
pub(super) fn shared_edges(first: &Patch, second: &Patch, tolerance: f64) -> Vec<Segment> {
    let second_ring = ring_in(&first.plane, second);
    let parts = edges_inside(&first.ring, &second_ring, tolerance).into_iter();
    parts
        .map(|part| part.map(|end| first.plane.lift(end)))
        .collect()
}

/// The parts of the edges of `outline` that lie in `ring` or on it.
pub(super) fn edges_inside(outline: &[Flat], ring: &[Flat], tolerance: f64) -> Vec<[Flat; 2]> {
    let mut parts = Vec::new();
    for edge in edges(outline) {
        let line = Line::through(edge);
        let inside = line.parallel_inside(ring, 0.0, tolerance);
        for part in common_stretches(&[whole(edge)], &inside, SHORTEST_TRACE * tolerance) {
            parts.push(line.ends_of(part));
        }
    }
    parts
}

/// Two layers with the same head all around their overlap have the same head in it, so they act as
/// one sheet with the sum of their transmissivities.
fn outline_of_overlap(first: &Patch, second: &Patch) -> Vec<Segment> {
    let tolerance = first.tolerance.max(second.tolerance);
    let mut outline = shared_edges(first, second, tolerance);
    let is_on = |part: &Segment, edge| {
        part.iter()
            .all(|&end| distance_to_segment(end, edge) <= SHORTEST_TRACE * tolerance)
    };
    for part in shared_edges(second, first, tolerance) {
        if !first.edges().any(|edge| is_on(&part, edge)) {
            outline.push(part);
        }
    }
    outline
}

/// The ring of `patch` in the frame of another plane.
fn ring_in(plane: &Plane, patch: &Patch) -> Vec<Flat> {
    patch
        .vertices()
        .map(|vertex| plane.flatten(vertex))
        .collect()
}

/// An edge, as a stretch of the line through it.
fn whole([a, b]: [Flat; 2]) -> Stretch {
    Stretch {
        from: 0.0,
        to: distance(a, b),
    }
}

/// A line in a plane or in space, with positions that count from `start`.
struct Line<const N: usize> {
    start: [f64; N],
    direction: [f64; N],
}

impl<const N: usize> Line<N> {
    fn position_of(&self, point: [f64; N]) -> f64 {
        dot(minus(point, self.start), self.direction)
    }

    fn ends_of(&self, stretch: Stretch) -> [[f64; N]; 2] {
        [stretch.from, stretch.to].map(|position| along(self.start, position, self.direction))
    }
}

impl Line<2> {
    fn through([a, b]: [Flat; 2]) -> Self {
        Self {
            start: a,
            direction: unit(minus(b, a)),
        }
    }

    /// Where the parallel at the distance `shift` to the left lies inside `ring`.
    fn parallel_inside(&self, ring: &[Flat], shift: f64, tolerance: f64) -> Vec<Stretch> {
        let left = left_of(self.direction);
        let seen = ring.iter().map(|&point| LinePoint {
            position: self.position_of(point),
            offset: dot(minus(point, self.start), left) - shift,
        });
        stretches_inside(seen, tolerance)
    }
}

impl Line<3> {
    /// The line of two planes, from its point nearest to the first one's origin; none if they are
    /// parallel.
    fn common_to(first: &Plane, second: &Plane) -> Option<Self> {
        let direction = cross(first.normal, second.normal);
        if length(direction) < LEAST_ANGLE {
            return None;
        }

        let direction = unit(direction);
        let across = cross(first.normal, direction);
        let way_across = -second.height(first.origin) / dot(across, second.normal);
        Some(Self {
            start: along(first.origin, way_across, across),
            direction,
        })
    }

    /// For a patch in one of the line's planes, given its vertices' heights over the other.
    fn stretches_inside(&self, patch: &Patch, heights: &[f64], tolerance: f64) -> Vec<Stretch> {
        let seen = patch
            .vertices()
            .zip(heights)
            .map(|(vertex, &height)| LinePoint {
                position: self.position_of(vertex),
                offset: height,
            });
        stretches_inside(seen, tolerance)
    }
}
