//! Edge elements in the unit cube, whose walls conduct: curl (ν curl u) + σ u = curl m, for a magnet m.
//!
//! That load lies in the range of the matrix whatever σ. The walls' edges are eliminated.

use std::array::from_fn;

use polynewton::petsc::Ownership;
use polynewton::sparse::Csr;

use super::elements::{GAUSS_POINTS, Space, edge_curl, edge_function};
use super::geometry::{Point, Shape, cross, dot};
use super::mesh::{Mesh, Site};
use super::numbering::Numbering;
use crate::problems::assembler::Assembler;
use crate::problems::boxes::{Cell, Region};
use crate::problems::share::{Edges, Request, Share};

/// ν and σ.
pub type Material = [f64; 2];

/// A block beside the magnet, and all the rest.
#[derive(Clone, Copy)]
pub struct Materials {
    pub core: Material,
    pub around: Material,
}

impl Materials {
    pub const UNIFORM: Self = Self::around([1.0, 1.0], [1.0, 1.0]);

    pub const fn around(core: Material, around: Material) -> Self {
        Self { core, around }
    }

    fn at(&self, [x, y, z]: Point) -> Material {
        let is_core = (0.55..0.85).contains(&x) && (y - 0.5).abs().max((z - 0.5).abs()) < 0.25;
        if is_core { self.core } else { self.around }
    }
}

fn magnet([x, y, z]: Point) -> Point {
    [
        0.0,
        0.0,
        f64::from((x - 0.3).hypot(y - 0.5) < 0.2 && (z - 0.5).abs() < 0.2),
    ]
}

/// An edge's shape function at each of an element's points of equal weight.
struct Function<const POINTS: usize> {
    ends: [Cell; 2],
    fields: [Point; POINTS],
    curls: [Point; POINTS],
}

struct Assembly<F> {
    request: Request,
    materials: Materials,
    vertices: Region,
    /// The unknown at the middle of an edge, unless that is in a wall.
    unknown_at: F,
    system: Assembler,
    load: Vec<f64>,
    ends: Vec<[usize; 2]>,
}

impl<F: Fn(Site) -> Option<usize>> Assembly<F> {
    fn new(request: Request, materials: Materials, unknown_at: F) -> Self {
        let sites = Region::up_to([2 * request.size + 1; 3]);
        let mut is_free = vec![false; sites.count()];
        let inside = Region {
            start: [1; 3],
            end: [2 * request.size; 3],
        };
        for unknown in inside.cells().filter_map(&unknown_at) {
            is_free[unknown] = true;
        }
        Self {
            request,
            materials,
            vertices: Region::up_to([request.size + 1; 3]),
            unknown_at,
            system: Assembler::new(request, is_free.len(), 1, |unknown| !is_free[unknown]),
            load: vec![0.0; is_free.len()],
            ends: vec![[0; 2]; is_free.len()],
        }
    }

    fn add<const POINTS: usize>(
        &mut self,
        centre: Point,
        volume: f64,
        functions: impl Iterator<Item = Function<POINTS>>,
    ) {
        let with_unknown = |function: Function<POINTS>| {
            let [from, to] = function.ends;
            Some((
                (self.unknown_at)(from_fn(|axis| from[axis] + to[axis]))?,
                function,
            ))
        };
        let (unknowns, functions): (Vec<_>, Vec<_>) = functions.filter_map(with_unknown).unzip();
        let integral = |one: &[Point; POINTS], other: &[Point; POINTS]| {
            (0..POINTS).map(|at| dot(one[at], other[at])).sum::<f64>() * volume / POINTS as f64
        };
        let [reluctivity, conductivity] = self.materials.at(centre);
        self.system.add_element(&unknowns, |i, j| {
            reluctivity * integral(&functions[i].curls, &functions[j].curls)
                + conductivity * integral(&functions[i].fields, &functions[j].fields)
        });
        for (&unknown, function) in unknowns.iter().zip(&functions) {
            self.load[unknown] += integral(&function.curls, &[magnet(centre); POINTS]);
            self.ends[unknown] = function.ends.map(|end| self.vertices.index(end));
        }
    }

