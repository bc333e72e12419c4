//! dfnWorks' `polygons.dat`, with the `perm.dat` and `aperture.dat` beside it.

use std::path::Path;

use crate::dfn::{Point, Polygon, isotropic};
use crate::error::{Result, fail};
use crate::formats::cells::{Numbers, is_blank, is_number, split};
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

/// `path` is that of `text`, beside which the other files are looked for.
pub(super) fn parse(text: &Text, path: &Path) -> Result<Vec<Polygon>> {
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

    read_transmissivities(path, &mut fractures)?;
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

pub(super) fn transmissivity_source(polygons_path: &Path) -> Option<String> {
    let is_given = polygons_path.with_file_name("perm.dat").exists();
    is_given.then(|| "perm.dat times aperture.dat".into())
}

/// Sets each to permeability times aperture, unless neither file is there.
fn read_transmissivities(polygons_path: &Path, fractures: &mut [Polygon]) -> Result<()> {
    let permeability_path = polygons_path.with_file_name("perm.dat");
    let aperture_path = polygons_path.with_file_name("aperture.dat");
    if !permeability_path.exists() && !aperture_path.exists() {
        return Ok(());
    }
    for path in [&permeability_path, &aperture_path] {
        if !path.exists() {
            fail!(
                File,
                "{} is missing: the transmissivity is permeability times aperture",
                path.display()
            );
        }
    }

    let permeabilities = read_property(&permeability_path, "permeability", fractures.len())?;
    let apertures = read_property(&aperture_path, "aperture", fractures.len())?;
    for (index, polygon) in fractures.iter_mut().enumerate() {
        polygon.transmissivity = isotropic(permeabilities[index] * apertures[index]);
    }
    Ok(())
}

/// The fourth column of each row after the header.
fn read_property(path: &Path, property: &str, fractures: usize) -> Result<Vec<f64>> {
    let text = crate::formats::foreign::Wanted::Network
        .text_of(crate::formats::input::Input::read(path)?)?;
    let mut numbers = Numbers::default();
    let mut values = Vec::new();
    for line in text.lines() {
        let cells = split(line.text);
        let Some(first_cell) = cells.first() else {
            continue;
        };
        let is_in_header = values.is_empty() && !is_number(first_cell);
        if is_in_header {
            continue;
        }

        let what = format!("the {property} of fracture {}", values.len() + 1);
        let Some(cell) = cells.get(3) else {
            return Err(line.error(format!("expected {what} in the fourth column")));
        };
        let value = numbers.read(line, cell, &what)?;
        if value <= 0.0 {
            return Err(line.error(format!(
                "{what} is {value:e}, so its transmissivity is not positive"
            )));
        }
        values.push(value);
    }

    if values.len() != fractures {
        return Err(text.error_at_end(format!(
            "there are {} rows for {fractures} fractures",
            values.len()
        )));
    }
    Ok(values)
}
