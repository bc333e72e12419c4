//! The averages of a mesh's hat functions over the cells of a trace.

use super::mesh::Mesh;
use super::space::{Flat, along, distance, dot, edges, left_of, minus, unit};
use crate::sparse::Csr;

/// A triangle near the trace, and the stretch of the trace's line that it lies along.
struct Candidate {
    triangle: [u32; 3],
    span: [f64; 2],
}

/// The triangles within `reach` of the segment, and where their edges cross its line. `seen` has each node along and off it.
fn survey(mesh: &Mesh, seen: &[Flat], length: f64, reach: f64) -> (Vec<Candidate>, Vec<f64>) {
    let (mut candidates, mut crossings) = (Vec::new(), Vec::new());
    for &triangle in &mesh.triangles {
        let corners = triangle.map(|node| seen[node as usize]);
        let [low, high] = super::space::corners(corners.into_iter());
        if low[1] <= reach && high[1] >= -reach && low[0] <= length + reach && high[0] >= -reach {
            candidates.push(Candidate {
                triangle,
                span: [low[0] - reach, high[0] + reach],
            });
            let cut = edges(&corners)
                .filter(|[a, b]| (a[1] > 0.0) != (b[1] > 0.0))
                .map(|[a, b]| a[0] + (b[0] - a[0]) * a[1] / (a[1] - b[1]));
            // A trace along the mesh's edge may cross nothing, and still passes nodes.
            crossings.extend(
                cut.chain(
                    corners
                        .iter()
                        .filter(|corner| corner[1].abs() <= reach)
                        .map(|corner| corner[0]),
                ),
            );
        }
    }
    (candidates, crossings)
}

/// The hat functions at `point`, in the candidate that it is deepest inside. They add up to exactly 1.
fn hats<'a>(
    mesh: &Mesh,
    candidates: impl Iterator<Item = &'a Candidate>,
    point: Flat,
) -> Option<[(usize, f64); 3]> {
    let at_point = |candidate: &Candidate| {
        let (corners, gradients) = (
            mesh.corners(candidate.triangle),
            mesh.gradients(candidate.triangle).1,
        );
        std::array::from_fn(|k| {
            (
                candidate.triangle[k] as usize,
                1.0 + dot(gradients[k], minus(point, corners[k])),
            )
        })
    };
    let depth = |hats: &[(usize, f64); 3]| {
        hats.iter()
            .fold(f64::INFINITY, |least, hat| least.min(hat.1))
    };
    // What rounding alone leaves of a hat would only add entries to the blocks.
    let best = candidates
        .map(at_point)
        .max_by(|a, b| depth(a).total_cmp(&depth(b)))?
        .map(|(node, hat)| (node, if hat > 1e-9 { hat } else { 0.0 }));
    let total: f64 = best.iter().map(|hat| hat.1).sum();
    Some(best.map(|(node, hat)| (node, hat / total)))
}

/// Appends one row for each of the equal `cells` of the segment: the average of each hat function over it.
/// The segment may lie up to about `tolerance` outside the mesh.
pub fn push_averages(
    mesh: &Mesh,
    [start, end]: [Flat; 2],
    cells: usize,
    tolerance: f64,
    averages: &mut Csr,
) {
    let (length, direction) = (distance(start, end), unit(minus(end, start)));
    let seen: Vec<Flat> = mesh
        .nodes
        .iter()
        .map(|&node| [direction, left_of(direction)].map(|axis| dot(minus(node, start), axis)))
        .collect();
    // Where two planes meet at a shallow angle, their line is known less well than their vertices.
    let surveys = std::iter::successors(Some(2.0 * tolerance), |reach| Some(8.0 * reach))
        .map(|reach| survey(mesh, &seen, length, reach));
    let (candidates, crossings) = surveys
        .into_iter()
        .find(|(candidates, _)| !candidates.is_empty())
        .expect("a mesh has triangles");
    let (width, mut entries) = (length / cells as f64, Vec::new());
    for cell in 0..cells {
        let [from, to] = [cell as f64 * width, (cell + 1) as f64 * width];
        let near: Vec<&Candidate> = candidates
            .iter()
            .filter(|candidate| candidate.span[0] <= to && candidate.span[1] >= from)
            .collect();
        let near = if near.is_empty() {
            candidates.iter().collect()
        } else {
            near
        };
        let mut cuts: Vec<f64> = crossings
            .iter()
            .copied()
            .filter(|at| (from..to).contains(at))
            .chain([from])
            .collect();
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, kept| *next - *kept < 1e-9 * width);
        cuts.push(to);
        entries.clear();
        // A hat is linear between two cuts, so its value in the middle is its average there.
        for piece in cuts.windows(2) {
            let middle = hats(
                mesh,
                near.iter().copied(),
                along(start, (piece[0] + piece[1]) / 2.0, direction),
            );
            entries.extend(
                middle
                    .into_iter()
                    .flatten()
                    .filter(|hat| hat.1 > 0.0)
                    .map(|(node, hat)| (node, hat * (piece[1] - piece[0]) / width)),
            );
        }
        averages.push_unsorted_row(&mut entries);
    }
}
