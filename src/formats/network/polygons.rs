//! Polygons in a CSV file: `x0,y0,z0,x1,…`, with labels and properties before or after them.

use std::ops::Range;

use super::ellipses;
use super::names::Name;
use super::properties::is_hydraulic;
use super::row::Row;
use crate::dfn::Point;
use crate::error::{Error, Result};
use crate::formats::cells::{Numbers, split_under_header};
use crate::formats::text::parse_number;

const FEWEST_COORDINATES: usize = 9;

pub(super) fn is_ellipsis(name: &Name) -> bool {
    name.text.contains("..") || name.text.contains('…') || name.key() == "etc"
}

/// Of a name such as `x0`, `xn`, `p1y` or `vertex_2_z`.
fn axis_of(name: &Name) -> Option<usize> {
    let of_word = |word: &String| {
        let letters = word.replace(|letter: char| letter.is_ascii_digit(), "");
        let axis = ['x', 'y', 'z']
            .iter()
            .position(|&axis| letters.contains(axis));
        axis.filter(|_| letters.len() <= 2)
    };
    name.words
        .iter()
        .find_map(of_word)
        .filter(|_| !is_hydraulic(name))
}

fn is_numbered_coordinate(name: &Name) -> bool {
    axis_of(name).is_some() && name.key().contains(|letter: char| letter.is_ascii_digit())
}

pub(super) fn are_numbered(names: &[Name]) -> bool {
    names.iter().any(is_numbered_coordinate)
}

/// For each name, whether it belongs to the vertices. Beside numbered ones, a centre or a normal does not.
fn of_vertices(names: &[Name]) -> Vec<bool> {
    let are_numbered = are_numbered(names);
    let belongs = |name: &Name| {
        let is_first_or_last = ["x", "y", "z", "xn", "yn", "zn"].contains(&name.key().as_str());
        let is_coordinate = axis_of(name).is_some() && (!are_numbered || is_first_or_last);
        is_coordinate || is_numbered_coordinate(name) || is_ellipsis(name)
    };
    names.iter().map(belongs).collect()
}

/// Whether a header names the vertices, so that it is no prose.
pub(super) fn are_meant(names: &[Name]) -> bool {
    let coordinates = of_vertices(names)
        .into_iter()
        .filter(|&belongs| belongs)
        .count();
    coordinates >= FEWEST_COORDINATES || (coordinates > 3 && names.iter().any(is_ellipsis))
}

/// The names from the first to the last of the vertices, if the header has those.
fn span_of_vertices(names: &[Name]) -> Option<Range<usize>> {
    let belongs = of_vertices(names);
    let start = belongs.iter().position(|&belongs| belongs)?;
    let last = belongs.iter().rposition(|&belongs| belongs)?;
    are_meant(names).then_some(start..last + 1)
}

pub(super) fn names_of_vertices(names: &[Name]) -> &[Name] {
    &names[span_of_vertices(names).unwrap_or_default()]
}

pub(super) fn check_order(names: &[Name]) -> Result<(), String> {
    let spelled_out = names_of_vertices(names)
        .iter()
        .take_while(|name| !name.text.starts_with(['.', '…']) && name.key() != "etc");
    for (index, name) in spelled_out.enumerate() {
        if axis_of(name) != Some(index % 3) {
            return Err(format!(
                "the header has '{}' out of turn: list the vertices one after another, each as x, y and z",
                name.text
            ));
        }
    }
    Ok(())
}

/// Whether a row without a header has the length of a polygon's.
pub(super) fn has_fitting_length(cells: usize) -> bool {
    cells >= FEWEST_COORDINATES && cells % 3 != 2
}

pub(super) struct Polygons {
    /// The cells before and after the vertices.
    leading: usize,
    trailing: usize,
    /// Whether all rows so far allow another reading.
    may_be_ellipses: bool,
    may_begin_with_count: bool,
    may_begin_with_label: bool,
    rows: usize,
    first_number: f64,
}

impl Polygons {
    fn between(leading: usize, trailing: usize) -> Self {
        Self {
            leading,
            trailing,
            may_be_ellipses: false,
            may_begin_with_count: false,
            may_begin_with_label: false,
            rows: 0,
            first_number: 0.0,
        }
    }

