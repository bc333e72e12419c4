//! A fracture made tidy: checked, flattened into its plane, and clipped to the domain.

use robust::{Coord, orient2d};

use super::clipping::clip;
use super::network::{Domain, Tensor};
use super::space::{
    Flat, Plane, Point, along, corners, cross, distance, distance_to_segment, dot, edges, left_of,
    length, minus, perimeter, signed_area, times, unit,
};

/// A vertex may be this share of its fracture's size off the plane.
const MOST_TWIST: f64 = 1e-3;
const MOST_VERTICES: usize = 20_000;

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

/// The plane through a polygon that runs anticlockwise about the normal; none if the vertices are in line.
fn fit_plane(vertices: &[Point], tolerance: f64) -> Option<Plane> {
    let origin = vertices.iter().fold([0.0; 3], |sum, &vertex| {
        along(sum, 1.0 / vertices.len() as f64, vertex)
    });
    let fans = edges(vertices).map(|[a, b]| cross(minus(a, origin), minus(b, origin)));
    let (total, widest) = (
        fans.clone().fold([0.0; 3], |sum, fan| along(sum, 1.0, fan)),
        fans.max_by(|a, b| length(*a).total_cmp(&length(*b)))?,
    );
    // The areas of a ring that crosses itself can cancel.
    let normal = if length(total) > 1e-3 * length(widest) {
        total
    } else {
        widest
    };
    let longest = edges(vertices)
        .map(|[a, b]| distance(a, b))
        .fold(0.0, f64::max);
    // Not the longest edge itself, which rounding would pick among equals.
    let [a, b] = edges(vertices).find(|&[a, b]| distance(a, b) > 0.63 * longest)?;
    (length(normal) > 1e-3 * tolerance * longest).then(|| {
        let second = unit(cross(normal, minus(b, a)));
        Plane {
            origin,
            axes: [cross(second, unit(normal)), second],
            normal: unit(normal),
        }
    })
}

/// Drops the vertices that lie on the edge between their neighbours, and the tips of spikes without width.
fn simplified(mut ring: Vec<Flat>, tolerance: f64) -> Vec<Flat> {
    let (mut index, mut unchanged) = (0, 0);
    while ring.len() >= 3 && unchanged < ring.len() {
        index %= ring.len();
        let [a, b, c] = [ring.len() - 1, 0, 1].map(|step| ring[(index + step) % ring.len()]);
        if [(b, [a, c]), (a, [b, c]), (c, [a, b])]
            .into_iter()
            .any(|(point, segment)| distance_to_segment(point, segment) <= tolerance)
        {
            ring.remove(index);
            unchanged = 0;
        } else {
            (index, unchanged) = (index + 1, unchanged + 1);
        }
    }
    ring
}

/// Whether two edges that are not neighbours cross or touch.
fn crosses_itself(ring: &[Flat], tolerance: f64) -> bool {
    let side = |[a, b]: [Flat; 2], c: Flat| {
        orient2d(
            Coord { x: a[0], y: a[1] },
            Coord { x: b[0], y: b[1] },
            Coord { x: c[0], y: c[1] },
        ) > 0.0
    };
    let separates = |edge: [Flat; 2], [a, b]: [Flat; 2]| side(edge, a) != side(edge, b);
    let touches = |edge: [Flat; 2], [a, _]: [Flat; 2]| distance_to_segment(a, edge) <= tolerance;
    let all: Vec<[Flat; 2]> = edges(ring).collect();
    (0..all.len()).any(|first| {
        let later = &all[(first + 2).min(all.len())..all.len() - usize::from(first == 0)];
        later.iter().any(|&other| {
            (separates(all[first], other) && separates(other, all[first]))
                || touches(all[first], other)
                || touches(other, all[first])
        })
    })
}

