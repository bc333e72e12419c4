//! PorePy's ellipses: `x,y,z,major,minor,axis angle,strike,dip,vertices`.

use std::f64::consts::TAU;

use super::names::{DEGREE, Name};
use super::row::Row;
use crate::dfn::{Ellipse, Point};
use crate::error::Result;
use crate::formats::cells::Numbers;
use crate::formats::text::parse_number;

pub(super) const COLUMNS: usize = 9;
/// The centre and the radii come first.
pub(super) const LENGTHS: usize = 5;
const MOST_VERTICES: usize = 1000;
const LAYOUT: &str =
    "x, y, z, the major and the minor radius, the axis angle, strike, dip and a count of vertices";

pub(super) fn are_meant(names: &[Name]) -> bool {
    let has = |start: &str| names.iter().any(|name| name.key().contains(start));
    has("major") && has("minor")
}

/// Whether the numbers of a triangle would also make a likely ellipse.
pub(super) fn resembles(row: &Row) -> bool {
    let number = |column: usize| parse_number(&row.cells[column].replace(',', ".")).unwrap_or(0.0);
    let has_length = (COLUMNS..=COLUMNS + 1).contains(&row.cells.len());
    has_length
        && number(3) > 0.0
        && number(4) > 0.0
        && number(8).fract() == 0.0
        && (4.0..=MOST_VERTICES as f64).contains(&number(8))
}

pub(super) struct Ellipses {
    /// With those of the properties.
    columns: usize,
    /// For each column, the radians in the unit of angles that it states.
    stated_units: Vec<Option<f64>>,
    /// Those that state none.
    are_in_degrees: bool,
    largest_angle: f64,
}

impl Ellipses {
    /// `names` has one for each column. The error completes a sentence about the header.
    pub fn new(names: &[Name], degrees: bool) -> Result<Self, String> {
        let is_at = |column: usize, word: &str| names[column].key().contains(word);
        if are_meant(names)
            && !(names.len() >= COLUMNS
                && is_at(3, "major")
                && is_at(4, "minor")
                && is_at(6, "strike")
                && is_at(7, "dip"))
        {
            return Err(format!("not PorePy's columns: {LAYOUT}"));
        }
        let stated_units: Vec<_> = names.iter().take(COLUMNS).map(Name::angle_unit).collect();
        Ok(Self {
            columns: names.len().max(COLUMNS),
            are_in_degrees: degrees || stated_units.contains(&Some(DEGREE)),
            stated_units,
            largest_angle: 0.0,
        })
    }

    pub fn without_header(has_transmissivity: bool, degrees: bool) -> Self {
        Self {
            columns: COLUMNS + usize::from(has_transmissivity),
            stated_units: Vec::new(),
            are_in_degrees: degrees,
            largest_angle: 0.0,
        }
    }

    fn radians(&mut self, row: &Row, column: usize, numbers: &mut Numbers) -> Result<f64> {
        let angle = row.read(column, "an angle", numbers)?;
        if let Some(Some(unit)) = self.stated_units.get(column) {
            return Ok(angle * unit);
        }
        self.largest_angle = self.largest_angle.max(angle.abs());
        Ok(if self.are_in_degrees {
            angle.to_radians()
        } else {
            angle
        })
    }

    pub fn vertices(&mut self, row: &Row, numbers: &mut Numbers) -> Result<Vec<Point>> {
        if row.cells.len() != self.columns {
            return Err(row.error(format!(
                "has {} numbers in place of {}; an ellipse has {LAYOUT}, and may have a transmissivity",
                row.cells.len(),
                self.columns
            )));
        }
        let count = row.read(8, "the count of vertices", numbers)?;
        if count.fract() != 0.0 || !(3.0..=MOST_VERTICES as f64).contains(&count) {
            return Err(row.error(format!(
                "asks for {count} vertices, but an ellipse has a whole number from 3 to {MOST_VERTICES}"
            )));
        }

        let ellipse = Ellipse {
            centre: row.read_point([0, 1, 2], numbers)?,
            major: row.read_length(3, "the major radius", numbers)?,
            minor: row.read_length(4, "the minor radius", numbers)?,
            axis_angle: self.radians(row, 5, numbers)?,
            strike: self.radians(row, 6, numbers)?,
            dip: self.radians(row, 7, numbers)?,
        };
        Ok(ellipse.vertices(count as usize))
    }

    pub fn doubt(&self) -> Option<String> {
        (!self.are_in_degrees && self.largest_angle > 1.001 * TAU).then(|| {
            format!(
                "the angles are taken for radians, but one is {}; if they are degrees, add -degrees",
                self.largest_angle
            )
        })
    }
}
