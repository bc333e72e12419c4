//! CSV with one fracture to a line, as a polygon, a disc or an ellipse.

use std::io::{self, Write};

use super::contents::Contents;
use super::discs::{self, Discs};
use super::ellipses::{self, Ellipses};
use super::hydraulics::Hydraulics;
use super::names::{Name, unit_of_lengths};
use super::options::{NetworkOptions, RowFormat};
use super::polygons::{self, Polygons};
use super::preamble::{Header, Preamble};
use super::properties::saved_columns;
use super::row::Row;
use crate::dfn::{Network, Point, Polygon, isotropic};
use crate::error::Result;
use crate::formats::cells::{Numbers, is_comment, is_number, split, split_under_header};
use crate::formats::input::most_unpacked_bytes;
use crate::formats::text::{Line, Text};

enum Shapes {
    Polygons(Polygons),
    Discs(Discs),
    Ellipses(Ellipses),
}

/// What the cells of a row mean.
struct Layout {
    shapes: Shapes,
    /// Of the cells that may be properties.
    names: Vec<Name>,
    length_unit: Option<String>,
    /// Whether the transmissivity is known by its place alone.
    is_unnamed: bool,
    /// Some if a header names each cell.
    columns: Option<usize>,
}

impl Layout {
    fn named(shapes: Shapes, names: Vec<Name>, lengths: &[Name]) -> Result<Self, String> {
        Ok(Self {
            shapes,
            length_unit: unit_of_lengths(lengths)?,
            names,
            is_unnamed: false,
            columns: None,
        })
    }

    /// With so many cells before a last transmissivity, if there is one.
    fn unnamed(shapes: Shapes, before_transmissivity: Option<usize>) -> Self {
        let mut names = Vec::new();
        if let Some(count) = before_transmissivity {
            names.resize(count, Name::new(""));
            names.push(Name::new("transmissivity"));
        }
        Self {
            shapes,
            names,
            length_unit: None,
            is_unnamed: true,
            columns: None,
        }
    }

    fn by_header(
        names: &[Name],
        first: &Row,
        options: NetworkOptions,
    ) -> Result<Option<Self>, String> {
        let has_vertices = polygons::are_meant(names)
            && (polygons::are_numbered(names) || Discs::new(names).is_err());
        let format = options
            .format
            .or(has_vertices.then_some(RowFormat::Polygons));
        if format == Some(RowFormat::Ellipses) || (format.is_none() && ellipses::are_meant(names)) {
            let ellipses = Ellipses::new(names, options.degrees)
                .map_err(|fault| format!("the header describes ellipses, but has {fault}"))?;
            let lengths = &names[..ellipses::LENGTHS.min(names.len())];
            return Self::named(Shapes::Ellipses(ellipses), names.to_vec(), lengths).map(Some);
        }
        if format.is_none() && discs::are_meant(names) {
            let discs = Discs::new(names)
                .map_err(|fault| format!("the header describes discs, but has {fault}"))?;
            let centre = discs
                .columns_of_centre()
                .map(|column| names[column].clone());
            return Self::named(Shapes::Discs(discs), names.to_vec(), &centre).map(Some);
        }
        if discs::are_meant(names) && !has_vertices {
            return Ok(None);
        }
        polygons::check_order(names)?;
        let Some(polygons) = Polygons::under(names, first) else {
            return Ok(None);
        };
        let others = polygons.others(names);
        let vertices = polygons.of_vertices(names);
        Self::named(Shapes::Polygons(polygons), others, vertices).map(Some)
    }

    fn new(preamble: &Preamble, first: &Row, options: NetworkOptions) -> Result<Self> {
        let Some(Header { line, names }) = &preamble.header else {
            return Ok(Self::by_first_row(first, options, true));
        };
        let in_header = |cause: String| line.error(cause);
        if let Some(layout) = Self::by_header(names, first, options).map_err(in_header)? {
            let is_whole = !names.iter().any(polygons::is_ellipsis);
            let columns = is_whole.then_some(names.len());
            return Ok(Self { columns, ..layout });
        }
        Ok(Self {
            length_unit: unit_of_lengths(polygons::names_of_vertices(names)).map_err(in_header)?,
            ..Self::by_first_row(first, options, false)
        })
    }

    fn by_first_row(first: &Row, options: NetworkOptions, lacks_header: bool) -> Self {
        if options.format == Some(RowFormat::Ellipses) {
            let has_transmissivity = first.cells.len() == ellipses::COLUMNS + 1;
            let ellipses = Ellipses::without_header(has_transmissivity, options.degrees);
            let before = has_transmissivity.then_some(ellipses::COLUMNS);
            return Self::unnamed(Shapes::Ellipses(ellipses), before);
        }
        let may_be_ellipses = options.format.is_none() && lacks_header;
        let polygons = Polygons::without_header(first, may_be_ellipses);
        let before = polygons.has_trailing_cell().then_some(0);
        Self::unnamed(Shapes::Polygons(polygons), before)
    }
}