impl Patch {
    /// The error completes a sentence about the fracture. `unit_length` turns lengths into the file's unit.
    pub fn new(
        fracture: usize,
        vertices: &[Point],
        tensor: &Tensor,
        unit_length: f64,
        tolerance: f64,
    ) -> Result<Self, String> {
        if !(3..=MOST_VERTICES).contains(&vertices.len()) {
            return Err(format!(
                "has {} vertices, but needs 3 to {MOST_VERTICES}",
                vertices.len()
            ));
        }
        if vertices
            .iter()
            .flatten()
            .any(|coordinate| !coordinate.is_finite())
        {
            return Err("has a coordinate that is NaN or Inf".into());
        }
        let [low, high] = corners(vertices.iter().copied());
        let (size, no_area) = (distance(low, high), || {
            "has no area: its vertices lie on one line".to_string()
        });
        let tolerance = tolerance.min(10.0 * MOST_TWIST * size);
        let plane = fit_plane(vertices, tolerance).ok_or_else(no_area)?;
        let twist = vertices
            .iter()
            .map(|&vertex| plane.height(vertex).abs())
            .fold(0.0, f64::max);
        if twist > (MOST_TWIST * size).max(tolerance) {
            return Err(format!(
                "is twisted: it is not planar, as a vertex lies {:.2e} off its plane, {:.1}% of its size",
                twist * unit_length,
                100.0 * twist / size
            ));
        }
        let ring = simplified(
            vertices
                .iter()
                .map(|&vertex| plane.flatten(vertex))
                .collect(),
            tolerance,
        );
        if ring.len() < 3 {
            return Err(no_area());
        }
        if crosses_itself(&ring, tolerance / 4.0) || signed_area(&ring) <= 0.0 {
            return Err("crosses itself: list its vertices in their order around it".into());
        }
        let transmissivity = plane
            .axes
            .map(|a| plane.axes.map(|b| dot(a, tensor.map(|row| dot(row, b)))));
        let [[xx, xy], [yx, yy]] = transmissivity;
        if !(xx > 0.0
            && yy > 0.0
            && (xx + yy).is_finite()
            && (xy / xx) * (yx / yy) < 1.0
            && (xy - yx).abs() <= 1e-8 * (xx + yy))
        {
            let is_number = *tensor == super::isotropic(tensor[0][0]);
            return Err(if is_number {
                format!(
                    "has the transmissivity {:e}, which is not positive",
                    tensor[0][0]
                )
            } else {
                "has a transmissivity tensor that is not symmetric and positive definite in its plane".into()
            });
        }
        Ok(Self {
            fracture,
            plane,
            ring,
            tolerance: tolerance + twist,
            transmissivity,
        })
    }

    /// Its pieces inside `domain`.
    pub fn clipped(self, domain: &Domain) -> Vec<Self> {
        let mut rings = vec![self.ring.clone()];
        for face in 0..6 {
            let (axis, inward) = (face / 2, if face % 2 == 0 { 1.0 } else { -1.0 });
            let depth = |point: Flat| inward * (self.plane.lift(point)[axis] - domain.face(face));
            let direction = times(
                left_of(self.plane.axes.map(|of_plane| of_plane[axis])),
                -inward,
            );
            rings = rings
                .into_iter()
                .flat_map(|ring| clip(ring, depth, direction, self.tolerance))
                .collect();
        }
        let tidy = rings.into_iter().map(|ring| {
            if ring == self.ring {
                ring
            } else {
                simplified(ring, self.tolerance / 2.0)
            }
        });
        tidy.filter(|ring| ring.len() >= 3 && signed_area(ring) > 0.0)
            .map(|ring| Self {
                ring,
                ..self.clone()
            })
            .collect()
    }

    pub fn area(&self) -> f64 {
        signed_area(&self.ring)
    }

    pub fn perimeter(&self) -> f64 {
        perimeter(&self.ring)
    }

    pub fn vertices(&self) -> impl Iterator<Item = Point> + Clone {
        self.ring.iter().map(|&point| self.plane.lift(point))
    }

    /// The geometric mean of the principal transmissivities.
    pub fn mean_transmissivity(&self) -> f64 {
        let [[xx, xy], [yx, yy]] = self.transmissivity;
        xx.sqrt() * yy.sqrt() * (1.0 - (xy / xx) * (yx / yy)).sqrt()
    }
}
