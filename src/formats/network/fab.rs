//! FracMan's `.fab`: sections between `BEGIN` and `END`, of which one lists the polygons.

use std::io::{self, Write};

use super::contents::Contents;
use super::hydraulics::Hydraulics;
use super::names::Name;
use super::options::NetworkOptions;
use super::properties::saved_columns;
use crate::dfn::{Network, Point, Polygon};
use crate::error::{Error, Result};
use crate::formats::cells::{Numbers, is_blank, split};
use crate::formats::text::{Line, Text};

pub(super) fn recognises(text: &Text) -> bool {
    text.lines()
        .any(|line| is_marker(line, "BEGIN", "FORMAT") || is_marker(line, "BEGIN", "FRACTURE"))
}

pub(super) fn parse(text: &Text, options: NetworkOptions) -> Result<Contents> {
    if let Some(line) = section(text, "TESSFRACTURE")?.first() {
        return Err(line.error(
            "tessellated fractures are not supported, as they are not planar; \
             export them as polygons",
        ));
    }

    let lines = section(text, "FRACTURE")?;
    let mut names: Vec<Name> = section(text, "PROPERTIES")?
        .iter()
        .map(property_name)
        .collect();
    let has_unnamed_value =
        names.is_empty() && lines.first().is_some_and(|line| split(line.text).len() > 2);
    if has_unnamed_value {
        names.push(Name::new("transmissivity"));
    }
    let mut contents = Contents {
        length_unit: length_unit(text),
        ..Contents::default()
    };
    let hydraulics = Hydraulics::new(&names, contents.length_unit.as_deref(), options)
        .map_err(|cause| Error::File(format!("{}: {cause}", text.name)))?;

    let mut reader = FractureReader {
        rest: &lines,
        property_count: names.len(),
        may_have_set: !has_unnamed_value,
        hydraulics,
        numbers: Numbers::default(),
    };
    let set_names: Vec<Name> = section(text, "SETS")?.iter().map(property_name).collect();
    while let Some(first_line) = reader.next_line() {
        contents.sets.push(reader.set_of(first_line, &set_names));
        contents.fractures.push(reader.polygon(first_line)?);
    }
    reader.hydraulics.explain(&mut contents);
    if has_unnamed_value && reader.hydraulics.reads_values() {
        contents.transmissivity_source = Some("the number after each count of vertices".into());
        if look_like_sets(&contents.fractures) {
            contents.warnings.push(
                "the file names no properties, so the number after each count of vertices is read as the \
                 transmissivity; if it is the number of a set, give -transmissivity".into(),
            );
        }
    }
    Ok(contents)
}

/// Whether the transmissivities are small whole numbers, and not all 1.
fn look_like_sets(fractures: &[Polygon]) -> bool {
    let mut values = fractures.iter().map(|polygon| polygon.transmissivity[0][0]);
    values.clone().any(|value| value != 1.0)
        && values.all(|value| value.fract() == 0.0 && value < 100.0)
}

/// What a spreadsheet may have put around a word.
const PADDING: [char; 5] = [' ', '\t', ';', ',', '"'];

/// From a line like `Prop1 = (Real*4) "Aperture"`.
fn property_name(line: &Line) -> Name {
    let (_, value) = line.text.split_once('=').unwrap_or(("", line.text));
    let mut name = value.trim_matches(PADDING);
    if name.starts_with('(') {
        (_, name) = name.split_once(')').unwrap_or(("", name));
    }
    Name::new(name.trim_matches(PADDING))
}

/// From a line like `Length_Unit = Meter`.
fn length_unit(text: &Text) -> Option<String> {
    let unit_in = |line: &Line| {
        let (name, value) = line.text.split_once('=')?;
        let trimmed = |text: &str| text.trim_matches(PADDING).to_lowercase();
        (trimmed(name) == "length_unit").then(|| trimmed(value))
    };
    section(text, "FORMAT").ok()?.iter().find_map(unit_in)
}

/// Whether the line is just these two words, such as `BEGIN FRACTURE`.
fn is_marker(line: Line, keyword: &str, name: &str) -> bool {
    // Nearly all lines are numbers, which need not be split.
    if line.text.starts_with(|first: char| first.is_ascii_digit()) {
        return false;
    }
    let [first, second] = split(line.text)[..] else {
        return false;
    };
    first.eq_ignore_ascii_case(keyword) && second.eq_ignore_ascii_case(name)
}

/// The lines of a section; none if it is missing.
fn section<'a>(text: &'a Text, name: &str) -> Result<Vec<Line<'a>>> {
    let mut lines = text.lines();
    let has_begun = lines.any(|line| is_marker(line, "BEGIN", name));
    if !has_begun {
        return Ok(Vec::new());
    }

    let mut section = Vec::new();
    for line in lines {
        if is_marker(line, "END", name) {
            return Ok(section);
        }
        if !is_blank(line) {
            section.push(line);
        }
    }
    Err(text.error_at_end(format!("the file is truncated: END {name} is missing")))
}

/// Reads the section `FRACTURE`. A fracture has a line with its number, its count of vertices and
/// its properties, then `k x y z` for each vertex, and then `0 x y z` for its normal.
struct FractureReader<'a> {
    rest: &'a [Line<'a>],
    property_count: usize,
    /// FracMan puts the number of a set before the properties; other programs leave it out.
    may_have_set: bool,
    hydraulics: Hydraulics,
    numbers: Numbers,
}