    fn into_share(self, position: impl Fn(Cell) -> Point) -> Share {
        let mut gradient = Csr::default();
        for unknown in self.system.sample(|unknown| unknown as f64) {
            let [from, to] = self.ends[unknown as usize];
            gradient.push_unsorted_row(&mut [(from, -1.0), (to, 1.0)]);
        }
        let mine = Ownership::even(self.request.comm, self.vertices.count()).mine();
        let vertices = self.vertices.cells().take(mine.end).skip(mine.start);
        Share {
            edges: Some(Edges {
                gradient,
                vertices: vertices.flat_map(position).collect(),
            }),
            ..self.system.with_load(|unknown| self.load[unknown])
        }
    }
}

/// Irregular ones, numbered as by a mesher.
pub fn on_tetrahedra(request: Request, materials: Materials) -> Share {
    let mesh = Mesh::new(request.size, 1);
    let numbering = Numbering::new(request.comm, mesh.sites(), Space::Edges);
    let mut assembly = Assembly::new(request, materials, |site| numbering.node(site));
    let cubes = Region::up_to([request.size; 3]).cells();
    let with_cube = |cube| mesh.tetrahedra_of(cube).map(move |part| (cube, part));
    for (cube, tetrahedron) in cubes.flat_map(with_cube) {
        let corners = tetrahedron.corners.map(|vertex| mesh.position(vertex));
        let shape = Shape::of(corners);
        // A whole cube has one material, so that the mesh follows the core's faces, as a mesher's does.
        let centre = cube.map(|place| (place as f64 + 0.5) / request.size as f64);
        let functions = Space::Edges.functions().iter().map(|&ends| Function {
            ends: ends.map(|corner| tetrahedron.corners[corner]),
            fields: GAUSS_POINTS.map(|place| edge_function(&shape, ends, place)),
            curls: [edge_curl(&shape, ends); 4],
        });
        assembly.add(centre, shape.volume, functions);
    }
    assembly.into_share(|vertex| mesh.position(vertex))
}

/// The function of a cube's edge along `axis`, at the `offsets` along the next two.
fn of_cube(cube: Cell, axis: usize, offsets: [usize; 2], width: f64) -> Function<8> {
    let across = [(axis + 1) % 3, (axis + 2) % 3];
    let (mut from, mut direction) = (cube, [0.0; 3]);
    (from[across[0]], from[across[1]]) =
        (cube[across[0]] + offsets[0], cube[across[1]] + offsets[1]);
    direction[axis] = 1.0 / width;
    let slopes = offsets.map(|offset| 2.0 * offset as f64 - 1.0);
    let hats_at = |point: usize| -> [f64; 2] {
        from_fn(|k| 0.5 + slopes[k] * ((point >> across[k] & 1) as f64 - 0.5) / 3f64.sqrt())
    };
    let curl_at = |point: usize| {
        let mut gradient = [0.0; 3];
        for k in 0..2 {
            gradient[across[k]] = slopes[k] * hats_at(point)[1 - k] / width;
        }
        cross(gradient, direction)
    };
    Function {
        ends: [
            from,
            from_fn(|other| from[other] + usize::from(other == axis)),
        ],
        fields: from_fn(|point| direction.map(|part| part * hats_at(point)[0] * hats_at(point)[1])),
        curls: from_fn(curl_at),
    }
}

pub fn on_hexahedra(request: Request, materials: Materials) -> Share {
    let (sites, width) = (
        Region::up_to([2 * request.size + 1; 3]),
        1.0 / request.size as f64,
    );
    let is_edge = |site: Site| site.iter().filter(|&place| place % 2 == 1).count() == 1;
    let mut assembly = Assembly::new(request, materials, |site| {
        is_edge(site).then(|| sites.index(site))
    });
    for cube in Region::up_to([request.size; 3]).cells() {
        let functions =
            (0..12).map(|edge| of_cube(cube, edge / 4, [edge & 1, edge >> 1 & 1], width));
        assembly.add(
            cube.map(|place| (place as f64 + 0.5) * width),
            width.powi(3),
            functions,
        );
    }
    assembly.into_share(|vertex| vertex.map(|place| place as f64 * width))
}
