//! Sources and boundary conditions. Points are in the file's coordinates, and fractures count from 0.

use super::network::Domain;
use super::space::Point;

pub const FACE_NAMES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];

/// An edge of a fracture, after clipping.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub fracture: usize,
    pub ends: [Point; 2],
    /// Whether it lies on each face of the domain, in the order of [`FACE_NAMES`].
    pub faces: [bool; 6],
}

/// What is given on an edge. The number names a group of edges, whose net flow is reported as one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Boundary {
    Closed,
    Head(usize),
    Flux(usize),
}

/// The data of the paper's model, −∇·(K∇h) = source.
pub trait Conditions {
    fn boundary(&self, edge: &Edge) -> Boundary;

    fn head(&self, group: usize, fracture: usize, point: Point) -> f64;

    /// The flow into the fracture, per unit of edge length.
    fn flux(&self, _group: usize, _fracture: usize, _point: Point) -> f64 {
        0.0
    }

    /// The flow into the fracture, per unit of area.
    fn source(&self, _fracture: usize, _point: Point) -> f64 {
        0.0
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum FaceCondition {
    #[default]
    Closed,
    Head(f64),
    Flux(f64),
}

/// One constant condition on each face of the domain, and a constant source. The groups are the faces.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BoxConditions {
    pub faces: [FaceCondition; 6],
    pub source: f64,
}

impl BoxConditions {
    /// Head 1 on the low face of an axis, and 0 on the high one.
    pub fn flow_along(axis: usize) -> Self {
        let mut conditions = Self::default();
        conditions.faces[2 * axis..][..2]
            .copy_from_slice(&[FaceCondition::Head(1.0), FaceCondition::Head(0.0)]);
        conditions
    }

    /// The conductivity of a porous block with this flow, if only two opposite heads drive it.
    pub fn equivalent_conductivity(&self, domain: &Domain, flow: f64) -> Option<f64> {
        let mut open = self
            .faces
            .iter()
            .enumerate()
            .filter(|(_, face)| **face != FaceCondition::Closed);
        let (
            Some((low, FaceCondition::Head(first))),
            Some((high, FaceCondition::Head(second))),
            None,
        ) = (open.next(), open.next(), open.next())
        else {
            return None;
        };
        let (axis, drop) = (low / 2, (first - second).abs());
        let section = domain.extent((axis + 1) % 3) * domain.extent((axis + 2) % 3);
        (high / 2 == axis && self.source == 0.0 && drop * section > 0.0)
            .then(|| flow * domain.extent(axis) / (drop * section))
    }

    fn value(&self, face: usize) -> f64 {
        if let FaceCondition::Head(value) | FaceCondition::Flux(value) = self.faces[face] {
            value
        } else {
            0.0
        }
    }
}

impl Conditions for BoxConditions {
    fn boundary(&self, edge: &Edge) -> Boundary {
        let first = |wanted: fn(&FaceCondition) -> bool| {
            (0..6).find(|&face| edge.faces[face] && wanted(&self.faces[face]))
        };
        let head = first(|face| matches!(face, FaceCondition::Head(_))).map(Boundary::Head);
        head.or(first(|face| matches!(face, FaceCondition::Flux(_))).map(Boundary::Flux))
            .unwrap_or(Boundary::Closed)
    }

    fn head(&self, face: usize, _: usize, _: Point) -> f64 {
        self.value(face)
    }

    fn flux(&self, face: usize, _: usize, _: Point) -> f64 {
        self.value(face)
    }

    fn source(&self, _: usize, _: Point) -> f64 {
        self.source
    }
}
