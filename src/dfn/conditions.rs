//! Sources and boundary conditions. Points are in the file's coordinates, and fractures count from
//! 0.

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

    /// False spares the calls of [`Self::source`].
    fn has_sources(&self) -> bool {
        true
    }

    /// True has a solve find [`Flow::mean_flux`](crate::driver::flow::Flow::mean_flux) too.
    fn wants_mean_flux(&self) -> bool {
        false
    }
}

/// On all faces, a head that falls by 1 for each unit of length along an axis. The mean flux is then
/// a column of the conductivity tensor. The groups are the faces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UnitGradient {
    pub axis: usize,
}

impl Conditions for UnitGradient {
    fn boundary(&self, edge: &Edge) -> Boundary {
        let face = edge.faces.iter().position(|&is_on| is_on);
        face.map_or(Boundary::Closed, Boundary::Head)
    }

    fn head(&self, _face: usize, _fracture: usize, point: Point) -> f64 {
        -point[self.axis]
    }

    fn has_sources(&self) -> bool {
        false
    }

    fn wants_mean_flux(&self) -> bool {
        true
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum FaceCondition {
    #[default]
    Closed,
    Head(f64),
    Flux(f64),
}

impl FaceCondition {
    /// The given head, if there is one.
    pub fn head(self) -> Option<f64> {
        match self {
            Self::Head(head) => Some(head),
            Self::Closed | Self::Flux(_) => None,
        }
    }

    fn value(self) -> f64 {
        match self {
            Self::Head(value) | Self::Flux(value) => value,
            Self::Closed => 0.0,
        }
    }
}

/// One constant condition on each face of the domain, and a constant source. The groups are the
/// faces.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BoxConditions {
    pub faces: [FaceCondition; 6],
    pub source: f64,
}

impl BoxConditions {
    /// Head 1 on the low face of an axis, and 0 on the high one.
    pub fn flow_along(axis: usize) -> Self {
        let mut conditions = Self::default();
        conditions.faces[2 * axis] = FaceCondition::Head(1.0);
        conditions.faces[2 * axis + 1] = FaceCondition::Head(0.0);
        conditions
    }

    /// The conductivity of a porous block with this flow, if only two opposite heads drive it.
    pub fn equivalent_conductivity(&self, domain: &Domain, flow: f64) -> Option<f64> {
        let open_faces: Vec<usize> = (0..6)
            .filter(|&face| self.faces[face] != FaceCondition::Closed)
            .collect();
        let [low, high] = open_faces[..] else {
            return None;
        };
        let axis = low / 2;
        if high / 2 != axis || self.source != 0.0 {
            return None;
        }

        let head_drop = (self.faces[low].head()? - self.faces[high].head()?).abs();
        let section = domain.extent((axis + 1) % 3) * domain.extent((axis + 2) % 3);
        if head_drop * section > 0.0 {
            Some(flow * domain.extent(axis) / (head_drop * section))
        } else {
            None
        }
    }
}

impl Conditions for BoxConditions {
    /// On an edge that lies in two faces, a head goes before a flux.
    fn boundary(&self, edge: &Edge) -> Boundary {
        let mut boundary = Boundary::Closed;
        for face in (0..6).filter(|&face| edge.faces[face]) {
            match self.faces[face] {
                FaceCondition::Head(_) => return Boundary::Head(face),
                FaceCondition::Flux(_) if boundary == Boundary::Closed => {
                    boundary = Boundary::Flux(face);
                }
                _ => (),
            }
        }
        boundary
    }

    fn head(&self, face: usize, _fracture: usize, _point: Point) -> f64 {
        self.faces[face].value()
    }

    fn flux(&self, face: usize, _fracture: usize, _point: Point) -> f64 {
        self.faces[face].value()
    }

    fn source(&self, _fracture: usize, _point: Point) -> f64 {
        self.source
    }

    fn has_sources(&self) -> bool {
        self.source != 0.0
    }
}
