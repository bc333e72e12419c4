//! CSV with one polygon to a line, `x0,y0,z0,x1,…`, after an optional line with the six numbers of
//! the domain's box.

use std::io::{self, Write};

use crate::dfn::{Domain, Network, Point, Polygon, isotropic};
use crate::error::Result;
use crate::formats::cells::{Numbers, is_number, split};
use crate::formats::text::{Line, Text};

#[derive(Default)]
pub(super) struct Contents {
    pub fractures: Vec<Polygon>,
    pub domain: Option<Domain>,
}

pub(super) fn parse(text: &Text) -> Result<Contents> {
    let mut numbers = Numbers::default();
    let mut contents = Contents::default();
    for line in text.lines() {
        let cells = split(line.text);
        if cells.is_empty() || is_comment(line.text, cells[0]) {
            continue;
        }
        let is_first_row = contents.fractures.is_empty() && contents.domain.is_none();
        if is_first_row && is_title(line.text) {
            continue;
        }

        let row = numbers.read_coordinates(line, &cells)?;
        if is_first_row && row.len() == 6 {
            contents.domain = Some(to_domain(line, &row)?);
        } else {
            let number = contents.fractures.len() + 1;
            contents.fractures.push(to_polygon(line, &row, number)?);
        }
    }
    Ok(contents)
}

/// A spreadsheet's `#REF!` or `#N/A` is a broken cell, not a comment.
fn is_comment(text: &str, first_cell: &str) -> bool {
    let looks_broken = first_cell.ends_with(['!', '?']) || first_cell == "#N/A";
    let is_broken_cell = looks_broken && !first_cell.contains(' ');
    text.starts_with(['#', '%']) && !is_broken_cell
}

/// A row with a typing error is still mostly numbers, and must not pass for a title or a header.
fn is_title(text: &str) -> bool {
    let words: Vec<&str> = text
        .split([',', ';', '"', ' ', '\t'])
        .filter(|word| !word.is_empty())
        .collect();
    let numbers = words.iter().filter(|word| is_number(word)).count();
    2 * numbers <= words.len()
}

fn to_domain(line: Line, row: &[f64]) -> Result<Domain> {
    Domain::from_numbers(row).ok_or_else(|| {
        line.error(
            "six numbers are the domain's box, xmin,ymin,zmin,xmax,ymax,zmax, \
             and each minimum must be below its maximum",
        )
    })
}

fn to_polygon(line: Line, row: &[f64], number: usize) -> Result<Polygon> {
    let (vertices, left_over) = row.as_chunks();
    if !left_over.is_empty() || vertices.len() < 3 {
        return Err(line.error(format!(
            "fracture {number} has {} numbers, but needs x, y and z for each of three or more \
             vertices; with decimal commas, separate the cells by semicolons",
            row.len()
        )));
    }
    Ok(Polygon {
        vertices: vertices.to_vec(),
        transmissivity: isotropic(1.0),
        number,
        line: line.number,
    })
}

pub(super) fn write(out: &mut dyn Write, network: &Network) -> io::Result<()> {
    if let Some(domain) = network.domain {
        write_row(out, &[domain.low, domain.high])?;
    }
    for polygon in &network.fractures {
        write_row(out, &polygon.vertices)?;
    }
    Ok(())
}

fn write_row(out: &mut dyn Write, points: &[Point]) -> io::Result<()> {
    let cells: Vec<String> = points.as_flattened().iter().map(f64::to_string).collect();
    writeln!(out, "{}", cells.join(","))
}