impl<'a> FractureReader<'a> {
    fn next_line(&mut self) -> Option<Line<'a>> {
        self.rest.split_off_first().copied()
    }

    /// The name of a fracture's set, or else its number; empty if it has neither.
    fn set_of(&self, first_line: Line, names: &[Name]) -> String {
        let cells = split(first_line.text);
        if !self.may_have_set || cells.len() != 3 + self.property_count {
            return String::new();
        }
        let index = cells[2]
            .parse()
            .ok()
            .and_then(|number: usize| number.checked_sub(1));
        index
            .and_then(|index| names.get(index))
            .map_or(cells[2], |name| &name.text)
            .into()
    }

    fn polygon(&mut self, first_line: Line) -> Result<Polygon> {
        let cells = split(first_line.text);
        let [number, count, values @ ..] = &cells[..] else {
            return Err(first_line
                .error("expected a fracture's number, its count of vertices and its properties"));
        };
        let number = first_line.count(number, "the fracture's number")?;
        let count = first_line.count(count, "the count of vertices")?;

        let properties = self.properties(first_line, number, values)?;
        let vertices = self.vertices(first_line, number, count)?;
        self.skip_normal();
        Ok(Polygon {
            transmissivity: self.hydraulics.read(
                first_line,
                properties,
                number,
                &vertices,
                &mut self.numbers,
            )?,
            vertices,
            number,
            line: first_line.number,
        })
    }

    /// Those of the `values` after the count of vertices that go with the names, if any are needed.
    fn properties<'v>(
        &self,
        line: Line,
        number: usize,
        values: &'v [&'v str],
    ) -> Result<&'v [&'v str]> {
        if !self.hydraulics.reads_values() {
            return Ok(&[]);
        }
        let leading = values.len().checked_sub(self.property_count);
        let Some(leading) = leading.filter(|&count| count <= self.may_have_set.into()) else {
            let listed = if self.may_have_set {
                self.property_count
            } else {
                0
            };
            return Err(line.error(format!(
                "fracture {number} has {} values after its count of vertices, \
                 but the file lists {listed} properties",
                values.len()
            )));
        };
        Ok(&values[leading..])
    }

    fn vertices(&mut self, first_line: Line, number: usize, count: usize) -> Result<Vec<Point>> {
        let shortfall = |found: usize| {
            let line = first_line.number;
            format!("fracture {number} (line {line}) has {found} of its {count} vertices")
        };

        let mut vertices = Vec::new();
        for found in 0..count {
            let Some(line) = self.next_line() else {
                return Err(first_line.error(shortfall(found)));
            };
            match split(line.text)[..] {
                // Some programs count from 0. Later, that marks the normal.
                [index, x, y, z] if index != "0" || found == 0 => vertices.push([
                    self.numbers.read_coordinate(line, x)?,
                    self.numbers.read_coordinate(line, y)?,
                    self.numbers.read_coordinate(line, z)?,
                ]),
                _ => {
                    let shortfall = shortfall(found);
                    return Err(line.error(format!("expected a vertex, 'k x y z': {shortfall}")));
                }
            }
        }
        Ok(vertices)
    }

    /// The normal is often a dummy, and the vertices give it anyway.
    fn skip_normal(&mut self) {
        if let [line, later @ ..] = self.rest
            && let ["0", _, _, _] = split(line.text)[..]
        {
            self.rest = later;
        }
    }
}

/// The format has no box.
pub(super) fn write(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    let polygons = &network.fractures;
    let nodes: usize = polygons.iter().map(|polygon| polygon.vertices.len()).sum();
    let columns = saved_columns(network);

    writeln!(out, "BEGIN FORMAT")?;
    writeln!(out, "    Format = Ascii")?;
    writeln!(out, "    No_Fractures = {}", polygons.len())?;
    writeln!(out, "    No_Nodes = {nodes}")?;
    writeln!(out, "    No_Properties = {}", columns.len())?;
    writeln!(out, "END FORMAT\n")?;

    writeln!(out, "BEGIN PROPERTIES")?;
    for ((name, _), number) in columns.iter().zip(1..) {
        writeln!(out, r#"    Prop{number} = (Real*4) "{name}""#)?;
    }
    writeln!(out, "END PROPERTIES\n")?;

    writeln!(out, "BEGIN FRACTURE")?;
    for polygon in polygons {
        write_polygon(out, polygon, columns)?;
    }
    writeln!(out, "END FRACTURE")
}

fn write_polygon(
    out: &mut dyn Write,
    polygon: &Polygon,
    columns: &[(&str, [usize; 2])],
) -> io::Result<()> {
    write!(out, "{} {}", polygon.number, polygon.vertices.len())?;
    for &(_, [i, j]) in columns {
        write!(out, " {:e}", polygon.transmissivity[i][j])?;
    }
    writeln!(out)?;
    for (index, [x, y, z]) in polygon.vertices.iter().enumerate() {
        writeln!(out, "{} {x} {y} {z}", index + 1)?;
    }
    // A dummy normal.
    writeln!(out, "0 0 0 0")
}
