//! What comes before the first fracture of a CSV file: titles, a header and the domain's box.

use super::names::{Name, metres_in, separator_in};
use super::{discs, ellipses, polygons, properties};
use crate::dfn::Domain;
use crate::error::Result;
use crate::formats::cells::{Numbers, bare, is_comment, is_number, share_of_numbers, split};
use crate::formats::text::{Line, Text};

const BOX_CELLS: usize = 6;

pub(super) struct Header<'a> {
    pub line: Line<'a>,
    pub names: Vec<Name>,
}

#[derive(Default)]
pub(super) struct Preamble<'a> {
    pub header: Option<Header<'a>>,
    /// A line that speaks of hydraulic properties.
    pub mention: Option<Line<'a>>,
    box_line: Option<Line<'a>>,
    pub first_row: Option<Line<'a>>,
}

/// A row with a typing error is still mostly numbers, and must not pass for a title or a header.
fn is_title(text: &str) -> bool {
    share_of_numbers(text) <= 0.5
}

/// Unlike numbers, names may hold spaces.
fn split_names(text: &str) -> Vec<String> {
    let text = text.trim_start_matches(['#', '%', '"']);
    let mut names: Vec<String> = Vec::new();
    if let Some(separator) = separator_in(text) {
        names.extend(text.split(separator).map(bare).map(String::from));
    } else {
        for word in text.split_whitespace() {
            match names.last_mut() {
                Some(name) if word.starts_with(['(', '[']) => *name += word,
                _ => names.push(word.trim_matches('"').into()),
            }
        }
    }
    while names.pop_if(|name| name.is_empty()).is_some() {}
    names
}

impl<'a> Header<'a> {
    /// None for prose.
    fn of(line: Line<'a>) -> Option<Self> {
        let texts = split_names(line.text);
        if texts.iter().any(|text| is_number(text)) {
            return None;
        }
        let names: Vec<Name> = texts.iter().map(|text| Name::new(text)).collect();
        let has_many_with_property = names.len() > 9 && names.iter().any(properties::is_hydraulic);
        let is_header = polygons::are_meant(&names)
            || discs::are_meant(&names)
            || (ellipses::are_meant(&names) && names.len() >= BOX_CELLS)
            || has_many_with_property;
        is_header.then_some(Self { line, names })
    }

    /// The next line may have a unit for each column.
    fn take_units(&mut self, line: Line) {
        let units = split_names(line.text);
        let is_known = |unit: &String| metres_in(unit.trim_matches(['(', ')', '[', ']'])).is_some();
        let is_prose = !line.text.contains([';', '\t', ',']) && units.len() < self.names.len();
        if line.number == self.line.number + 1
            && !is_prose
            && units.len() <= self.names.len()
            && units.iter().any(is_known)
        {
            for (name, unit) in self.names.iter_mut().zip(units) {
                name.complete(&unit);
            }
        }
    }
}

impl<'a> Preamble<'a> {
    pub fn of(text: &'a Text) -> Self {
        let mut preamble = Self::default();
        for line in text.lines() {
            let cells = split(line.text).len();
            if is_comment(line.text) || is_title(line.text) {
                if let Some(header) = &mut preamble.header {
                    header.take_units(line);
                }
                preamble.header = Header::of(line).or(preamble.header.take());
                if properties::is_mentioned_in(line.text) {
                    preamble.mention = Some(line);
                }
                continue;
            }
            let named = preamble.header.as_ref().map(|header| header.names.len());
            if cells != BOX_CELLS || named == Some(BOX_CELLS) || preamble.box_line.is_some() {
                preamble.first_row = Some(line);
                break;
            }
            preamble.box_line = Some(line);
        }
        preamble
    }

    pub fn domain(&self, numbers: &mut Numbers) -> Result<Option<Domain>> {
        let Some(line) = self.box_line else {
            return Ok(None);
        };
        let corners = numbers.read_coordinates(line, &split(line.text))?;
        match Domain::from_numbers(&corners) {
            Some(domain) => Ok(Some(domain)),
            None => Err(line.error(
                "six numbers are the domain's box, xmin,ymin,zmin,xmax,ymax,zmax, \
                 and each minimum must be below its maximum",
            )),
        }
    }
}
