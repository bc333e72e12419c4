//! The Matrix Market exchange format.

use std::collections::HashSet;
use std::io::{self, Write};

use super::text::{Line, Text, quoted};
use super::{Entries, Promise, Purpose};
use crate::error::Result;
use crate::sparse::{Csr, Int};

struct Banner {
    is_array: bool,
    /// The factor of the entry across the diagonal, if only one triangle is stored.
    mirror: Option<f64>,
}

fn parse_banner(line: Line) -> Result<Banner> {
    let lowered = line.text.to_ascii_lowercase();
    let Some(rest) = lowered
        .trim_start_matches(['%', ' '])
        .strip_prefix("matrixmarket")
    else {
        return Err(line
            .error("this is neither a Matrix Market file, which starts with %%MatrixMarket, nor a PETSc binary file"));
    };
    let ["matrix", storage, field, symmetry] =
        rest.split_ascii_whitespace().collect::<Vec<_>>()[..]
    else {
        return Err(line
            .error("the header must read like '%%MatrixMarket matrix coordinate real symmetric'"));
    };
    match field {
        "real" | "double" | "integer" | "unsigned-integer" => (),
        "pattern" => return Err(line.error("this is a pattern file, which has no values")),
        "complex" => {
            return Err(line.error("the values are complex, and only real ones are supported"));
        }
        other => {
            return Err(line.error(format!(
                "the field is {}, but must be real or integer",
                quoted(other)
            )));
        }
    }
    let is_array = match storage {
        "coordinate" => false,
        "array" => true,
        other => {
            return Err(line.error(format!(
                "the format is {}, but must be coordinate or array",
                quoted(other)
            )));
        }
    };
    let mirror = match symmetry {
        "general" => None,
        "symmetric" | "hermitian" => Some(1.0),
        "skew-symmetric" => Some(-1.0),
        other => {
            return Err(line.error(format!(
                "the symmetry is {}, but must be general or symmetric",
                quoted(other)
            )));
        }
    };
    Ok(Banner { is_array, mirror })
}

fn words<'a>(line: Line<'a>) -> impl Iterator<Item = &'a str> {
    line.text
        .split_ascii_whitespace()
        .take_while(|word| !word.starts_with('%'))
}

/// The rows, the columns and the number of values that follow.
fn parse_sizes(
    line: Line,
    banner: &Banner,
    file_bytes: usize,
    purpose: Purpose,
) -> Result<[usize; 3]> {
    let sizes = words(line)
        .map(|word| line.count(word, "a size"))
        .collect::<Result<Vec<_>>>()?;
    let (rows, columns, stored) = match (banner.is_array, banner.mirror, &sizes[..]) {
        (false, _, &[rows, columns, stored]) => (rows, columns, stored),
        (true, None, &[rows, columns]) => (rows, columns, rows.saturating_mul(columns)),
        (true, Some(1.0), &[rows, columns]) => (
            rows,
            columns,
            rows.saturating_mul(rows.saturating_add(1)) / 2,
        ),
        (true, Some(_), &[rows, columns]) => (
            rows,
            columns,
            rows.saturating_mul(rows.saturating_sub(1)) / 2,
        ),
        (false, ..) => return Err(line.error("expected three sizes: rows, columns and entries")),
        (true, ..) => return Err(line.error("expected two sizes: rows and columns")),
    };
    if banner.mirror.is_some() && rows != columns {
        return Err(line.error(format!(
            "the matrix is rectangular, {rows} x {columns}, so it cannot be symmetric"
        )));
    }
    if stored > file_bytes / if banner.is_array { 2 } else { 6 } {
        return Err(line.error(format!(
            "the header promises {stored} entries, more than {file_bytes} bytes can hold: the file is truncated"
        )));
    }
    let promise = Promise {
        rows,
        columns,
        entries: if banner.mirror.is_some() {
            2 * stored
        } else {
            stored
        },
    };
    promise
        .objection(purpose)
        .map_or(Ok([rows, columns, stored]), |cause| Err(line.error(cause)))
}