    /// A last number after the vertices is the transmissivity.
    pub fn without_header(first: &Row, may_be_ellipses: bool) -> Self {
        let has_transmissivity = first.cells.len() % 3 == 1;
        Self {
            may_be_ellipses,
            may_begin_with_count: has_transmissivity,
            may_begin_with_label: has_transmissivity,
            ..Self::between(0, has_transmissivity.into())
        }
    }

    /// None if the header says nothing about the cells around the vertices.
    pub fn under(names: &[Name], first: &Row) -> Option<Self> {
        let has_properties = names.iter().any(is_hydraulic);
        let polygons = if let Some(span) = span_of_vertices(names) {
            Self::between(span.start, names.len() - span.end)
        } else if names.len() == first.cells.len() {
            Self::between(0, names.len() - names.iter().position(is_hydraulic)?)
        } else {
            return None;
        };
        let fits = polygons.coordinates(first).len().is_multiple_of(3);
        let has_others = polygons.leading + polygons.trailing > 0;
        let is_complete = names.len() == split_under_header(first.line.text, names.len()).len();
        (has_properties || (has_others && (fits || is_complete))).then_some(polygons)
    }

    pub fn has_trailing_cell(&self) -> bool {
        self.trailing > 0
    }

    /// Those of a header's names that are the vertices'.
    pub fn of_vertices<'a>(&self, names: &'a [Name]) -> &'a [Name] {
        &names[self.leading..names.len() - self.trailing]
    }

    /// Those of a row's cells, or of a header's names, that are not the vertices'.
    pub fn others<T: Clone>(&self, all: &[T]) -> Vec<T> {
        [&all[..self.leading], &all[all.len() - self.trailing..]].concat()
    }

    /// A polygon with fewer vertices than the header may leave cells empty.
    fn coordinates<'a>(&self, row: &'a Row) -> &'a [&'a str] {
        let end = row.cells.len().saturating_sub(self.trailing);
        let mut cells = row.cells.get(self.leading..end).unwrap_or_default();
        while let [rest @ .., ""] = cells {
            cells = rest;
        }
        cells
    }

    pub fn vertices(&mut self, row: &Row, numbers: &mut Numbers) -> Result<Vec<Point>> {
        let coordinates = numbers.read_coordinates(row.line, self.coordinates(row))?;
        let (vertices, left_over) = coordinates.as_chunks();
        if !left_over.is_empty() || vertices.len() < 3 {
            return Err(self.misfit(row));
        }
        self.note(row, vertices.len());
        Ok(vertices.to_vec())
    }

    fn misfit(&self, row: &Row) -> Error {
        let count = row.cells.len();
        let mut cause =
            format!("has {count} numbers, but needs x, y and z for each of three or more vertices");
        let others = self.leading + self.trailing;
        if others > 0 && count >= FEWEST_COORDINATES {
            cause += &format!(", and {others} more, as the header or the first row has");
        } else if has_fitting_length(count) {
            cause += "; a last number is the transmissivity only if every row has one";
        }
        if count > FEWEST_COORDINATES && !row.line.text.contains(['.', ';', '\t', '"', ' ']) {
            cause += "; if it has decimal commas, separate the cells by semicolons";
        }
        row.error(cause)
    }

    fn note(&mut self, row: &Row, vertices: usize) {
        let first = parse_number(row.cells[0]).unwrap_or(f64::NAN);
        if self.rows == 0 {
            self.first_number = first;
        }
        self.may_be_ellipses = self.may_be_ellipses && ellipses::resembles(row);
        self.may_begin_with_count &= first == vertices as f64;
        self.may_begin_with_label &=
            first == self.first_number + self.rows as f64 && first.fract() == 0.0;
        self.rows += 1;
    }

    pub fn doubt(&self) -> Option<String> {
        if self.may_be_ellipses {
            return Some(
                "the rows are read as triangles, but look like PorePy's ellipses; if so, add \
                 -format ellipses, and -degrees for angles in degrees; if not, -format polygons"
                    .into(),
            );
        }
        (self.rows > 1 && (self.may_begin_with_count || self.may_begin_with_label)).then(|| {
            "the last number of each row is read as its transmissivity, but the first looks like \
             a label or a count; if so, add a header such as id,x0,y0,z0,…"
                .into()
        })
    }
}
