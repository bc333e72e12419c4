//! Discs in a CSV file, by the names in its header.

use std::f64::consts::TAU;

use super::names::{Name, find, metres_in, unit_of_lengths};
use super::row::Row;
use crate::dfn::{Point, disc};
use crate::error::Result;
use crate::formats::cells::Numbers;

/// In the patterns below, `*` stands for x, y or z.
const CENTRE: [&str; 9] = [
    "*", "c*", "*c", "center*", "centre*", "*center", "*centre", "pos*", "*0",
];
const ON_A_MAP: [&str; 3] = ["easting", "northing", "elevation"];
const NORMAL: [&str; 5] = ["n*", "normal*", "*normal", "norm*", "pole*"];
const RADIUS: [&str; 6] = [
    "radius",
    "r",
    "rad",
    "equivradius",
    "equivalentradius",
    "fractureradius",
];

#[derive(Clone, Copy)]
struct Angle {
    column: usize,
    /// The radians in the unit that its name states.
    unit: Option<f64>,
}

/// Azimuths run clockwise from +y, and z points up.
#[derive(Clone, Copy)]
enum Orientation {
    Normal([usize; 3]),
    DipDirection {
        azimuth: Angle,
        dip: Angle,
    },
    /// The plane dips to the right of it.
    Strike {
        azimuth: Angle,
        dip: Angle,
    },
    Pole {
        trend: Angle,
        plunge: Angle,
    },
}

fn find_vector(names: &[Name], patterns: &[&str]) -> Option<[usize; 3]> {
    patterns.iter().find_map(|pattern| {
        let [x, y, z] = ["x", "y", "z"].map(|axis| find(names, &[pattern.replace('*', axis)]));
        Some([x?, y?, z?])
    })
}

fn find_centre(names: &[Name]) -> Option<[usize; 3]> {
    let [x, y, z] = ON_A_MAP.map(|key| find(names, &[key]));
    find_vector(names, &CENTRE).or_else(|| Some([x?, y?, z.or(find(names, &["z"]))?]))
}

fn find_orientation(names: &[Name]) -> Option<Orientation> {
    let angle = |keys: &[&str]| {
        let column = find(names, keys)?;
        let unit = names[column].angle_unit();
        Some(Angle { column, unit })
    };
    if let Some(columns) = find_vector(names, &NORMAL) {
        return Some(Orientation::Normal(columns));
    }
    if let Some(dip) = angle(&["dip", "dipangle"]) {
        if let Some(azimuth) = angle(&["dipdirection", "dipdir", "dipazimuth"]) {
            return Some(Orientation::DipDirection { azimuth, dip });
        }
        if let Some(azimuth) = angle(&["strike", "strikeangle"]) {
            return Some(Orientation::Strike { azimuth, dip });
        }
    }
    Some(Orientation::Pole {
        trend: angle(&["trend", "poletrend"])?,
        plunge: angle(&["plunge", "poleplunge"])?,
    })
}

/// The column, and the factor that makes a radius of it.
fn find_size(names: &[Name]) -> Option<(usize, f64)> {
    let of_radius = find(names, &RADIUS).map(|column| (column, 1.0));
    of_radius.or(find(names, &["diameter"]).map(|column| (column, 0.5)))
}

/// The unit of a `size` over that of the coordinates, which are metres unless they say otherwise.
fn ratio_of_units(size: &Name, of_coordinates: Option<&str>) -> Option<f64> {
    match size.unit().as_deref() {
        Some(unit) if Some(unit) != of_coordinates => {
            Some(metres_in(unit)? / metres_in(of_coordinates.unwrap_or("m"))?)
        }
        _ => Some(1.0),
    }
}

/// Whether a header has two of the three things that make a disc.
pub(super) fn are_meant(names: &[Name]) -> bool {
    let has_orientation = find_orientation(names).is_some() || find(names, &["dip"]).is_some();
    let found = [
        find_centre(names).is_some(),
        has_orientation,
        find_size(names).is_some(),
    ];
    found.into_iter().filter(|&is_found| is_found).count() >= 2
}

pub(super) struct Discs {
    columns: usize,
    centre: [usize; 3],
    orientation: Orientation,
    size: (usize, f64),
    /// Of those that have been taken for degrees.
    largest_angle: f64,
}

impl Discs {
    /// The error completes a sentence about the header.
    pub fn new(names: &[Name]) -> Result<Self, &'static str> {
        let centre = find_centre(names).ok_or("no centre: x, y and z")?;
        if names
            .iter()
            .any(|name| name.unit().as_deref() == Some("grad"))
        {
            return Err("the ambiguous unit grad: write gon or deg");
        }
        let (column, factor) = find_size(names).ok_or("no size: radius or diameter")?;
        let unit = unit_of_lengths(&centre.map(|column| names[column].clone()));
        let ratio = ratio_of_units(&names[column], unit.unwrap_or_default().as_deref())
            .ok_or("an unknown unit of length")?;
        Ok(Self {
            columns: names.len(),
            centre,
            orientation: find_orientation(names).ok_or(
                "no orientation: nx, ny and nz; dip with dip_direction or strike; or trend and plunge",
            )?,
            size: (column, factor * ratio),
            largest_angle: 0.0,
        })
    }

    pub fn columns_of_centre(&self) -> [usize; 3] {
        self.centre
    }

    fn radians(&mut self, row: &Row, angle: Angle, numbers: &mut Numbers) -> Result<f64> {
        let value = row.read(angle.column, "an angle", numbers)?;
        if let Some(unit) = angle.unit {
            return Ok(value * unit);
        }
        self.largest_angle = self.largest_angle.max(value.abs());
        Ok(value.to_radians())
    }

    fn normal(&mut self, row: &Row, numbers: &mut Numbers) -> Result<Point> {
        const QUARTER: f64 = TAU / 4.0;
        let orientation = self.orientation;
        let mut radians = |angle| self.radians(row, angle, numbers);
        let (direction, dip) = match orientation {
            Orientation::Normal(columns) => return row.read_point(columns, numbers),
            Orientation::DipDirection { azimuth, dip } => (radians(azimuth)?, radians(dip)?),
            Orientation::Strike { azimuth, dip } => (radians(azimuth)? + QUARTER, radians(dip)?),
            Orientation::Pole { trend, plunge } => {
                (radians(trend)? + 2.0 * QUARTER, QUARTER - radians(plunge)?)
            }
        };
        Ok([
            dip.sin() * direction.sin(),
            dip.sin() * direction.cos(),
            dip.cos(),
        ])
    }

    pub fn vertices(&mut self, row: &Row, numbers: &mut Numbers) -> Result<Vec<Point>> {
        if row.cells.len() != self.columns {
            return Err(row.error(format!(
                "has {} cells, but the header names {} columns",
                row.cells.len(),
                self.columns
            )));
        }
        let centre = row.read_point(self.centre, numbers)?;
        let (column, factor) = self.size;
        let radius = factor * row.read_length(column, "the size of a disc", numbers)?;
        let normal = self.normal(row, numbers)?;
        disc(centre, normal, radius).ok_or_else(|| row.error("has a normal of length zero"))
    }

    pub fn doubt(&self) -> Option<String> {
        (self.largest_angle > 0.0 && self.largest_angle <= TAU).then(|| {
            "the angles are taken for degrees, but none is above 2π; \
             if they are radians, put (rad) after their names"
                .into()
        })
    }
}
