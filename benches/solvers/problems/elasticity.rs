//! Linear elasticity on a cube of trilinear elements with moduli from 1 to 10, clamped at the bottom.

use std::array;

use polynewton::petsc::{Comm, Ownership};
use polynewton::random::uniform_at;

use super::material::{BODY_FORCE, coupling};
use super::share::{Request, Share, Stage};
use super::streams;

const CORNERS: usize = 8;
const ELEMENT_UNKNOWNS: usize = 3 * CORNERS;

type ElementMatrix = [[f64; ELEMENT_UNKNOWNS]; ELEMENT_UNKNOWNS];

/// 0 or 1: the bits of a corner's number are its coordinates in the element.
fn offset(corner: usize, axis: usize) -> usize {
    (corner >> axis) & 1
}

/// The gradient of a corner's shape function, at the Gauss point nearest to the corner `point`.
fn shape_gradient(corner: usize, point: usize) -> [f64; 3] {
    let sign = |corner, axis| if offset(corner, axis) == 1 { 1.0 } else { -1.0 };
    let hat = |axis| 0.5 + 0.5 * sign(corner, axis) * sign(point, axis) / 3f64.sqrt();
    array::from_fn(|axis| sign(corner, axis) * hat((axis + 1) % 3) * hat((axis + 2) % 3))
}

/// The stiffness of a unit cube with Young's modulus 1, by Gauss's rule with eight points.
fn element_stiffness() -> ElementMatrix {
    let mut stiffness = [[0.0; ELEMENT_UNKNOWNS]; ELEMENT_UNKNOWNS];
    for point in 0..CORNERS {
        for (row, entries) in stiffness.iter_mut().enumerate() {
            let test = shape_gradient(row / 3, point);
            for (column, entry) in entries.iter_mut().enumerate() {
                let trial = shape_gradient(column / 3, point);
                *entry += coupling(test, row % 3, trial, column % 3) / 8.0;
            }
        }
    }
    stiffness
}

/// The nodes of the bottom are clamped, and have no numbers.
struct ElasticCube {
    /// Elements along each axis.
    side: usize,
    stage: Stage,
    stiffness: ElementMatrix,
}

pub fn cube(request: Request) -> Share {
    let cube = ElasticCube {
        side: request.size,
        stage: request.stage,
        stiffness: element_stiffness(),
    };
    cube.share(request.comm)
}

impl ElasticCube {
    fn position(&self, node: usize) -> [usize; 3] {
        let line = self.side + 1;
        [node % line, node / line % line, node / (line * line) + 1]
    }

    /// None for a clamped node.
    fn node_at(&self, [x, y, z]: [usize; 3]) -> Option<usize> {
        let line = self.side + 1;
        let layer = z.checked_sub(1)?;
        Some(x + line * (y + line * layer))
    }

    /// The element that has this `corner` at `position`; none outside the cube.
    fn element_with(&self, corner: usize, position: [usize; 3]) -> Option<[usize; 3]> {
        let element = array::from_fn(|axis| position[axis].wrapping_sub(offset(corner, axis)));
        let is_inside = element.iter().all(|&index| index < self.side);
        is_inside.then_some(element)
    }

    fn modulus(&self, [x, y, z]: [usize; 3]) -> f64 {
        let element = x + self.side * (y + self.side * z);
        10f64.powf(uniform_at(streams::MODULUS, element)) * self.stage.factor(element)
    }

    /// What each element around `node` adds to the row of its displacement along `axis`.
    fn push_entries(&self, node: usize, axis: usize, entries: &mut Vec<(usize, f64)>) {
        let position = self.position(node);
        for own_corner in 0..CORNERS {
            let Some(element) = self.element_with(own_corner, position) else {
                continue;
            };
            let modulus = self.modulus(element);
            let element_row = &self.stiffness[3 * own_corner + axis];

            for corner in 0..CORNERS {
                let corner_position = array::from_fn(|k| element[k] + offset(corner, k));
                let Some(neighbour) = self.node_at(corner_position) else {
                    continue;
                };
                for j in 0..3 {
                    entries.push((3 * neighbour + j, modulus * element_row[3 * corner + j]));
                }
            }
        }
    }

    /// The volume whose load the node at `position` carries.
    fn volume_around(&self, position: [usize; 3]) -> f64 {
        let elements = (0..CORNERS).filter_map(|corner| self.element_with(corner, position));
        elements.count() as f64 / CORNERS as f64
    }

    fn share(&self, comm: Comm) -> Share {
        let line = self.side + 1;
        let free_nodes = line * line * self.side;

        let mut share = Share::default();
        let mut coordinates = Vec::new();
        let mut entries = Vec::new();
        for node in Ownership::even(comm, free_nodes).mine() {
            for axis in 0..3 {
                entries.clear();
                self.push_entries(node, axis, &mut entries);
                share.rows.push_unsorted_row(&mut entries);
            }

            let position = self.position(node);
            let volume = self.volume_around(position);
            share.rhs.extend(BODY_FORCE.map(|force| force * volume));
            coordinates.extend(position.map(|index| index as f64));
        }

        share.coordinates = Some(coordinates);
        share
    }
}
