//! A fracture made tidy: checked, flattened into its plane, and clipped to the domain.

use super::clipping::clip;
use super::network::{Domain, Tensor, isotropic};
use super::plane::Plane;
use super::ring::{crosses_itself, edges, perimeter, signed_area, simplified};
use super::space::{BoundingBox, Flat, Point, dot, left_of, length, times};
use super::tolerance::Precision;

/// A vertex may be this share of its fracture's size off the plane.
const MOST_TWIST: f64 = 1e-3;
/// The tolerance is at most this share of a fracture's size, so that a tiny one keeps its shape.
const MOST_TOLERANCE: f64 = 10.0 * MOST_TWIST;
/// Rounding moves a vertex by up to √3/2 steps, and its neighbours and their plane as far.
const BLUR_OF_ROUNDING: f64 = 1.75;
/// The test for crossing edges takes quadratic time.
const MOST_VERTICES: usize = 20_000;
/// The share of a tensor's trace by which rounding may leave it unsymmetric.
const MOST_ASYMMETRY: f64 = 1e-8;

const NO_AREA: &str = "has no area: its vertices lie on one line";

/// One connected piece of a fracture inside the domain.
#[derive(Clone, Debug)]
pub struct Patch {
    /// Its index in the network.
    pub fracture: usize,
    pub plane: Plane,
    /// Anticlockwise, without repeated or collinear vertices.
    pub ring: Vec<Flat>,
    /// How well the position of its points is known.
    pub tolerance: f64,
    /// In the plane's frame.
    pub transmissivity: [Flat; 2],
}

impl Patch {
    /// None for a sliver that rounding has left without a shape. The error completes a sentence about
    /// the fracture. `unit_length` turns lengths into the file's unit.
    pub(super) fn new(
        fracture: usize,
        vertices: &[Point],
        tensor: &Tensor,
        unit_length: f64,
        precision: Precision,
    ) -> Result<Option<Self>, String> {
        check_vertices(vertices)?;
        let size = length(BoundingBox::around(vertices.iter().copied()).extents());
        let tolerance = precision.tolerance.min(MOST_TOLERANCE * size);
        let blur = BLUR_OF_ROUNDING * precision.rounding;
        let is_sliver = |fault: &str| blur > 0.0 && fault == NO_AREA;

        let plane = match Plane::fit(vertices, tolerance) {
            Some(plane) => plane,
            None if is_sliver(NO_AREA) => return Ok(None),
            None => return Err(NO_AREA.into()),
        };
        let heights = vertices.iter().map(|&vertex| plane.height(vertex).abs());
        let twist = heights.fold(0.0, f64::max);
        if twist > (MOST_TWIST * size).max(tolerance).max(blur) {
            return Err(format!(
                "is twisted: it is not planar, as a vertex lies {:.2e} off its plane, \
                 {:.1}% of its size",
                twist * unit_length,
                100.0 * twist / size
            ));
        }

        // Rounding can make close vertices change places.
        let ring = tidy_ring(&plane, vertices, tolerance)
            .or_else(|_| tidy_ring(&plane, vertices, tolerance.max(blur)));
        let ring = match ring {
            Err(fault) if is_sliver(&fault) => return Ok(None),
            ring => ring?,
        };
        Ok(Some(Self {
            fracture,
            plane,
            ring,
            tolerance: tolerance + twist,
            transmissivity: transmissivity_in(&plane, tensor)?,
        }))
    }

    /// A shape to clip, whose vertices are exact but for rounding on the scale of `size`.
    pub(super) fn exact(plane: Plane, ring: Vec<Flat>, size: f64) -> Self {
        Self {
            fracture: 0,
            plane,
            ring,
            tolerance: 1e-12 * size,
            transmissivity: Default::default(),
        }
    }

    /// Its pieces inside `domain`.
    pub fn clipped(self, domain: &Domain) -> Vec<Self> {
        let mut rings = vec![self.ring.clone()];
        for face in 0..6 {
            rings = self.clip_at_face(rings, domain, face);
        }

        let mut pieces = Vec::new();
        for mut ring in rings {
            if ring != self.ring {
                ring = simplified(ring, self.tolerance / 2.0);
            }
            if ring.len() >= 3 && signed_area(&ring) > 0.0 {
                pieces.push(Self { ring, ..self });
            }
        }
        pieces
    }