fn parse_coordinate(line: Line, rows: usize, columns: usize) -> Result<(Int, Int, f64)> {
    let mut words = words(line);
    let (Some(row), Some(column), Some(value), None) =
        (words.next(), words.next(), words.next(), words.next())
    else {
        return Err(line.error(format!(
            "expected a row, a column and a value, but found {}; is the file truncated?",
            quoted(line.text)
        )));
    };
    let (row, column) = (
        line.count(row, "the row index")?,
        line.count(column, "the column index")?,
    );
    if !(1..=rows).contains(&row) || !(1..=columns).contains(&column) {
        return Err(line.error(format!(
            "the index ({row}, {column}) is out of range for a {rows} x {columns} matrix; indices count from 1"
        )));
    }
    Ok((
        row as Int - 1,
        column as Int - 1,
        line.real(
            value,
            format_args!("the entry in row {row}, column {column}"),
        )?,
    ))
}

/// A symmetric file may mix its triangles, but an entry listed in both could be meant once or twice.
fn check_listed_once<'a>(
    list: &[(Int, Int, f64)],
    lines: impl Iterator<Item = Line<'a>>,
) -> Result<()> {
    if list.iter().all(|entry| entry.0 >= entry.1) || list.iter().all(|entry| entry.0 <= entry.1) {
        return Ok(());
    }
    let mut seen = HashSet::new();
    for (&(row, column, _), line) in list
        .iter()
        .zip(lines)
        .filter(|(entry, _)| entry.0 != entry.1)
    {
        if seen.contains(&(column, row)) {
            let (row, column) = (row + 1, column + 1);
            return Err(line.error(format!(
                "both ({row}, {column}) and ({column}, {row}) are listed, but a symmetric file holds one triangle; if it holds \
                 both, change 'symmetric' to 'general' in the header"
            )));
        }
        seen.insert((row, column));
    }
    Ok(())
}

pub fn parse(text: &Text, purpose: Purpose) -> Result<Entries> {
    let mut lines = text.lines();
    let banner = parse_banner(lines.next().ok_or_else(|| text.error_at_end(""))?)?;
    let mut lines = lines.filter(|line| !line.text.starts_with('%'));
    let size_line = lines
        .next()
        .ok_or_else(|| text.error_at_end("the file is truncated before the sizes"))?;
    let [rows, columns, stored] = parse_sizes(size_line, &banner, text.bytes(), purpose)?;
    let too_many = |line: Line| {
        line.error(format!(
            "there are more than the {stored} entries that the header promises"
        ))
    };

    let (mut list, mut found) = (Vec::new(), 0);
    if banner.is_array {
        let first_row = |column: usize| {
            banner
                .mirror
                .map_or(0, |factor| column + usize::from(factor < 0.0))
        };
        let mut places = (0..columns)
            .flat_map(|column| (first_row(column)..rows).map(move |row| (row, column)))
            .take(stored);
        for (line, word) in lines.flat_map(|line| words(line).map(move |word| (line, word))) {
            let (row, column) = places.next().ok_or_else(|| too_many(line))?;
            let value = line.real(
                word,
                format_args!("the entry in row {}, column {}", row + 1, column + 1),
            )?;
            list.extend((value != 0.0).then_some((row as Int, column as Int, value)));
            found += 1;
        }
    } else {
        for line in lines.clone() {
            if found == stored {
                return Err(too_many(line));
            }
            list.push(parse_coordinate(line, rows, columns)?);
            found += 1;
        }
        banner
            .mirror
            .map(|_| check_listed_once(&list, lines))
            .transpose()?;
    }
    if found < stored {
        return Err(text.error_at_end(format!(
            "the file is truncated: it ends after {found} of the {stored} entries that the header promises"
        )));
    }
    if let Some(factor) = banner.mirror {
        for index in 0..list.len() {
            let (row, column, value) = list[index];
            list.extend((row != column).then_some((column, row, factor * value)));
        }
    }
    Ok(Entries {
        rows,
        columns,
        list,
    })
}

/// Writes a column, with digits enough to read back the same numbers.
pub fn write_vector(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    writeln!(
        out,
        "%%MatrixMarket matrix array real general\n{} 1",
        values.len()
    )?;
    values
        .iter()
        .try_for_each(|value| writeln!(out, "{value:e}"))
}

pub fn write_matrix(out: &mut dyn Write, matrix: &Csr, columns: usize) -> io::Result<()> {
    writeln!(
        out,
        "%%MatrixMarket matrix coordinate real general\n{} {columns} {}",
        matrix.rows(),
        matrix.values.len()
    )?;
    matrix
        .all_entries()
        .try_for_each(|(row, column, value)| writeln!(out, "{} {} {value:e}", row + 1, column + 1))
}
