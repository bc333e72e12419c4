//! The joints at which the ring and the traces of a patch end or meet, and their paths through them.

use std::collections::BTreeSet;

use crate::dfn::ring::{contains, edges};
use crate::dfn::space::{Flat, between, distance, dot, left_of, minus, share_along};

/// A trace in the plane of a patch.
#[derive(Clone, Copy)]
pub(super) struct FlatTrace {
    pub ends: [Flat; 2],
    /// What lies within this distance of it, meets it.
    pub reach: f64,
}

/// A joint on a segment.
#[derive(Clone, Copy)]
pub(super) struct Stop {
    pub share: f64,
    pub joint: usize,
}

pub(super) struct Skeleton {
    /// The ring's corners come first.
    pub joints: Vec<Flat>,
    /// For each edge of the ring and each trace, from its start to its end.
    pub along_edges: Vec<Vec<Stop>>,
    pub along_traces: Vec<Vec<Stop>>,
    /// The joints by their first coordinate.
    sorted: BTreeSet<(i64, usize)>,
}

fn sorting_key(x: f64) -> i64 {
    (x * 1e15) as i64
}

/// The point at which two segments cross, if they do.
fn crossing([a, b]: [Flat; 2], [c, d]: [Flat; 2]) -> Option<Flat> {
    let offsets = |[from, to]: [Flat; 2], points: [Flat; 2]| {
        points.map(|point| dot(left_of(minus(to, from)), minus(point, from)))
    };
    let [of_c, of_d] = offsets([a, b], [c, d]);
    let [of_a, of_b] = offsets([c, d], [a, b]);
    (of_c * of_d < 0.0 && of_a * of_b < 0.0).then(|| between(a, b, of_a / (of_a - of_b)))
}

fn is_near(point: Flat, [a, b]: [Flat; 2], reach: f64) -> bool {
    let away = minus(point, between(a, b, share_along(point, [a, b])));
    dot(away, away) <= reach * reach
}

impl Skeleton {
    pub fn new(ring: &[Flat], traces: &[FlatTrace]) -> Self {
        let mut skeleton = Self {
            joints: Vec::new(),
            along_edges: Vec::new(),
            along_traces: Vec::new(),
            sorted: BTreeSet::new(),
        };
        for (joint, &corner) in ring.iter().enumerate() {
            skeleton.push(corner);
            skeleton.along_edges.push(vec![Stop { share: 0.0, joint }]);
        }

        let mut ends = Vec::with_capacity(traces.len());
        for trace in traces {
            ends.push(
                trace
                    .ends
                    .map(|end| skeleton.joint_at(ring, end, trace.reach)),
            );
        }
        for (index, first) in traces.iter().enumerate() {
            for second in &traces[..index] {
                let reach = first.reach.min(second.reach);
                // Traces that end on each other, or run together, have their joints already.
                let touches = |own: &FlatTrace, other: &FlatTrace| {
                    own.ends.iter().any(|&end| is_near(end, other.ends, reach))
                };
                if let Some(point) = crossing(first.ends, second.ends)
                    && !touches(first, second)
                    && !touches(second, first)
                {
                    skeleton.joint_at(ring, point, reach);
                }
            }
        }

        for (edge, stops) in skeleton.along_edges.iter_mut().enumerate() {
            stops.sort_by(|a, b| a.share.total_cmp(&b.share));
            stops.push(Stop {
                share: 1.0,
                joint: (edge + 1) % ring.len(),
            });
        }
        for (trace, ends) in traces.iter().zip(ends) {
            let stops = skeleton.stops_on(trace, ends);
            skeleton.along_traces.push(stops);
        }
        skeleton
    }

    /// For each trace, whether it runs together with another for some way.
    pub fn shared_paths(&self) -> Vec<bool> {
        let mut steps = Vec::new();
        for (trace, stops) in self.along_traces.iter().enumerate() {
            for pair in stops.windows(2) {
                let [a, b] = [pair[0].joint, pair[1].joint];
                steps.push(([a.min(b), a.max(b)], trace));
            }
        }
        steps.sort_unstable();

        let mut is_shared = vec![false; self.along_traces.len()];
        for same in steps
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|same| same.len() > 1)
        {
            for &(_, trace) in same {
                is_shared[trace] = true;
            }
        }
        is_shared
    }

    fn push(&mut self, point: Flat) -> usize {
        let joint = self.joints.len();
        self.joints.push(point);
        self.sorted.insert((sorting_key(point[0]), joint));
        joint
    }

    /// A joint within `reach` of the point, or a new one. That lies on the ring if the point is as
    /// near to it, or outside.
    fn joint_at(&mut self, ring: &[Flat], point: Flat, reach: f64) -> usize {
        let mut on_edge = None;
        let mut place = point;
        let mut least = if contains(ring, point) {
            reach
        } else {
            f64::MAX
        };
        for (edge, [a, b]) in edges(ring).enumerate() {
            let share = share_along(point, [a, b]);
            let foot = between(a, b, share);
            if distance(foot, point) <= least {
                least = distance(foot, point);
                place = foot;
                on_edge = Some((edge, share));
            }
        }

        let [from, to] = [-reach, reach].map(|offset| sorting_key(place[0] + offset));
        for &(_, joint) in self.sorted.range((from, 0)..=(to, usize::MAX)) {
            if distance(self.joints[joint], place) <= reach {
                return joint;
            }
        }
        let joint = self.push(place);
        if let Some((edge, share)) = on_edge {
            self.along_edges[edge].push(Stop { share, joint });
        }
        joint
    }

    fn stops_on(&self, trace: &FlatTrace, ends: [usize; 2]) -> Vec<Stop> {
        let segment = ends.map(|joint| self.joints[joint]);
        let mut stops = vec![Stop {
            share: 0.0,
            joint: ends[0],
        }];
        for (joint, &point) in self.joints.iter().enumerate() {
            // A crossing may have moved to a joint nearby, and so may each end.
            if !ends.contains(&joint) && is_near(point, segment, 2.0 * trace.reach) {
                let share = share_along(point, segment);
                if 0.0 < share && share < 1.0 {
                    stops.push(Stop { share, joint });
                }
            }
        }
        stops.sort_by(|a, b| a.share.total_cmp(&b.share));
        stops.push(Stop {
            share: 1.0,
            joint: ends[1],
        });
        stops
    }
}
