//! The polygons that stand for discs and ellipses.

use std::f64::consts::TAU;

use super::space::{Point, along, cross, length, times, unit};

/// The outline is then within 0.3% of the radius from the circle.
const DISC_VERTICES: usize = 32;

fn outline(centre: Point, [first, second]: [Point; 2], count: usize) -> Vec<Point> {
    let vertex = |index: usize| {
        let angle = TAU * index as f64 / count as f64;
        along(along(centre, angle.cos(), first), angle.sin(), second)
    };
    (0..count).map(vertex).collect()
}

/// A regular polygon with the disc's area; none for a normal of length zero.
pub(crate) fn disc(centre: Point, normal: Point, radius: f64) -> Option<Vec<Point>> {
    if !length(normal).is_normal() {
        return None;
    }
    let normal = unit(normal);
    let is_level = normal[2].abs() > 0.9;
    let aside = if is_level {
        [0.0, 1.0, 0.0]
    } else {
        [0.0, 0.0, 1.0]
    };
    let first = unit(cross(aside, normal));

    let step = TAU / DISC_VERTICES as f64;
    let reach = radius * (step / step.sin()).sqrt();
    let axes = [first, cross(normal, first)].map(|axis| times(axis, reach));
    Some(outline(centre, axes, DISC_VERTICES))
}

/// It lies in the xy plane, is turned about z by `axis_angle`, and then by `dip` about the horizontal
/// direction that is `strike` from x. Angles are radians.
pub(crate) struct Ellipse {
    pub centre: Point,
    /// The two radii.
    pub major: f64,
    pub minor: f64,
    pub axis_angle: f64,
    pub strike: f64,
    pub dip: f64,
}

impl Ellipse {
    /// On the ellipse, from the end of its major axis on.
    pub fn vertices(&self, count: usize) -> Vec<Point> {
        let (sine, cosine) = self.strike.sin_cos();
        let along_strike = [cosine, sine, 0.0];
        let up_dip = [
            -sine * self.dip.cos(),
            cosine * self.dip.cos(),
            self.dip.sin(),
        ];
        let axis = |radius: f64, angle: f64| {
            let (sine, cosine) = (angle - self.strike).sin_cos();
            along(times(along_strike, radius * cosine), radius * sine, up_dip)
        };
        let major = axis(self.major, self.axis_angle);
        let minor = axis(self.minor, self.axis_angle + TAU / 4.0);
        outline(self.centre, [major, minor], count)
    }
}
