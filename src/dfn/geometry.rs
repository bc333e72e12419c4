//! The patches and traces of a whole network, in normalised coordinates.

use super::conditions::Edge;
use super::network::{Domain, Network};
use super::patch::Patch;
use super::ring::edges;
use super::space::{BoundingBox, Point, along, between, distance, minus, times};
use super::tolerance::Precision;
use super::traces::{self, Overlap, Trace};
use crate::error::{Result, fail};

/// A point lies on a face within this many tolerances: a little more than clipping leaves.
const ON_FACE: f64 = 1.5;
/// An edge misses a face narrowly if it is within this many tolerances, and long beside that.
const NEAR_MISS: f64 = 30.0;

#[derive(Clone)]
pub struct Geometry {
    /// In the file's coordinates.
    pub domain: Domain,
    /// The length of one normalised unit, and the place of the normalised origin.
    pub unit_length: f64,
    centre: Point,
    pub patches: Vec<Patch>,
    pub traces: Vec<Trace>,
    /// For each patch, its traces and which side of each it is.
    pub sides: Vec<Vec<(usize, usize)>>,
}

impl Geometry {
    pub fn new(network: &Network) -> Result<Self> {
        if network.fractures.is_empty() {
            fail!(File, "{}: there are no fractures", network.name);
        }

        let polygons = network.fractures.iter();
        let vertices = polygons.flat_map(|polygon| polygon.vertices.iter().copied());
        let BoundingBox { low, high } = BoundingBox::around(vertices);
        let occupied = Domain { low, high };
        let domain = network.domain.unwrap_or(occupied);

        // A box far larger than its fractures must not blur them.
        let frame = Frame::of_common_part(&occupied, &domain);
        let patches = patches_inside(network, &domain, &frame)?;
        let traces = find_traces(network, &patches)?;
        let sides = sides_of_patches(&traces, patches.len());
        Ok(Self {
            domain,
            unit_length: frame.unit_length,
            centre: frame.centre,
            patches,
            traces,
            sides,
        })
    }

    /// A normalised point in the file's coordinates.
    pub fn in_world(&self, point: Point) -> Point {
        along(self.centre, self.unit_length, point)
    }

    /// The mean transmissivity of each of so many fractures; none for one outside the domain.
    pub(crate) fn transmissivities(&self, fractures: usize) -> Vec<Option<f64>> {
        let mut means = vec![None; fractures];
        for patch in &self.patches {
            means[patch.fracture] = Some(patch.mean_transmissivity());
        }
        means
    }

    /// How well the position of a trace is known.
    pub(super) fn tolerance_of(&self, trace: &Trace) -> f64 {
        let [first, second] = trace.patches.map(|patch| self.patches[patch].tolerance);
        first.max(second)
    }

    /// For each face of the domain, whether all of `points` of a patch lie on it.
    pub fn faces_of(
        &self,
        patch: &Patch,
        points: impl Iterator<Item = Point> + Clone,
    ) -> [bool; 6] {
        let reach = ON_FACE * patch.tolerance;
        std::array::from_fn(|face| self.are_near_face(points.clone(), face, reach))
    }

    /// The edges of a patch, as the conditions see them.
    pub(super) fn edges_of(&self, patch: &Patch) -> impl Iterator<Item = Edge> {
        patch.edges().map(move |ends| Edge {
            fracture: patch.fracture,
            ends: ends.map(|end| self.in_world(end)),
            faces: self.faces_of(patch, ends.into_iter()),
        })
    }

    /// The fractures with an edge that misses `face` so narrowly that it may have been meant to lie
    /// in it.
    pub fn near_misses(&self, face: usize) -> impl Iterator<Item = usize> {
        self.patches
            .iter()
            .filter(move |patch| self.narrowly_misses(patch, face))
            .map(|patch| patch.fracture)
    }

    fn narrowly_misses(&self, patch: &Patch, face: usize) -> bool {
        let reach = NEAR_MISS * patch.tolerance;
        edges(&patch.ring).any(|[a, b]| {
            let ends = [patch.plane.lift(a), patch.plane.lift(b)];
            let is_long = distance(a, b) > NEAR_MISS * reach;
            is_long
                && self.are_near_face(ends, face, reach)
                && !self.are_near_face(ends, face, ON_FACE * patch.tolerance)
        })
    }

    fn are_near_face(
        &self,
        points: impl IntoIterator<Item = Point>,
        face: usize,
        reach: f64,
    ) -> bool {
        let axis = face / 2;
        let level = (self.domain.face(face) - self.centre[axis]) / self.unit_length;
        points
            .into_iter()
            .all(|point| (point[axis] - level).abs() <= reach)
    }
}

/// The map from the file's coordinates to the normalised ones.
struct Frame {
    centre: Point,
    unit_length: f64,
}

impl Frame {
    /// Centred on what two boxes have in common, with its longest side as the unit.
    fn of_common_part(a: &Domain, b: &Domain) -> Self {
        let low: Point = std::array::from_fn(|axis| a.low[axis].max(b.low[axis]));
        let high: Point = std::array::from_fn(|axis| a.high[axis].min(b.high[axis]));
        let longest = minus(high, low).into_iter().fold(0.0, f64::max);
        Self {
            centre: between(low, high, 0.5),
            unit_length: if longest.is_normal() { longest } else { 1.0 },
        }
    }

    fn normalise(&self, point: Point) -> Point {
        times(minus(point, self.centre), 1.0 / self.unit_length)
    }
}

/// Checks every fracture, and clips it to `domain`.
fn patches_inside(network: &Network, domain: &Domain, frame: &Frame) -> Result<Vec<Patch>> {
    let unit_length = frame.unit_length;
    let precision = Precision::of(network, unit_length);
    let normalised_domain = Domain {
        low: frame.normalise(domain.low),
        high: frame.normalise(domain.high),
    };

    let mut patches = Vec::new();
    for (index, polygon) in network.fractures.iter().enumerate() {
        let vertices: Vec<Point> = polygon
            .vertices
            .iter()
            .map(|&vertex| frame.normalise(vertex))
            .collect();
        let tensor = &polygon.transmissivity;
        match Patch::new(index, &vertices, tensor, unit_length, precision) {
            Ok(Some(whole)) => patches.extend(whole.clipped(&normalised_domain)),
            Ok(None) => (),
            Err(cause) => fail!(File, "{}: {} {cause}", network.name, polygon.name()),
        }
    }

    if patches.is_empty() {
        fail!(File, "{}: no fracture lies inside the domain", network.name);
    }
    Ok(patches)
}

fn find_traces(network: &Network, patches: &[Patch]) -> Result<Vec<Trace>> {
    let name_of = |patch: usize| network.fractures[patches[patch].fracture].name();
    match traces::find(patches) {
        Ok(traces) => Ok(traces),
        Err(Overlap { first, second }) => fail!(
            File,
            "{}: {} and {} are coplanar and overlap; merge them or remove one",
            network.name,
            name_of(first),
            name_of(second)
        ),
    }
}

fn sides_of_patches(traces: &[Trace], patches: usize) -> Vec<Vec<(usize, usize)>> {
    let mut sides = vec![Vec::new(); patches];
    for (index, trace) in traces.iter().enumerate() {
        for (side, &patch) in trace.patches.iter().enumerate() {
            sides[patch].push((index, side));
        }
    }
    sides
}