impl Shapes {
    /// The vertices, and the cells that go with the layout's names.
    fn read<'a>(
        &mut self,
        row: &Row<'a>,
        numbers: &mut Numbers,
    ) -> Result<(Vec<Point>, Vec<&'a str>)> {
        Ok(match self {
            Self::Polygons(polygons) => (
                polygons.vertices(row, numbers)?,
                polygons.others(&row.cells),
            ),
            Self::Discs(discs) => (discs.vertices(row, numbers)?, row.cells.clone()),
            Self::Ellipses(ellipses) => (ellipses.vertices(row, numbers)?, row.cells.clone()),
        })
    }

    fn doubt(&self, options: NetworkOptions) -> Option<String> {
        match self {
            Self::Polygons(polygons) => polygons.doubt().or_else(|| {
                let is_idle = options.degrees;
                is_idle.then(|| "-degrees has no effect, as the rows are read as polygons".into())
            }),
            Self::Discs(discs) => discs.doubt().filter(|_| !options.degrees),
            Self::Ellipses(ellipses) => ellipses.doubt(),
        }
    }
}

fn rows_from<'a>(text: &'a Text, first: Line) -> impl Iterator<Item = Row<'a>> + use<'a> {
    let first_number = first.number;
    let lines = text
        .lines()
        .skip_while(move |line| line.number < first_number);
    let lines = lines.filter(|line| !is_comment(line.text));
    let cells = lines.map(|line| (line, split(line.text)));
    let filled = cells.filter(|(_, cells)| !cells.is_empty());
    filled.zip(1..).map(|((line, cells), number)| Row {
        line,
        cells,
        number,
    })
}

/// Whether the text is meant to be of this format, so that a fault is one of this format.
pub(super) fn resembles(text: &Text) -> bool {
    let is_polygon = |line: Line| {
        let cells = split(line.text);
        let numbers = cells.iter().filter(|cell| is_number(cell)).count();
        polygons::has_fitting_length(cells.len()) && 2 * numbers > cells.len()
    };
    Preamble::of(text).header.is_some() || text.lines().take(20).any(is_polygon)
}

pub(super) fn parse(text: &Text, options: NetworkOptions) -> Result<Contents> {
    let preamble = Preamble::of(text);
    let mut numbers = Numbers::default();
    let mut contents = Contents {
        domain: preamble.domain(&mut numbers)?,
        ..Contents::default()
    };
    let rows = preamble.first_row.map(|line| rows_from(text, line));
    let mut rows = rows.into_iter().flatten().peekable();
    let Some(first) = rows.peek() else {
        return Ok(contents);
    };
    let mut layout = Layout::new(&preamble, first, options)?;
    let place = preamble
        .header
        .as_ref()
        .map_or(first.line, |header| header.line);
    let mut hydraulics = Hydraulics::new(&layout.names, layout.length_unit.as_deref(), options)
        .map_err(|cause| place.error(cause))?;

    let is_set = |name: &Name| {
        ["set", "setname", "setid", "fractureset", "family"].contains(&name.key().as_str())
    };
    let set_column = layout.names.iter().position(is_set);

    // A short row can ask for many vertices.
    let mut room = most_unpacked_bytes();
    for mut row in rows {
        if let Some(columns) = layout.columns {
            row.cells = split_under_header(row.line.text, columns);
        }
        if ["total", "sum", "mean", "average"]
            .iter()
            .any(|word| row.cells[0].eq_ignore_ascii_case(word))
        {
            return Err(row
                .line
                .error("this row sums up the others, and is no fracture; remove it"));
        }
        let (vertices, others) = layout.shapes.read(&row, &mut numbers)?;
        room = room
            .checked_sub(size_of_val(&vertices[..]))
            .ok_or_else(|| {
                row.error("brings the vertices above a third of the available memory")
            })?;
        let set = set_column.map(|column| others.get(column).copied().unwrap_or_default());
        contents.sets.extend(set.map(String::from));
        contents.fractures.push(Polygon {
            transmissivity: hydraulics.read(
                row.line,
                &others,
                row.number,
                &vertices,
                &mut numbers,
            )?,
            vertices,
            number: row.number,
            line: row.line.number,
        });
    }

    hydraulics.explain(&mut contents);
    contents.warnings.extend(layout.shapes.doubt(options));
    if layout.is_unnamed && hydraulics.reads_values() {
        contents.transmissivity_source = Some("the last number of each row".into());
    }
    if let Some(line) = preamble.mention
        && !hydraulics.reads_values()
        && !options.ignores_properties
        && contents.warnings.is_empty()
    {
        contents.warnings.push(format!(
            "line {} speaks of a hydraulic property, but no column is known to hold one",
            line.number
        ));
    }
    contents.length_unit = layout.length_unit;
    Ok(contents)
}

/// The transmissivities are left out if all are 1. Tensors need a header.
pub(super) fn write(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    if let Some(domain) = network.domain {
        writeln!(out, "{}", joined(&[domain.low, domain.high]))?;
    }
    let columns = saved_columns(network);
    if columns.len() > 1 {
        let names: Vec<&str> = columns.iter().map(|&(name, _)| name).collect();
        writeln!(out, "x0,y0,z0,x1,...,{}", names.join(","))?;
    }
    let is_unit = |polygon: &Polygon| polygon.transmissivity == isotropic(1.0);
    let are_all_unit = network.fractures.iter().all(is_unit);
    for polygon in &network.fractures {
        write!(out, "{}", joined(&polygon.vertices))?;
        if !are_all_unit {
            for &(_, [i, j]) in columns {
                write!(out, ",{:e}", polygon.transmissivity[i][j])?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}

fn joined(points: &[Point]) -> String {
    let cells: Vec<String> = points.as_flattened().iter().map(f64::to_string).collect();
    cells.join(",")
}