    /// What is left of some rings in this patch's plane on the inner side of a face.
    fn clip_at_face(&self, rings: Vec<Vec<Flat>>, domain: &Domain, face: usize) -> Vec<Vec<Flat>> {
        let axis = face / 2;
        let inward = [1.0, -1.0][face % 2];
        let depth = |point: Flat| inward * (self.plane.lift(point)[axis] - domain.face(face));

        let axis_in_plane = self.plane.axes.map(|plane_axis| plane_axis[axis]);
        let direction = times(left_of(axis_in_plane), -inward);
        rings
            .into_iter()
            .flat_map(|ring| clip(ring, depth, direction, self.tolerance))
            .collect()
    }

    pub fn area(&self) -> f64 {
        signed_area(&self.ring)
    }

    pub fn perimeter(&self) -> f64 {
        perimeter(&self.ring)
    }

    /// The ring, in space.
    pub fn vertices(&self) -> impl Iterator<Item = Point> + Clone {
        self.ring.iter().map(|&point| self.plane.lift(point))
    }

    /// The ends of each edge, in space.
    pub(super) fn edges(&self) -> impl Iterator<Item = [Point; 2]> {
        edges(&self.ring).map(|ends| ends.map(|end| self.plane.lift(end)))
    }

    /// The geometric mean of the principal transmissivities.
    pub fn mean_transmissivity(&self) -> f64 {
        // The root of the determinant, in factors that cannot overflow.
        let [[xx, xy], [yx, yy]] = self.transmissivity;
        xx.sqrt() * yy.sqrt() * (1.0 - (xy / xx) * (yx / yy)).sqrt()
    }
}

fn check_vertices(vertices: &[Point]) -> Result<(), String> {
    let count = vertices.len();
    if !(3..=MOST_VERTICES).contains(&count) {
        return Err(format!(
            "has {count} vertices, but needs 3 to {MOST_VERTICES}"
        ));
    }

    let coordinates = vertices.as_flattened();
    if coordinates.iter().any(|coordinate| !coordinate.is_finite()) {
        return Err("has a coordinate that is NaN or Inf".into());
    }
    Ok(())
}

/// The vertices in the plane's frame, without those that add nothing to the shape.
fn tidy_ring(plane: &Plane, vertices: &[Point], tolerance: f64) -> Result<Vec<Flat>, String> {
    let flattened = vertices.iter().map(|&vertex| plane.flatten(vertex));
    let ring = simplified(flattened.collect(), tolerance);
    if ring.len() < 3 {
        return Err(NO_AREA.into());
    }
    if crosses_itself(&ring, tolerance / 4.0) || signed_area(&ring) <= 0.0 {
        return Err("crosses itself: list its vertices in their order around it".into());
    }
    Ok(ring)
}

/// The part of `tensor` that lies in the plane, in the plane's frame.
fn transmissivity_in(plane: &Plane, tensor: &Tensor) -> Result<[Flat; 2], String> {
    let entry = |a: Point, b: Point| dot(a, tensor.map(|row| dot(row, b)));
    let in_plane = plane.axes.map(|a| plane.axes.map(|b| entry(a, b)));
    if is_symmetric_positive_definite(in_plane) {
        return Ok(in_plane);
    }

    let scalar = tensor[0][0];
    if *tensor == isotropic(scalar) {
        return Err(format!(
            "has the transmissivity {scalar:e}, which is not positive"
        ));
    }
    Err(
        "has a transmissivity tensor that is not symmetric and positive definite in its plane"
            .into(),
    )
}

fn is_symmetric_positive_definite([[xx, xy], [yx, yy]]: [Flat; 2]) -> bool {
    let trace = xx + yy;
    let is_symmetric = (xy - yx).abs() <= MOST_ASYMMETRY * trace;
    let is_definite = xx > 0.0 && yy > 0.0 && (xy / xx) * (yx / yy) < 1.0;
    trace.is_finite() && is_symmetric && is_definite
}
