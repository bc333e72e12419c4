//! Where two open fractures touch in a single point of a much tighter one.
//!
//! The head there goes as a power of the distance that falls to 0 with the contrast, so no mesh resolves
//! it, and the estimate of the error does not see what is missing. Such a point conducts about the
//! geometric mean of the two transmissivities, as in Keller's chequerboard.

use super::geometry::Geometry;
use super::grading::Grading;
use super::space::{Point, distance_to_segment, share_along};

/// Below this, the singularity is mild enough for the meshes.
const LEAST_CONTRAST: f64 = 10.0;

pub(crate) struct PointContact {
    /// The two traces, each with its cell that is nearest to the point.
    pub cells: [(usize, usize); 2],
    pub conductance: f64,
}

/// Those on an active patch.
pub(crate) fn point_contacts(
    geometry: &Geometry,
    grading: &Grading,
    patch: usize,
) -> Vec<PointContact> {
    let own = geometry.patches[patch].mean_transmissivity();
    let neighbours = geometry.sides[patch]
        .iter()
        .map(|&(trace, side)| (trace, geometry.traces[trace].patches[1 - side]));
    let open: Vec<(usize, usize)> = neighbours
        .filter(|&(_, other)| {
            geometry.patches[other].mean_transmissivity() >= LEAST_CONTRAST * own
                && !geometry.is_bore(other)
        })
        .collect();

    let nearest_cell = |trace: usize, point: Point| {
        let shape = &geometry.traces[trace];
        let position = share_along(point, shape.ends) * shape.length();
        let ends = grading.cell_law(geometry, trace).half_cell_ends();
        let half = ends[1..ends.len() - 1].partition_point(|&end| end < position);
        (trace, half / 2)
    };
    let mut contacts = Vec::new();
    for (index, &(first, beyond_first)) in open.iter().enumerate() {
        for &(second, beyond_second) in &open[..index] {
            let [a, b] = [first, second].map(|trace| &geometry.traces[trace]);
            let reach = geometry.tolerance_of(a).max(geometry.tolerance_of(b));
            let ends = a
                .ends
                .map(|end| (end, b))
                .into_iter()
                .chain(b.ends.map(|end| (end, a)));
            let mut touching =
                ends.filter(|&(end, other)| distance_to_segment(end, other.ends) <= reach);
            let [one, other] = [beyond_first, beyond_second].map(|patch| &geometry.patches[patch]);
            if let Some((point, _)) = touching.next()
                && one.fracture != other.fracture
            {
                let tighter = one.mean_transmissivity().min(other.mean_transmissivity());
                contacts.push(PointContact {
                    cells: [first, second].map(|trace| nearest_cell(trace, point)),
                    conductance: own.sqrt() * tighter.sqrt(),
                });
            }
        }
    }
    contacts
}
