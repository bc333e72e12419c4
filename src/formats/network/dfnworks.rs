//! dfnWorks' `polygons.dat`, with the `perm.dat` and `aperture.dat` beside it.

use std::path::Path;

use super::cells::{Numbers, is_number, split};
use super::read_text;
use crate::dfn::{Polygon, isotropic};
use crate::error::{Result, fail};
use crate::formats::text::Text;

/// The fourth column of each row after the header.
fn column(path: &Path, what: &str, count: usize) -> Result<Vec<f64>> {
    let (text, numbers, mut values) = (read_text(path)?, Numbers::default(), Vec::new());
    let rows = text
        .lines()
        .map(|line| (line, split(line.text)))
        .filter(|(_, cells)| !cells.is_empty());
    for (line, cells) in rows.skip_while(|(_, cells)| !is_number(cells[0])) {
        let what = format!("the {what} of fracture {}", values.len() + 1);
        let value = numbers.read(
            line,
            cells
                .get(3)
                .ok_or_else(|| line.error(format!("expected {what} in the fourth column")))?,
            &what,
        )?;
        if value <= 0.0 {
            return Err(line.error(format!(
                "{what} is {value:e}, so its transmissivity is not positive"
            )));
        }
        values.push(value);
    }
    if values.len() != count {
        return Err(text.error_at_end(format!(
            "there are {} rows for {count} fractures",
            values.len()
        )));
    }
    Ok(values)
}

/// Permeability times aperture; 1 if neither file is there.
fn transmissivities(polygons: &Path, count: usize) -> Result<Vec<f64>> {
    let [permeability, aperture] =
        ["perm.dat", "aperture.dat"].map(|name| polygons.with_file_name(name));
    match (permeability.exists(), aperture.exists()) {
        (false, false) => Ok(vec![1.0; count]),
        (true, true) => Ok(column(&permeability, "permeability", count)?
            .iter()
            .zip(column(&aperture, "aperture", count)?)
            .map(|(k, b)| k * b)
            .collect()),
        (true, false) => {
            fail!(
                File,
                "{} is missing: the transmissivity is permeability times aperture",
                aperture.display()
            )
        }
        (false, true) => {
            fail!(
                File,
                "{} is missing: the transmissivity is permeability times aperture",
                permeability.display()
            )
        }
    }
}

pub fn parse(text: &Text, path: &Path) -> Result<Vec<Polygon>> {
    let mut lines = text
        .lines()
        .skip_while(|line| !line.text.to_ascii_lowercase().starts_with("npolygons"));
    let header = lines
        .next()
        .ok_or_else(|| text.error_at_end("nPolygons is missing"))?;
    let promised = header.count(
        header.text["npolygons".len()..].trim_matches([':', ';', ',', ' ', '\t']),
        "nPolygons",
    )?;
    let (numbers, mut fractures) = (Numbers::default(), Vec::new());
    for line in lines.filter(|line| !split(line.text).is_empty()) {
        let (mut parts, number) = (line.text.split('{'), fractures.len() + 1);
        let count = line.count(
            parts
                .next()
                .unwrap_or("")
                .trim_matches([';', ',', ' ', '\t']),
            "the count of vertices",
        )?;
        let vertex = |part: &str| {
            let inside = part.split_once('}').map(|(inside, _)| {
                inside.replace(", ", if inside.contains(';') { "" } else { ";" })
            });
            let coordinates = numbers.read_all(
                line,
                &split(inside.as_deref().unwrap_or("")),
                "a coordinate",
            )?;
            coordinates.try_into().map_err(|_| {
                line.error(format!(
                    "a vertex of fracture {number} is not of the form {{x, y, z}}"
                ))
            })
        };
        let vertices = parts.map(vertex).collect::<Result<Vec<_>>>()?;
        if vertices.len() != count {
            return Err(line.error(format!(
                "fracture {number} has {} vertices, but its line promises {count}",
                vertices.len()
            )));
        }
        fractures.push(Polygon {
            vertices,
            transmissivity: isotropic(1.0),
            number,
            line: line.number,
        });
    }
    if fractures.len() != promised {
        return Err(text.error_at_end(format!(
            "nPolygons promises {promised} polygons, but there are {}; is the file truncated?",
            fractures.len()
        )));
    }
    fractures
        .iter_mut()
        .zip(transmissivities(path, promised)?)
        .for_each(|(polygon, value)| polygon.transmissivity = isotropic(value));
    Ok(fractures)
}
