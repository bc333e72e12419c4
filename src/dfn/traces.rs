//! The segments in which fractures meet.

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{RTree, RTreeObject};

use super::patch::Patch;
use super::space::{
    Flat, Point, along, corners, cross, distance, dot, edges, left_of, length, minus, unit,
};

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

type Interval = [f64; 2];

/// The stretches of a line that lie in a ring or on its edge, given each vertex's distance from the line and
/// its position along it. Vertices on the line are taken to be on one side and then on the other.
fn stretches(vertices: &[(f64, f64)], tolerance: f64) -> Vec<Interval> {
    let snapped: Vec<(f64, f64)> = vertices
        .iter()
        .map(|&(off, at)| (if off.abs() <= tolerance { 0.0 } else { off }, at))
        .collect();
    let mut found: Vec<Interval> = Vec::new();
    for side in [1.0, -1.0] {
        let crossing_edges =
            edges(&snapped).filter(|[a, b]| (side * a.0 > 0.0) != (side * b.0 > 0.0));
        let mut crossings: Vec<f64> = crossing_edges
            .map(|[a, b]| a.1 + (b.1 - a.1) * a.0 / (a.0 - b.0))
            .collect();
        crossings.sort_by(f64::total_cmp);
        found.extend(crossings.as_chunks::<2>().0);
    }
    found.sort_by(|a, b| a[0].total_cmp(&b[0]));
    found.dedup_by(|next, merged| {
        let is_joined = next[0] <= merged[1] + tolerance;
        if is_joined {
            merged[1] = merged[1].max(next[1]);
        }
        is_joined
    });
    found
}

fn overlaps<'a>(
    first: &'a [Interval],
    second: &'a [Interval],
    shortest: f64,
) -> impl Iterator<Item = Interval> + 'a {
    let pairs = first
        .iter()
        .flat_map(move |a| second.iter().map(move |b| [a[0].max(b[0]), a[1].min(b[1])]));
    pairs.filter(move |[from, to]| to - from > shortest)
}

/// The edges that two patches of one plane share; none if their areas overlap.
fn shared_edges(first: &Patch, second: &Patch, tolerance: f64) -> Option<Vec<[Point; 2]>> {
    let mut shared = Vec::new();
    for (own, other) in [(first, second), (second, first)] {
        let ring: Vec<Flat> = other
            .vertices()
            .map(|vertex| own.plane.flatten(vertex))
            .collect();
        for [a, b] in edges(&own.ring) {
            let (direction, whole) = (unit(minus(b, a)), [[0.0, distance(a, b)]]);
            let in_ring = |ring: &[Flat], inward: f64, tolerance: f64| {
                let seen = ring.iter().map(|&point| {
                    (
                        dot(minus(point, a), left_of(direction)) - inward,
                        dot(minus(point, a), direction),
                    )
                });
                stretches(&seen.collect::<Vec<_>>(), tolerance)
            };
            let inside: Vec<Interval> =
                overlaps(&in_ring(&own.ring, 3.0 * tolerance, 0.0), &whole, 0.0).collect();
            if overlaps(
                &inside,
                &in_ring(&ring, 3.0 * tolerance, 0.0),
                30.0 * tolerance,
            )
            .next()
            .is_some()
            {
                return None;
            }
            if std::ptr::eq(own, first) {
                shared.extend(
                    overlaps(&whole, &in_ring(&ring, 0.0, tolerance), 2.0 * tolerance)
                        .map(|ends| ends.map(|at| own.plane.lift(along(a, at, direction)))),
                );
            }
        }
    }
    Some(shared)
}

/// The segments that two patches share; none if they overlap in one plane.
fn meetings(first: &Patch, second: &Patch) -> Option<Vec<[Point; 2]>> {
    let tolerance = first.tolerance.max(second.tolerance);
    let heights = |own: &Patch, other: &Patch| {
        own.vertices()
            .map(|vertex| other.plane.height(vertex))
            .collect::<Vec<_>>()
    };
    let heights = [heights(first, second), heights(second, first)];
    let all = |test: &dyn Fn(&f64) -> bool| heights.iter().any(|heights| heights.iter().all(test));
    if all(&|height| height.abs() <= tolerance) {
        return shared_edges(first, second, tolerance);
    }
    let direction = cross(first.plane.normal, second.plane.normal);
    if all(&|height| *height > tolerance)
        || all(&|height| *height < -tolerance)
        || length(direction) < 1e-12
    {
        return Some(Vec::new());
    }
    // The line of the two planes, from its point nearest to the first patch's centre.
    let (direction, centre) = (unit(direction), first.plane.origin);
    let across = cross(first.plane.normal, direction);
    let start = along(
        centre,
        -second.plane.height(centre) / dot(across, second.plane.normal),
        across,
    );
    let within = |patch: &Patch, heights: &[f64]| {
        let positions = patch
            .vertices()
            .map(|vertex| dot(minus(vertex, start), direction));
        stretches(
            &heights.iter().copied().zip(positions).collect::<Vec<_>>(),
            tolerance,
        )
    };
    let (in_first, in_second) = (within(first, &heights[0]), within(second, &heights[1]));
    Some(
        overlaps(&in_first, &in_second, 2.0 * tolerance)
            .map(|ends| ends.map(|at| along(start, at, direction)))
            .collect(),
    )
}

/// All traces, in the order of their patches. The error is a pair of patches that overlap in one plane.
pub fn find(patches: &[Patch]) -> Result<Vec<Trace>, [usize; 2]> {
    let padded_box = |(index, patch): (usize, &Patch)| {
        let [low, high] = corners(patch.vertices());
        GeomWithData::new(
            Rectangle::from_corners(
                low.map(|x| x - patch.tolerance),
                high.map(|x| x + patch.tolerance),
            ),
            index,
        )
    };
    let boxes: Vec<_> = patches.iter().enumerate().map(padded_box).collect();
    let (index, mut traces) = (RTree::bulk_load(boxes.clone()), Vec::new());
    for (first, around) in boxes.iter().enumerate() {
        let mut nearby: Vec<usize> = index
            .locate_in_envelope_intersecting(&around.envelope())
            .map(|other| other.data)
            .collect();
        nearby.retain(|&second| {
            second > first && patches[second].fracture != patches[first].fracture
        });
        nearby.sort_unstable();
        for second in nearby {
            let found = meetings(&patches[first], &patches[second]).ok_or([first, second])?;
            traces.extend(found.into_iter().map(|ends| Trace {
                patches: [first, second],
                ends,
            }));
        }
    }
    Ok(traces)
}
