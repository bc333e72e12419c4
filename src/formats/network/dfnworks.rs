//! dfnWorks' `polygons.dat`.

use crate::dfn::{Point, Polygon, isotropic};
use crate::error::Result;
use crate::formats::cells::{Numbers, is_blank, split};
use crate::formats::text::{Line, Text};

/// The header begins with it, in any case.
const KEYWORD: &str = "nPolygons";

pub(super) fn recognises(text: &Text) -> bool {
    text.lines().any(is_header)
}

fn is_header(line: Line) -> bool {
    let start = line.text.get(..KEYWORD.len());
    start.is_some_and(|start| start.eq_ignore_ascii_case(KEYWORD))
}

/// Their transmissivities are 1.
pub(super) fn parse(text: &Text) -> Result<Vec<Polygon>> {
    let mut lines = text.lines();
    let Some(header) = lines.find(|&line| is_header(line)) else {
        return Err(text.error_at_end("nPolygons is missing"));
    };
    let count = header.text[KEYWORD.len()..].trim_matches([':', ';', ',', ' ', '\t']);
    let promised = header.count(count, KEYWORD)?;

    let mut numbers = Numbers::default();
    let mut fractures = Vec::new();
    for line in lines.filter(|&line| !is_blank(line)) {
        let number = fractures.len() + 1;
        fractures.push(parse_polygon(line, number, &mut numbers)?);
    }
    if fractures.len() != promised {
        return Err(text.error_at_end(format!(
            "nPolygons promises {promised} polygons, but there are {}; is the file truncated?",
            fractures.len()
        )));
    }

    Ok(fractures)
}

/// From a line like `3 {x, y, z} {x, y, z} {x, y, z}`.
fn parse_polygon(line: Line, number: usize, numbers: &mut Numbers) -> Result<Polygon> {
    let mut parts = line.text.split('{');
    let before_vertices = parts.next().unwrap_or_default();
    let count = before_vertices.trim_matches([';', ',', ' ', '\t']);
    let promised = line.count(count, "the count of vertices")?;

    let mut vertices = Vec::new();
    for part in parts {
        let coordinates = parse_until_brace(line, part, numbers)?;
        let Ok(vertex) = Point::try_from(coordinates) else {
            return Err(line.error(format!(
                "a vertex of fracture {number} is not of the form {{x, y, z}}"
            )));
        };
        vertices.push(vertex);
    }
    if vertices.len() != promised {
        return Err(line.error(format!(
            "fracture {number} has {} vertices, but its line promises {promised}",
            vertices.len()
        )));
    }

    Ok(Polygon {
        vertices,
        transmissivity: isotropic(1.0),
        number,
        line: line.number,
    })
}

/// The coordinates before the closing brace; none if that is missing.
fn parse_until_brace(line: Line, part: &str, numbers: &mut Numbers) -> Result<Vec<f64>> {
    let Some((inside, _)) = part.split_once('}') else {
        return Ok(Vec::new());
    };
    // A comma before a space is no decimal comma. It separates, unless semicolons do so already.
    let separator = if inside.contains(';') { "" } else { ";" };
    let inside = inside.replace(", ", separator);
    numbers.read_coordinates(line, &split(&inside))
}
