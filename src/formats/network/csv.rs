//! One polygon to a line, `x0,y0,z0,x1,…`, after an optional line with the six numbers of the domain's box.

use std::io::{self, Write};

use super::cells::{Numbers, is_number, split};
use crate::dfn::{Domain, Network, Polygon, isotropic};
use crate::error::Result;
use crate::formats::text::Text;

/// A spreadsheet's `#REF!` or `#N/A` is a broken cell, not a comment.
fn is_comment(text: &str) -> bool {
    text.starts_with(['#', '%'])
        && !split(text).first().is_some_and(|cell| {
            !cell.contains(' ') && (cell.ends_with(['!', '?']) || *cell == "#N/A")
        })
}

/// A row with a typing error is still mostly numbers, and must not pass for a title or a header.
fn is_title(text: &str) -> bool {
    let words = || {
        text.split([',', ';', '"', ' ', '\t'])
            .filter(|word| !word.is_empty())
    };
    2 * words().filter(|word| is_number(word)).count() <= words().count()
}

pub fn parse(text: &Text) -> Result<(Vec<Polygon>, Option<Domain>)> {
    let (numbers, mut fractures, mut domain) = (Numbers::default(), Vec::new(), None);
    for line in text.lines().filter(|line| !is_comment(line.text)) {
        let (cells, is_first) = (split(line.text), fractures.is_empty() && domain.is_none());
        if cells.is_empty() || (is_first && is_title(line.text)) {
            continue;
        }
        let row = numbers.read_all(line, &cells, "a coordinate")?;
        if is_first && row.len() == 6 {
            let refusal = || {
                line.error("six numbers are the domain's box, xmin,ymin,zmin,xmax,ymax,zmax, and each minimum must be below its maximum")
            };
            domain = Some(Domain::from_numbers(&row).ok_or_else(refusal)?);
            continue;
        }
        let ((vertices, rest), number) = (row.as_chunks(), fractures.len() + 1);
        if !rest.is_empty() || vertices.len() < 3 {
            let hint = "x, y and z for each of three or more vertices; with decimal commas, separate the cells by semicolons";
            return Err(line.error(format!(
                "fracture {number} has {} numbers, but needs {hint}",
                row.len()
            )));
        }
        fractures.push(Polygon {
            vertices: vertices.to_vec(),
            transmissivity: isotropic(1.0),
            number,
            line: line.number,
        });
    }
    Ok((fractures, domain))
}

pub fn write(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    let rows = network
        .domain
        .iter()
        .map(|domain| vec![domain.low, domain.high])
        .chain(
            network
                .fractures
                .iter()
                .map(|polygon| polygon.vertices.clone()),
        );
    rows.into_iter().try_for_each(|points| {
        writeln!(
            out,
            "{}",
            points
                .as_flattened()
                .iter()
                .map(f64::to_string)
                .collect::<Vec<_>>()
                .join(",")
        )
    })
}
