//! Boreholes and tunnels, and the outlines in which they meet fractures.

use std::f64::consts::TAU;

use super::clipping::clip;
use super::patch::Patch;
use super::ring::simplified;
use super::space::{
    Flat, Point, along, between, cross, distance, distance_to_segment, dot, left_of, length, minus,
    share_along, times, unit,
};

/// A well is a prism with this many sides ...
pub(crate) const WALLS: usize = 8;
/// ... whose corners are this many radii from its axis. It then draws as much water as the cylinder:
/// the logarithmic capacity of a regular octagon is 0.9535 of that distance.
const CORNER_OVER_RADIUS: f64 = 1.0 / 0.9535;

#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum WellCondition {
    Head(f64),
    /// The flow into the network through all its intervals together; negative for pumping.
    Rate(f64),
    /// It joins the fractures that it crosses, and no water enters or leaves.
    Observing,
}

/// A straight part of a well that is open to the rock.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OpenInterval {
    pub ends: [Point; 2],
    pub radius: f64,
}

/// A borehole, a packer interval or a tunnel, in the network's coordinates. It has one head all along.
#[derive(Clone, Debug, PartialEq)]
pub struct Well {
    pub name: String,
    pub intervals: Vec<OpenInterval>,
    pub condition: WellCondition,
}

impl Well {
    pub fn has_head(&self) -> bool {
        matches!(self.condition, WellCondition::Head(_))
    }

    /// From its first end, through its intervals and the gaps between them, to where it is nearest to `point`.
    pub(crate) fn distance_along(&self, point: Point) -> f64 {
        let mut nearest = [f64::INFINITY, 0.0];
        let mut so_far = 0.0;
        let mut last_end = None;
        for &OpenInterval { ends, .. } in &self.intervals {
            so_far += last_end.map_or(0.0, |end| distance(end, ends[0]));
            let length = distance(ends[0], ends[1]);
            let away = distance_to_segment(point, ends);
            if away < nearest[0] {
                nearest = [away, so_far + share_along(point, ends) * length];
            }
            so_far += length;
            last_end = Some(ends[1]);
        }
        nearest[1]
    }
}

impl OpenInterval {
    pub(super) fn is_proper(&self) -> bool {
        distance(self.ends[0], self.ends[1]).is_normal()
            && self.radius.is_normal()
            && self.radius > 0.0
    }

    /// Unit vectors across the axis, evenly spread around it.
    pub(crate) fn spokes(&self) -> [Point; WALLS] {
        let axis = unit(minus(self.ends[1], self.ends[0]));
        // Turned so that no wall lies in a plane along the coordinates.
        let aside = if axis[2].abs() > 0.7 {
            [0.8, 0.6, 0.0]
        } else {
            [0.1, 0.15, 1.0]
        };
        let first = unit(cross(axis, aside));
        std::array::from_fn(|wall| {
            let (sine, cosine) = (TAU * wall as f64 / WALLS as f64).sin_cos();
            along(times(first, cosine), sine, cross(axis, first))
        })
    }

    /// Its convex outline in the plane of a patch, as far as that is near the patch. `extent` is the
    /// distance from the plane's origin to the furthest vertex.
    pub(super) fn section(&self, patch: &Patch, extent: f64) -> Option<Vec<Flat>> {
        let plane = &patch.plane;
        let corner = CORNER_OVER_RADIUS * self.radius;
        if distance_to_segment(plane.origin, self.ends) > extent + corner + patch.tolerance {
            return None;
        }

        // Each face has its outward normal, and its distance from the middle.
        let middle = between(self.ends[0], self.ends[1], 0.5);
        let span = minus(self.ends[1], self.ends[0]);
        let to_wall = corner * (TAU / 2.0 / WALLS as f64).cos();
        // A well that ends on a fracture reaches it.
        let to_end = length(span) / 2.0 + patch.tolerance;
        let walls = self.spokes().map(|spoke| (spoke, to_wall));
        let ends = [1.0, -1.0].map(|sign| (times(unit(span), sign), to_end));

        let square = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
        let mut outline = square.map(|point| times(point, 2.0 * extent)).to_vec();
        for (normal, away) in walls.into_iter().chain(ends) {
            let depth = |point: Flat| away - dot(minus(plane.lift(point), middle), normal);
            let direction = left_of(plane.axes.map(|axis| dot(axis, normal)));
            outline = clip(outline, depth, direction, 0.0).pop()?;
        }
        Some(simplified(outline, self.tolerance())).filter(|outline| outline.len() >= 3)
    }

    /// Details of its outline that are smaller than this do not matter.
    pub(super) fn tolerance(&self) -> f64 {
        self.radius / 100.0
    }
}
