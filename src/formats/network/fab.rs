//! FracMan's `.fab`.

use std::io::{self, Write};

use super::cells::{Numbers, split};
use crate::dfn::{Network, Polygon, isotropic};
use crate::error::Result;
use crate::formats::text::{Line, Text};

fn is_marker(line: Line, marker: [&str; 2]) -> bool {
    line.text.starts_with(|first: char| !first.is_ascii_digit())
        && matches!(split(line.text)[..], [first, second] if first.eq_ignore_ascii_case(marker[0]) && second.eq_ignore_ascii_case(marker[1]))
}

pub fn begins_a_section(line: Line) -> bool {
    ["FORMAT", "FRACTURE"]
        .into_iter()
        .any(|name| is_marker(line, ["BEGIN", name]))
}

/// The lines of a section; none if it is missing.
fn section<'a>(text: &'a Text, name: &str) -> Result<Vec<Line<'a>>> {
    let rest = text
        .lines()
        .skip_while(|&line| !is_marker(line, ["BEGIN", name]));
    if rest.clone().next().is_some() && !rest.clone().any(|line| is_marker(line, ["END", name])) {
        return Err(text.error_at_end(format!("the file is truncated: END {name} is missing")));
    }
    Ok(rest
        .skip(1)
        .take_while(|&line| !is_marker(line, ["END", name]))
        .filter(|line| !split(line.text).is_empty())
        .collect())
}

pub fn parse(text: &Text) -> Result<Vec<Polygon>> {
    if let Some(line) = section(text, "TESSFRACTURE")?.first() {
        return Err(
            line.error("tessellated fractures are not supported, as they are not planar; export them as polygons")
        );
    }
    let properties = section(text, "PROPERTIES")?;
    let property = properties
        .iter()
        .position(|line| line.text.to_ascii_lowercase().contains("transmissivity"));
    let (numbers, mut fractures, mut lines) = (
        Numbers::default(),
        Vec::new(),
        section(text, "FRACTURE")?.into_iter().peekable(),
    );
    while let Some(line) = lines.next() {
        let [number, count, rest @ ..] = &split(line.text)[..] else {
            return Err(line
                .error("expected a fracture's number, its count of vertices and its properties"));
        };
        let (number, count) = (
            line.count(number, "the fracture's number")?,
            line.count(count, "the count of vertices")?,
        );
        // FracMan puts the number of a set before the properties; other programs leave it out.
        let cell = match (property, rest.len().checked_sub(properties.len())) {
            (Some(property), Some(before @ (0 | 1))) => Some(rest[before + property]),
            (None, _) if !properties.is_empty() || rest.is_empty() => None,
            (None, _) if rest.len() == 1 => Some(rest[0]),
            _ => {
                return Err(line.error(format!(
                    "fracture {number} has {} values after its count of vertices, but the file lists {} properties",
                    rest.len(),
                    properties.len()
                )));
            }
        };
        let transmissivity = cell.map_or(Ok(1.0), |cell| {
            numbers.read(
                line,
                cell,
                &format!("the transmissivity of fracture {number}"),
            )
        })?;
        let mut vertices = Vec::new();
        while vertices.len() < count {
            let short = || {
                format!(
                    "fracture {number} (line {}) has {} of its {count} vertices",
                    line.number,
                    vertices.len()
                )
            };
            let line = lines.next().ok_or_else(|| line.error(short()))?;
            match split(line.text)[..] {
                [index, x, y, z] if index != "0" => vertices.extend(
                    numbers
                        .read_all(line, &[x, y, z], "a coordinate")?
                        .as_chunks::<3>()
                        .0,
                ),
                _ => return Err(line.error(format!("expected a vertex, 'k x y z': {}", short()))),
            }
        }
        // The normal is often a dummy, and the vertices give it anyway.
        lines.next_if(|line| matches!(split(line.text)[..], ["0", _, _, _]));
        fractures.push(Polygon {
            vertices,
            transmissivity: isotropic(transmissivity),
            number,
            line: line.number,
        });
    }
    Ok(fractures)
}

/// The format has one transmissivity for a fracture, and no box.
pub fn write(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    let nodes: usize = network
        .fractures
        .iter()
        .map(|polygon| polygon.vertices.len())
        .sum();
    writeln!(
        out,
        "BEGIN FORMAT\n    Format = Ascii\n    No_Fractures = {}\n    No_Nodes = {nodes}\n    No_Properties = 1\nEND FORMAT\n",
        network.fractures.len()
    )?;
    writeln!(
        out,
        "BEGIN PROPERTIES\n    Prop1 = (Real*4) \"Transmissivity\"\nEND PROPERTIES\n\nBEGIN FRACTURE"
    )?;
    for polygon in &network.fractures {
        writeln!(
            out,
            "{} {} {:e}",
            polygon.number,
            polygon.vertices.len(),
            polygon.transmissivity[0][0]
        )?;
        (1..)
            .zip(&polygon.vertices)
            .try_for_each(|(index, [x, y, z])| writeln!(out, "{index} {x} {y} {z}"))?;
        writeln!(out, "0 0 0 0")?;
    }
    writeln!(out, "END FRACTURE")
}
