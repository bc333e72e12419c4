//! Finite elements of several kinds on irregular triangles, in the plane and on a surface.

mod discontinuous;
mod lagrange;
mod mesh;
mod stokes;
mod surface;

use super::assembler::Assembler;
use super::share::{Request, Share};
pub use discontinuous::interior_penalty;
use lagrange::Lagrange;
use mesh::Mesh;
pub use stokes::stokes;
pub use surface::{cotangent, fairing};

/// With the side x = 0 fixed. `flux` is the conductivity times a gradient.
fn diffusion(request: Request, order: usize, flux: impl Fn([f64; 2]) -> [f64; 2]) -> Share {
    let mesh = Mesh::square(request.size);
    let element = Lagrange::new(order);
    let (nodes, places) = element.number(&mesh);
    let mut system = Assembler::new(request, places.len(), 1, |node| places[node][0] == 0.0);
    for (triangle, nodes) in mesh.triangles.iter().zip(&nodes) {
        let matrix = element.stiffness(&mesh.shape(*triangle), &flux);
        system.add_element(nodes, |i, j| matrix[i][j]);
    }
    system.with_sources()
}

pub fn quartic(request: Request) -> Share {
    diffusion(request, 4, |gradient| gradient)
}

/// A thousand times as conductive along a direction that the mesh does not follow.
pub fn anisotropy(request: Request) -> Share {
    let (sine, cosine) = 0.5f64.sin_cos();
    diffusion(request, 1, |[x, y]| {
        let along = 999.0 * (cosine * x + sine * y);
        [x + cosine * along, y + sine * along]
    })
}
