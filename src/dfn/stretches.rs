//! The stretches of a line that lie inside a ring.

use super::ring::edges;

/// A point as a line sees it.
#[derive(Clone, Copy)]
pub(super) struct LinePoint {
    /// Along the line.
    pub position: f64,
    /// The signed distance from it.
    pub offset: f64,
}

impl LinePoint {
    /// The position at which the segment to `other` meets the line.
    pub fn crossing(self, other: Self) -> f64 {
        let run = other.position - self.position;
        self.position + run * self.offset / (self.offset - other.offset)
    }
}

/// The part of a line between two positions.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub from: f64,
    pub to: f64,
}

/// The stretches that lie in a ring or on its edge, in ascending order. Vertices within `tolerance`
/// of the line count as on it.
pub(super) fn stretches_inside(
    ring: impl Iterator<Item = LinePoint>,
    tolerance: f64,
) -> Vec<Stretch> {
    let mut ring: Vec<LinePoint> = ring.collect();
    for vertex in &mut ring {
        if vertex.offset.abs() <= tolerance {
            vertex.offset = 0.0;
        }
    }

    // Vertices on the line are taken to be on one side and then on the other.
    let mut stretches = Vec::new();
    for side in [1.0, -1.0] {
        let is_beyond = |vertex: &LinePoint| side * vertex.offset > 0.0;
        let mut crossings: Vec<f64> = edges(&ring)
            .filter(|[a, b]| is_beyond(a) != is_beyond(b))
            .map(|[a, b]| a.crossing(b))
            .collect();
        crossings.sort_by(f64::total_cmp);

        let (pairs, _) = crossings.as_chunks();
        for &[from, to] in pairs {
            stretches.push(Stretch { from, to });
        }
    }
    merged(stretches, tolerance)
}

/// Joins the stretches that overlap, or whose gap is at most `tolerance`.
fn merged(mut stretches: Vec<Stretch>, tolerance: f64) -> Vec<Stretch> {
    stretches.sort_by(|a, b| a.from.total_cmp(&b.from));

    let mut merged: Vec<Stretch> = Vec::new();
    for next in stretches {
        match merged.last_mut() {
            Some(last) if next.from <= last.to + tolerance => last.to = last.to.max(next.to),
            _ => merged.push(next),
        }
    }
    merged
}

/// The stretches that both lists cover, if they are longer than `shortest`.
pub(super) fn common_stretches(
    first: &[Stretch],
    second: &[Stretch],
    shortest: f64,
) -> Vec<Stretch> {
    let mut common = Vec::new();
    for a in first {
        for b in second {
            let from = a.from.max(b.from);
            let to = a.to.min(b.to);
            if to - from > shortest {
                common.push(Stretch { from, to });
            }
        }
    }
    common
}
