//! Cotangent weights on a bumpy sheet like a scan, whose triangles have been split twice into four.

use std::array;

use super::lagrange::Lagrange;
use super::mesh::Mesh;
use crate::problems::assembler::Assembler;
use crate::problems::share::{Request, Share, centred_at, source};
use crate::problems::streams;

/// Small triangles along a side of a large one.
const PARTS: usize = 4;

struct Surface {
    vertices: usize,
    /// Each is half of an edge's weight.
    links: Vec<(usize, usize, f64)>,
}

impl Surface {
    fn new(side: usize) -> Self {
        let mesh = Mesh::square(side);
        let lattice = Lagrange::new(PARTS);
        let (nodes, places) = lattice.number(&mesh);
        // Noise in the height gives it long triangles, and obtuse ones.
        let lifted = |vertex: usize| {
            let [x, y] = mesh.points[vertex];
            let hills = 6.0 * (x / 7.0).sin() * (y / 11.0).cos();
            [x, y, hills + centred_at(streams::FIELD, vertex)]
        };

        let mut links = Vec::new();
        for (triangle, nodes) in mesh.triangles.iter().zip(&nodes) {
            let corners = triangle.map(lifted);
            for (corner, at) in corners.iter().enumerate() {
                let [next, last] = [(corner + 1) % 3, (corner + 2) % 3];
                let [u, v] = [next, last]
                    .map(|other| array::from_fn(|axis| corners[other][axis] - at[axis]));
                let dot =
                    |u: [f64; 3], v: [f64; 3]| (0..3).map(|axis| u[axis] * v[axis]).sum::<f64>();
                let cotangent = dot(u, v) / (dot(u, u) * dot(v, v) - dot(u, v).powi(2)).sqrt();
                // All small triangles have the shape of the large one.
                for (from, node) in lattice
                    .nodes
                    .iter()
                    .enumerate()
                    .filter(|(_, node)| node[next] > 0)
                {
                    let mut end = *node;
                    (end[next], end[last]) = (end[next] - 1, end[last] + 1);
                    let to = lattice
                        .nodes
                        .iter()
                        .position(|other| *other == end)
                        .expect("a node");
                    let triangles = if node[corner] == 0 { 1.0 } else { 2.0 };
                    links.push((nodes[from], nodes[to], 0.5 * triangles * cotangent));
                }
            }
        }
        Self {
            vertices: places.len(),
            links,
        }
    }
}

/// With one vertex in 5,000 fixed.
pub fn cotangent(request: Request) -> Share {
    let Surface { vertices, links } = Surface::new(request.size);
    let mut system = Assembler::new(request, vertices, 1, |vertex| {
        vertex == 0 || source(vertex) < 2e-4
    });
    for (one, other, weight) in links {
        system.link(one, other, weight);
    }
    system.with_sources()
}

/// The square of that Laplacian, with one vertex in 200 fixed.
pub fn fairing(request: Request) -> Share {
    let Surface { vertices, links } = Surface::new(request.size);
    let mut stencils: Vec<_> = (0..vertices).map(|vertex| vec![(vertex, 0.0)]).collect();
    for (one, other, weight) in links {
        for (from, to) in [(one, other), (other, one)] {
            stencils[from][0].1 += weight;
            stencils[from].push((to, -weight));
        }
    }
    let mut system = Assembler::new(request, vertices, 1, |vertex| {
        vertex == 0 || source(vertex) < 5e-3
    });
    for stencil in &stencils {
        system.add_square(1.0, stencil);
    }
    system.with_sources()
}
