//! The problems by name: `generator[:size]`, or `file[:bare]` where `bare` leaves coordinates out.

use polynewton::error::{Error, Result};
use polynewton::petsc::Comm;

use super::share::{Request, Share, Stage};
use super::tetrahedra::maxwell::{Materials, on_hexahedra, on_tetrahedra};
use super::{
    bricks, contrasts, data_science, diffusion, elasticity, files, fourth_order, graphs, lattices,
    planar, porous, tetrahedra, triangles,
};

/// What multigrid's options depend on.
#[derive(Clone, Copy, PartialEq)]
pub enum Family {
    Planar,
    /// Any other scalar problem.
    Spatial,
    Elastic,
}

use Family::{Elastic, Planar, Spatial};

struct Generator {
    name: &'static str,
    default_size: usize,
    family: Family,
    generate: fn(Request) -> Share,
}

const fn generator(
    name: &'static str,
    default_size: usize,
    family: Family,
    generate: fn(Request) -> Share,
) -> Generator {
    Generator {
        name,
        default_size,
        family,
        generate,
    }
}

/// A size is the cells along a side, unless the generator says otherwise.
const GENERATORS: &[Generator] = &[
    generator("2d", 1000, Planar, diffusion::square),
    generator("shuffled", 1000, Planar, diffusion::shuffled_square),
    generator("3d", 126, Spatial, diffusion::cube),
    generator("step", 1, Spatial, diffusion::time_step),
    generator("aquifer2d", 1000, Planar, porous::planar_aquifer),
    generator("aquifer3d", 126, Spatial, porous::spatial_aquifer),
    generator("reservoir", 85, Spatial, porous::reservoir),
    generator("grains", 100, Spatial, porous::grains),
    generator("triangles", 1000, Planar, triangles::shuffled),
    generator("strips", 1000, Planar, triangles::shuffled_in_strips),
    generator("graph", 500_000, Spatial, graphs::power_law),
    generator("star", 1_000_000, Spatial, graphs::star),
    generator("elasticity", 46, Elastic, elasticity::cube),
    generator("cantilever1", 16, Elastic, tetrahedra::linear_beam),
    generator("cantilever2", 8, Elastic, tetrahedra::quadratic_beam),
    generator("tet1", 80, Spatial, tetrahedra::linear_diffusion),
    generator("tet2", 40, Spatial, tetrahedra::quadratic_diffusion),
    generator("curlcurl", 42, Spatial, tetrahedra::curl_curl),
    generator("maxwell", 42, Spatial, |request| {
        on_tetrahedra(request, Materials::UNIFORM)
    }),
    generator("maxwell_hex", 56, Spatial, |request| {
        on_hexahedra(request, Materials::UNIFORM)
    }),
    generator("insulator", 42, Spatial, |request| {
        on_tetrahedra(request, Materials::around([1.0, 1e-6], [1.0, 1e-6]))
    }),
    generator("conductor", 42, Spatial, |request| {
        on_tetrahedra(request, Materials::around([1.0, 1e6], [1.0, 1e-6]))
    }),
    generator("iron", 42, Spatial, |request| {
        on_tetrahedra(request, Materials::around([1e-4, 1.0], [1.0, 1.0]))
    }),
    generator("iron_in_air", 42, Spatial, |request| {
        on_tetrahedra(request, Materials::around([1e-4, 1.0], [1.0, 0.0]))
    }),
    generator("conductor_in_air", 56, Spatial, |request| {
        on_hexahedra(request, Materials::around([1.0, 1.0], [1.0, 0.0]))
    }),
    generator("magnetostatics", 42, Spatial, |request| {
        on_tetrahedra(request, Materials::around([1e-4, 0.0], [1.0, 0.0]))
    }),
    generator("tetelasticity", 55, Elastic, tetrahedra::elastic_cube),
    generator("mass", 80, Spatial, tetrahedra::mass),
    generator(
        "regular_tet2",
        32,
        Spatial,
        tetrahedra::regular_quadratic_diffusion,
    ),
    generator("cotangent", 100, Planar, planar::cotangent),
    generator("quartic", 120, Planar, planar::quartic),
    generator("interior_penalty", 220, Planar, planar::interior_penalty),
    generator("anisotropy", 500, Planar, planar::anisotropy),
    generator("fairing", 60, Planar, planar::fairing),
    generator("stokes", 160, Planar, planar::stokes),
    generator("floating", 400, Planar, contrasts::floating),
    generator("walker", 250, Planar, contrasts::walker),
    generator("neumann", 400, Planar, contrasts::neumann),
    generator("cracks", 400, Planar, contrasts::cracks),
    generator("compartments", 60, Spatial, contrasts::compartments),
    generator("speckled", 136, Planar, contrasts::speckled),
    generator("heat_step", 400, Planar, contrasts::heat_step),
    generator("heat2d", 400, Planar, contrasts::planar_heat),
    generator("heat3d", 50, Spatial, contrasts::spatial_heat),
    generator("layers", 36, Spatial, contrasts::layers),
    generator("pieces", 640_000, Planar, data_science::pieces),
    generator("wide", 50_000, Planar, data_science::wide),
    generator("effects", 150_000, Spatial, data_science::effects),
    generator("neighbours", 150_000, Spatial, data_science::neighbours),
    generator("poses", 15_000, Spatial, data_science::poses),
    generator("flexure", 220, Planar, fourth_order::flexure),
    generator("matern2d", 300, Planar, fourth_order::planar_matern),
    generator("matern3d", 36, Spatial, fourth_order::spatial_matern),
    generator("flat_cells", 56, Spatial, bricks::flat_cells),
    generator("contact", 17, Elastic, bricks::contact),
    generator("rubber", 22, Elastic, bricks::rubber),
    generator("topology", 20, Elastic, bricks::topology),
    generator("frame", 14, Elastic, lattices::frame),
    generator("grad_div", 32, Spatial, lattices::grad_div),
];

