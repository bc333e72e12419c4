//! The averages of a mesh's hat functions over the cells of a trace.

use super::mesh::Mesh;
use super::ring::edges;
use super::space::{BoundingBox, Flat, along, distance, dot, left_of, minus, unit};
use super::stretches::{LinePoint, Stretch};
use crate::sparse::Csr;

/// A smaller value of a hat is left by rounding alone, and would only add entries to the blocks.
const LEAST_HAT: f64 = 1e-9;
/// Two cuts within this share of a cell are one.
const SHORTEST_PIECE: f64 = 1e-9;
/// The search for triangles widens by this factor until it finds one. Where two planes meet at a
/// shallow angle, their line is known less well than their vertices.
const WIDENING: f64 = 8.0;

/// Appends one row for each cell between the `shares` of the segment: the average of each hat
/// function over it. The segment may lie up to about `tolerance` outside the mesh.
pub(super) fn push_averages(
    mesh: &Mesh,
    [start, end]: [Flat; 2],
    shares: &[f64],
    tolerance: f64,
    averages: &mut Csr,
) {
    let length = distance(start, end);
    let direction = unit(minus(end, start));
    let nodes = nodes_seen_from(start, direction, mesh);
    let survey = Survey::nearest(mesh, &nodes, length, tolerance);

    let mut entries = Vec::new();
    for ends in shares.windows(2) {
        let cell = Stretch {
            from: ends[0] * length,
            to: ends[1] * length,
        };
        let width = cell.to - cell.from;
        let triangles = survey.triangles_along(cell);
        let cuts = survey.cuts_in(cell, SHORTEST_PIECE * width);

        // A hat is linear between two cuts, so its value in the middle is its average there.
        entries.clear();
        for piece in cuts.windows(2) {
            let middle = along(start, (piece[0] + piece[1]) / 2.0, direction);
            let piece_length = piece[1] - piece[0];
            for hat in hats_at(middle, mesh, &triangles) {
                if hat.value > 0.0 {
                    entries.push((hat.node, hat.value * piece_length / width));
                }
            }
        }
        averages.push_unsorted_row(&mut entries);
    }
}

/// Each node's position along a line, and its offset to the left of it.
fn nodes_seen_from(start: Flat, direction: Flat, mesh: &Mesh) -> Vec<Flat> {
    let axes = [direction, left_of(direction)];
    mesh.nodes
        .iter()
        .map(|&node| axes.map(|axis| dot(minus(node, start), axis)))
        .collect()
}

/// A triangle near the trace, and the stretch of the trace's line that it lies along.
struct Candidate {
    triangle: [u32; 3],
    span: Stretch,
}

/// The part of a mesh that is near a trace.
#[derive(Default)]
struct Survey {
    candidates: Vec<Candidate>,
    /// The positions along the trace at which a hat can have a kink.
    kinks: Vec<f64>,
}

impl Survey {
    /// The narrowest survey that finds a triangle. `nodes` are from [`nodes_seen_from`].
    fn nearest(mesh: &Mesh, nodes: &[Flat], length: f64, tolerance: f64) -> Self {
        let mut reach = 2.0 * tolerance;
        loop {
            let survey = Self::within(mesh, nodes, length, reach);
            if !survey.candidates.is_empty() {
                return survey;
            }
            reach *= WIDENING;
        }
    }

    fn within(mesh: &Mesh, nodes: &[Flat], length: f64, reach: f64) -> Self {
        let mut survey = Self::default();
        for &triangle in &mesh.triangles {
            let corners = triangle.map(|node| nodes[node as usize]);
            let BoundingBox { low, high } = BoundingBox::around(corners);
            let is_near_line = low[1] <= reach && high[1] >= -reach;
            let is_between_ends = low[0] <= length + reach && high[0] >= -reach;
            if is_near_line && is_between_ends {
                let span = Stretch {
                    from: low[0] - reach,
                    to: high[0] + reach,
                };
                survey.candidates.push(Candidate { triangle, span });
                survey.add_kinks(corners, reach);
            }
        }
        survey
    }

    fn add_kinks(&mut self, corners: [Flat; 3], reach: f64) {
        let corners = corners.map(|[position, offset]| LinePoint { position, offset });
        for [a, b] in edges(&corners) {
            if (a.offset > 0.0) != (b.offset > 0.0) {
                self.kinks.push(a.crossing(b));
            }
        }

        // A trace along the mesh's edge may cross nothing, and still passes nodes.
        for corner in corners {
            if corner.offset.abs() <= reach {
                self.kinks.push(corner.position);
            }
        }
    }

    /// The candidates that lie along a cell, or all of them if none does.
    fn triangles_along(&self, cell: Stretch) -> Vec<[u32; 3]> {
        let mut triangles = Vec::new();
        for Candidate { triangle, span } in &self.candidates {
            if span.from <= cell.to && span.to >= cell.from {
                triangles.push(*triangle);
            }
        }
        if triangles.is_empty() {
            triangles.extend(self.candidates.iter().map(|candidate| candidate.triangle));
        }
        triangles
    }

    /// The ends of a cell and the kinks between them, in ascending order.
    fn cuts_in(&self, cell: Stretch, shortest: f64) -> Vec<f64> {
        let mut cuts = vec![cell.from];
        for &kink in &self.kinks {
            if (cell.from..cell.to).contains(&kink) {
                cuts.push(kink);
            }
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, kept| *next - *kept < shortest);
        cuts.push(cell.to);
        cuts
    }
}

/// The value of one node's hat function at some point.
#[derive(Clone, Copy)]
struct Hat {
    node: usize,
    value: f64,
}

/// The hats at `point`, in the triangle that it is deepest inside. They add up to 1.
fn hats_at(point: Flat, mesh: &Mesh, triangles: &[[u32; 3]]) -> [Hat; 3] {
    let depth = |hats: &[Hat; 3]| {
        let values = hats.iter().map(|hat| hat.value);
        values.fold(f64::INFINITY, f64::min)
    };
    let mut hats = triangles
        .iter()
        .map(|&triangle| hats_of_triangle(point, mesh, triangle))
        .max_by(|a, b| depth(a).total_cmp(&depth(b)))
        .expect("a survey has a triangle");

    for hat in &mut hats {
        hat.value = if hat.value > LEAST_HAT {
            hat.value
        } else {
            0.0
        };
    }
    let total: f64 = hats.iter().map(|hat| hat.value).sum();
    for hat in &mut hats {
        hat.value /= total;
    }
    hats
}

/// The barycentric coordinates of `point`, of which one is negative if it lies outside.
fn hats_of_triangle(point: Flat, mesh: &Mesh, triangle: [u32; 3]) -> [Hat; 3] {
    let corners = mesh.corners(triangle);
    let (_, gradients) = mesh.gradients(triangle);
    std::array::from_fn(|corner| Hat {
        node: triangle[corner] as usize,
        value: 1.0 + dot(gradients[corner], minus(point, corners[corner])),
    })
}
