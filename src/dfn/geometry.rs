//! The patches and traces of a whole network, in normalised coordinates.

use std::collections::{BTreeMap, BTreeSet};

use super::conditions::Edge;
use super::network::{Domain, Network, Polygon};
use super::patch::Patch;
use super::ring::edges;
use super::space::{Point, along, between, distance, distance_to_segment, minus, times};
use super::tolerance::Precision;
use super::traces::{self, Trace};
use super::wells::Well;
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
    /// What each trace stands for.
    pub(crate) kinds: Vec<TraceKind>,
    intersections: Vec<Trace>,
    overlaps: Vec<[usize; 2]>,
    pub(crate) wells: Vec<Well>,
    /// The patches that stand for a well.
    pub(crate) bores: BTreeMap<usize, Bore>,
}

#[derive(Clone, Copy)]
pub(crate) struct Bore {
    pub well: usize,
    /// The well's rate enters here.
    pub is_first: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TraceKind {
    /// All or a part of that one of [`Geometry::intersections`].
    Intersection(usize),
    /// Between two pieces of one fracture.
    Cut,
    /// Between a fracture and a bore.
    Wall,
    /// Between two bores of one well.
    Link,
}

impl Geometry {
    pub fn new(network: &Network) -> Result<Self> {
        if network.fractures.is_empty() {
            fail!(File, "{}: there are no fractures", network.name);
        }

        let occupied = network.bounding_box();
        let domain = network.domain.unwrap_or(occupied);

        // A box far larger than its fractures must not blur them.
        let frame = Frame::of_common_part(&occupied, &domain);
        let patches = patches_inside(network, &domain, &frame)?;
        let (traces, overlaps) = traces::find(&patches);
        let sides = sides_of_patches(&traces, patches.len());
        Ok(Self {
            domain,
            unit_length: frame.unit_length,
            centre: frame.centre,
            patches,
            kinds: (0..traces.len()).map(TraceKind::Intersection).collect(),
            intersections: traces.clone(),
            traces,
            sides,
            overlaps,
            wells: Vec::new(),
            bores: BTreeMap::new(),
        })
    }

    /// A normalised point in the file's coordinates.
    pub fn in_world(&self, point: Point) -> Point {
        along(self.centre, self.unit_length, point)
    }

    pub(super) fn normalised(&self, point: Point) -> Point {
        let Self {
            centre,
            unit_length,
            ..
        } = *self;
        Frame {
            centre,
            unit_length,
        }
        .normalise(point)
    }

    /// The whole segments in which two fractures meet. In a study, `traces` has them in parts where
    /// a large fracture is cut into pieces, and has those cuts and the walls of wells too.
    pub fn intersections(&self) -> &[Trace] {
        &self.intersections
    }

    /// The pairs of fractures that cover each other in one plane.
    pub fn overlaps(&self) -> impl Iterator<Item = [usize; 2]> {
        self.overlaps.iter().map(|&pair| self.fractures_of(pair))
    }

    /// The indices in the network of the fractures of two patches.
    pub fn fractures_of(&self, patches: [usize; 2]) -> [usize; 2] {
        patches.map(|patch| self.patches[patch].fracture)
    }

    /// The pairs of fractures that meet with the default tolerance, and not with the network's own.
    pub fn pairs_lost_to_tolerance(&self, network: &Network) -> Vec<[usize; 2]> {
        let pairs_of = |geometry: &Self| -> BTreeSet<[usize; 2]> {
            let traces = geometry.intersections.iter();
            traces
                .map(|trace| geometry.fractures_of(trace.patches))
                .collect()
        };
        let by_default = network.tolerance.and_then(|_| {
            Self::new(&Network {
                tolerance: None,
                ..network.clone()
            })
            .ok()
        });
        let Some(by_default) = by_default else {
            return Vec::new();
        };
        pairs_of(&by_default)
            .difference(&pairs_of(self))
            .copied()
            .collect()
    }

    /// All but the bores.
    pub(crate) fn fracture_patches(&self) -> impl Iterator<Item = &Patch> {
        let patches = self.patches.iter().enumerate();
        patches.filter_map(|(index, patch)| (!self.is_bore(index)).then_some(patch))
    }

    pub(super) fn push_trace(&mut self, [a, b]: [usize; 2], ends: [Point; 2], kind: TraceKind) {
        self.traces.push(Trace {
            patches: [a.min(b), a.max(b)],
            ends,
        });
        self.kinds.push(kind);
    }

    pub(super) fn renew_sides(&mut self) {
        self.sides = sides_of_patches(&self.traces, self.patches.len());
    }

    /// The mean transmissivity of each of so many fractures; none for one outside the domain.
    pub(crate) fn transmissivities(&self, fractures: usize) -> Vec<Option<f64>> {
        let mut means = vec![None; fractures];
        for patch in self.fracture_patches() {
            means[patch.fracture] = Some(patch.mean_transmissivity());
        }
        means
    }

    /// How well the position of a trace is known.
    pub(super) fn tolerance_of(&self, trace: &Trace) -> f64 {
        let [first, second] = trace.patches.map(|patch| self.patches[patch].tolerance);
        // A well is where its file says, however rough the fracture's outline is.
        if trace.patches.iter().any(|&patch| self.is_bore(patch)) {
            return first.min(second);
        }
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

    /// The edges of a patch on which one of its traces ends, each with that end in the file's coordinates.
    pub(crate) fn edges_at(
        &self,
        patch: usize,
        trace: &Trace,
    ) -> impl Iterator<Item = (usize, Point)> {
        let reach = self.tolerance_of(trace);
        self.patches[patch]
            .edges()
            .enumerate()
            .flat_map(move |(edge, corners)| {
                let ends = trace.ends.into_iter();
                let on_edge = ends.filter(move |&end| distance_to_segment(end, corners) <= reach);
                on_edge.map(move |end| (edge, self.in_world(end)))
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
    let open = network.fractures.iter().enumerate();
    for (index, polygon) in open.filter(|(_, polygon)| !polygon.is_sealed()) {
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

    if network.fractures.iter().all(Polygon::is_sealed) {
        fail!(
            File,
            "{}: all fractures are sealed, with a transmissivity of 0",
            network.name
        );
    }
    if patches.is_empty() {
        fail!(File, "{}: no fracture lies inside the domain", network.name);
    }
    Ok(patches)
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
