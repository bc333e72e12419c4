//! The patches and traces of a whole network, in normalised coordinates.

use super::network::{Domain, Network};
use super::patch::Patch;
use super::space::{Point, along, between, corners, distance, edges, minus, times};
use super::traces::{self, Trace};
use crate::error::{Error, Result, fail};

/// The range of the tolerance, as a share of the domain. Coordinates with fewer digits are taken to be exact.
const FINEST_TOLERANCE: f64 = 2e-6;
const COARSEST_TOLERANCE: f64 = 5e-4;
/// An edge misses a face narrowly if it is within this many tolerances, and long beside that.
const NEAR_MISS: f64 = 30.0;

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
        let refusal = |cause: String| Error::File(format!("{}: {cause}", network.name));
        let [low, high] = corners(
            network
                .fractures
                .iter()
                .flat_map(|polygon| polygon.vertices.iter().copied()),
        );
        let domain = network.domain.unwrap_or(Domain { low, high });
        // A box far larger than its fractures must not blur them.
        let [low, high] = [
            std::array::from_fn(|axis| low[axis].max(domain.low[axis])),
            std::array::from_fn(|axis| high[axis].min(domain.high[axis])),
        ];
        let (centre, unit_length) = (
            between(low, high, 0.5),
            minus(high, low).into_iter().fold(0.0, f64::max),
        );
        if network.fractures.is_empty() {
            fail!(File, "{}: there are no fractures", network.name);
        }
        let unit_length = if unit_length.is_normal() {
            unit_length
        } else {
            1.0
        };
        let normalised = |point: Point| times(minus(point, centre), 1.0 / unit_length);
        let inside = Domain {
            low: normalised(domain.low),
            high: normalised(domain.high),
        };

        let for_rounding = network
            .rounding()
            .map(|step| 2.0 * step / unit_length)
            .filter(|&share| share <= COARSEST_TOLERANCE);
        let tolerance = network
            .tolerance
            .map_or(for_rounding.unwrap_or(0.0).max(FINEST_TOLERANCE), |given| {
                given / unit_length
            });

        let mut patches = Vec::new();
        for (index, polygon) in network.fractures.iter().enumerate() {
            let vertices: Vec<Point> = polygon
                .vertices
                .iter()
                .map(|&vertex| normalised(vertex))
                .collect();
            let whole = Patch::new(
                index,
                &vertices,
                &polygon.transmissivity,
                unit_length,
                tolerance,
            )
            .map_err(|cause| refusal(format!("{} {cause}", polygon.name())))?;
            patches.extend(whole.clipped(&inside));
        }
        if patches.is_empty() {
            return Err(refusal("no fracture lies inside the domain".into()));
        }
        let traces = traces::find(&patches).map_err(|pair| {
            let [first, second] =
                pair.map(|patch| network.fractures[patches[patch].fracture].name());
            refusal(format!(
                "{first} and {second} are coplanar and overlap; merge them or remove one"
            ))
        })?;
        let mut sides = vec![Vec::new(); patches.len()];
        for (index, trace) in traces.iter().enumerate() {
            (0..2).for_each(|side| sides[trace.patches[side]].push((index, side)));
        }
        Ok(Self {
            domain,
            unit_length,
            centre,
            patches,
            traces,
            sides,
        })
    }

    /// A normalised point in the file's coordinates.
    pub fn in_world(&self, point: Point) -> Point {
        along(self.centre, self.unit_length, point)
    }

    /// For each face of the domain, whether all of `points` of a patch lie on it.
    pub fn faces_of(
        &self,
        patch: &Patch,
        points: impl Iterator<Item = Point> + Clone,
    ) -> [bool; 6] {
        self.faces_within(1.5 * patch.tolerance, points)
    }

    fn faces_within(&self, reach: f64, points: impl Iterator<Item = Point> + Clone) -> [bool; 6] {
        std::array::from_fn(|face| {
            let level = (self.domain.face(face) - self.centre[face / 2]) / self.unit_length;
            points
                .clone()
                .all(|point| (point[face / 2] - level).abs() <= reach)
        })
    }

    /// The fractures with an edge that misses `face` so narrowly that it may have been meant to lie in it.
    pub fn near_misses(&self, face: usize) -> impl Iterator<Item = usize> {
        let misses = move |patch: &&Patch| {
            let reach = NEAR_MISS * patch.tolerance;
            let mut long_edges = edges(&patch.ring)
                .filter(|&[a, b]| distance(a, b) > NEAR_MISS * reach)
                .map(|ends| ends.map(|end| patch.plane.lift(end)));
            long_edges.any(|ends| {
                self.faces_within(reach, ends.into_iter())[face]
                    && !self.faces_of(patch, ends.into_iter())[face]
            })
        };
        self.patches
            .iter()
            .filter(misses)
            .map(|patch| patch.fracture)
    }
}
