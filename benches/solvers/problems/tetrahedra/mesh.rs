//! A box of jittered cubes, each cut into six tetrahedra in one of many ways.
//!
//! Every vertex draws a random number, and every cube and face is cut along the diagonal through its
//! lowest. So neighbours agree on their common face, and an inner vertex has from 6 to 26 edges.

use std::array;

use polynewton::random::uniform_at;

use super::geometry::Point;
use crate::problems::boxes::{Cell, Region};
use crate::problems::share::centred_at;
use crate::problems::streams;

/// In cube widths. Much more would turn tetrahedra inside out.
const JITTER: f64 = 0.15;

/// A vertex or an edge, as the sum of the lattice points at its two ends. Each face and each cube
/// has one diagonal, so the sites are all the points of a lattice of half the spacing.
pub type Site = Cell;

/// Corners of a cube for each of its tetrahedra. The bits of a corner are its offsets along the axes.
type Cut = [[u8; 4]; 6];

pub struct Tetrahedron {
    pub index: usize,
    /// In the order of the lattice, which gives each edge one direction in all its tetrahedra.
    pub corners: [Cell; 4],
}

pub struct Mesh {
    cubes: Region,
    vertices: Region,
    positions: Vec<Point>,
    cuts: Vec<Cut>,
}

fn corner_of(cube: Cell, corner: u8) -> Cell {
    array::from_fn(|axis| cube[axis] + usize::from((corner >> axis) & 1))
}

/// Joins the lowest corner to the halves of the three faces that it is not on.
fn cut(draws: [f64; 8]) -> Cut {
    let lowest_of = |corners: &[u8]| {
        let by_draw = |&a: &u8, &b: &u8| draws[usize::from(a)].total_cmp(&draws[usize::from(b)]);
        corners.iter().copied().min_by(by_draw).expect("corners")
    };
    let apex = lowest_of(&[0, 1, 2, 3, 4, 5, 6, 7]);

    let mut tetrahedra = Cut::default();
    for axis in 0..3 {
        let across = apex ^ (1 << axis);
        let u = 1 << ((axis + 1) % 3);
        let v = 1 << ((axis + 2) % 3);
        let lowest = lowest_of(&[across, across ^ u, across ^ v, across ^ u ^ v]);

        tetrahedra[2 * axis] = [apex, lowest, lowest ^ u, lowest ^ u ^ v];
        tetrahedra[2 * axis + 1] = [apex, lowest, lowest ^ v, lowest ^ u ^ v];
    }
    for corners in &mut tetrahedra {
        corners.sort_unstable();
    }
    tetrahedra
}

impl Mesh {
    /// A box of 1 × 1 × `length`, with `side` cubes to a unit.
    pub fn new(side: usize, length: usize) -> Self {
        Self::of_box(side, length, JITTER, |vertex| {
            uniform_at(streams::DIAGONALS, vertex)
        })
    }

    pub fn regular(side: usize) -> Self {
        Self::of_box(side, 1, 0.0, |vertex| vertex as f64)
    }

    fn of_box(side: usize, length: usize, jitter: f64, draw: impl Fn(usize) -> f64) -> Self {
        let cubes = Region::up_to([side, side, side * length]);
        let vertices = Region::up_to(cubes.end.map(|count| count + 1));

        let mut positions = Vec::with_capacity(vertices.count());
        for (index, vertex) in vertices.cells().enumerate() {
            positions.push(array::from_fn(|axis| {
                let mut place = vertex[axis] as f64;
                // The box keeps its flat faces.
                if vertex[axis] != 0 && vertex[axis] != cubes.end[axis] {
                    place += jitter * centred_at(streams::JITTER, 3 * index + axis);
                }
                place / side as f64
            }));
        }

        let mut cuts = Vec::with_capacity(cubes.count());
        for cube in cubes.cells() {
            cuts.push(cut(array::from_fn(|corner| {
                draw(vertices.index(corner_of(cube, corner as u8)))
            })));
        }

        Self {
            cubes,
            vertices,
            positions,
            cuts,
        }
    }

    pub fn sites(&self) -> Region {
        Region::up_to(self.cubes.end.map(|count| 2 * count + 1))
    }

    pub fn position(&self, vertex: Cell) -> Point {
        self.positions[self.vertices.index(vertex)]
    }

    /// Those of all the cubes that touch `site`.
    pub fn tetrahedra_near(&self, site: Site) -> impl Iterator<Item = Tetrahedron> {
        let touching = Region {
            start: site.map(|place| place.saturating_sub(1) / 2),
            end: array::from_fn(|axis| (site[axis] / 2 + 1).min(self.cubes.end[axis])),
        };
        touching.cells().flat_map(|cube| self.tetrahedra_of(cube))
    }

    pub fn tetrahedra_of(&self, cube: Cell) -> impl Iterator<Item = Tetrahedron> {
        let index = self.cubes.index(cube);
        let cut = &self.cuts[index];
        (0..cut.len()).map(move |part| Tetrahedron {
            index: cut.len() * index + part,
            corners: cut[part].map(|corner| corner_of(cube, corner)),
        })
    }
}