/// Of the files, those that come from a plane.
const PLANAR_FILES: [&str; 1] = ["landscape"];

enum Origin<'a> {
    Generated {
        generator: &'static Generator,
        size: usize,
    },
    File {
        name: &'a str,
        has_coordinates: bool,
    },
}

fn origin(problem: &str) -> Option<Origin<'_>> {
    let (name, parameter) = problem.split_once(':').unwrap_or((problem, ""));

    if let Some(generator) = GENERATORS.iter().find(|generator| generator.name == name) {
        let size = match parameter {
            "" => generator.default_size,
            // As a real number, so that it can be written like 5e5.
            _ => parameter.parse::<f64>().ok()? as usize,
        };
        return (size > 0).then_some(Origin::Generated { generator, size });
    }

    files::find(name)?;
    let has_coordinates = match parameter {
        "" => files::find_coordinates(name).is_some(),
        "bare" => false,
        _ => return None,
    };
    Some(Origin::File {
        name,
        has_coordinates,
    })
}

pub fn exists(problem: &str) -> bool {
    origin(problem).is_some()
}

pub fn family(problem: &str) -> Family {
    match origin(problem) {
        Some(Origin::Generated { generator, .. }) => generator.family,
        Some(Origin::File {
            has_coordinates: true,
            ..
        }) => Elastic,
        _ if PLANAR_FILES.contains(&problem) => Planar,
        _ => Spatial,
    }
}

pub fn share(comm: Comm, problem: &str, stage: Stage) -> Result<Share> {
    match origin(problem) {
        Some(Origin::Generated { generator, size }) => {
            Ok((generator.generate)(Request { comm, size, stage }))
        }
        Some(Origin::File {
            name,
            has_coordinates,
        }) => files::read(comm, name, has_coordinates, stage),
        None => Err(Error::OutOfRange(format!(
            "{problem} is neither a generated problem nor a file under POLYNEWTON_MATRICES"
        ))),
    }
}
