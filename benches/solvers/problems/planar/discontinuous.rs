//! The symmetric interior-penalty method with linear elements, and a boundary that is held weakly.

use std::collections::BTreeMap;

use super::lagrange::{GAUSS, Lagrange};
use super::mesh::{Mesh, dot};
use crate::problems::assembler::Assembler;
use crate::problems::share::{Request, Share};

/// Over the height of the lower triangle.
const PENALTY: f64 = 10.0;

pub fn interior_penalty(request: Request) -> Share {
    let mesh = Mesh::square(request.size);
    let element = Lagrange::new(1);
    let mut system = Assembler::scalar(request, 3 * mesh.triangles.len());
    let mut triangles_at: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
    for (index, triangle) in mesh.triangles.iter().enumerate() {
        let matrix = element.stiffness(&mesh.shape(*triangle), |gradient| gradient);
        system.add_element(&[0, 1, 2].map(|node| 3 * index + node), |i, j| matrix[i][j]);
        for corner in 0..3 {
            let (from, to) = (triangle[corner], triangle[(corner + 1) % 3]);
            triangles_at
                .entry([from.min(to), from.max(to)])
                .or_default()
                .push(index);
        }
    }

    for (ends, sides) in triangles_at {
        let first = mesh.triangles[sides[0]];
        let opposite = first.iter().position(|vertex| !ends.contains(vertex));
        let inwards = mesh.shape(first).gradients[opposite.expect("a third corner")];
        let normal = inwards.map(|part| -part / dot(inwards, inwards).sqrt());
        let [from, to] = ends.map(|vertex| mesh.points[vertex]);
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let areas = sides
            .iter()
            .map(|&side| mesh.shape(mesh.triangles[side]).area);
        let penalty = PENALTY * length / (2.0 * areas.fold(f64::MAX, f64::min));

        // At each point of the edge, each function's jump and its mean flux.
        let traces = GAUSS.map(|(along, _)| {
            let mut traces = Vec::new();
            for (&side, sign) in sides.iter().zip([1.0, -1.0]) {
                let triangle = mesh.triangles[side];
                let share = |vertex| {
                    along * f64::from(vertex == ends[1])
                        + (1.0 - along) * f64::from(vertex == ends[0])
                };
                for (value, gradient) in element.at(&mesh.shape(triangle), triangle.map(share)) {
                    traces.push((sign * value, dot(gradient, normal) / sides.len() as f64));
                }
            }
            traces
        });
        let unknowns: Vec<usize> = sides
            .iter()
            .flat_map(|side| 3 * side..3 * side + 3)
            .collect();
        system.add_element(&unknowns, |i, j| {
            let at_points = traces.iter().zip(GAUSS).map(|(at, (_, weight))| {
                weight * (penalty * at[i].0 * at[j].0 - at[i].0 * at[j].1 - at[i].1 * at[j].0)
            });
            length * at_points.sum::<f64>()
        });
    }
    system.with_sources()
}
