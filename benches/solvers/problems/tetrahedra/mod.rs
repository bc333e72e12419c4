//! Finite elements on irregular tetrahedra. The unknowns of the face z = 0 are fixed at zero.

mod assembly;
mod elements;
mod geometry;
pub mod maxwell;
mod mesh;
mod numbering;

use super::share::{Request, Share};
use assembly::assemble;
use elements::{Form, Space};
use mesh::Mesh;

/// A beam's length over its width. Its size is the cells across.
const SLENDERNESS: usize = 10;

fn on_cube(request: Request, form: Form, space: Space) -> Share {
    assemble(request, &Mesh::new(request.size, 1), form, space)
}

fn beam(request: Request, space: Space) -> Share {
    let mesh = Mesh::new(request.size, SLENDERNESS);
    assemble(request, &mesh, Form::Elasticity, space)
}

pub fn linear_diffusion(request: Request) -> Share {
    on_cube(request, Form::Diffusion, Space::Linear)
}

pub fn quadratic_diffusion(request: Request) -> Share {
    on_cube(request, Form::Diffusion, Space::Quadratic)
}

/// Every cube is cut alike, as by FEniCSx's `create_unit_cube`.
pub fn regular_quadratic_diffusion(request: Request) -> Share {
    assemble(
        request,
        &Mesh::regular(request.size),
        Form::Diffusion,
        Space::Quadratic,
    )
}

pub fn curl_curl(request: Request) -> Share {
    on_cube(request, Form::CurlCurl, Space::Edges)
}

pub fn mass(request: Request) -> Share {
    on_cube(request, Form::Mass, Space::Linear)
}

pub fn elastic_cube(request: Request) -> Share {
    on_cube(request, Form::Elasticity, Space::Linear)
}

pub fn linear_beam(request: Request) -> Share {
    beam(request, Space::Linear)
}

pub fn quadratic_beam(request: Request) -> Share {
    beam(request, Space::Quadratic)
}
