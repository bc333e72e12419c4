//! The Matrix Market exchange format.

use std::collections::HashSet;
use std::io::{self, Write};

use super::entries::{Entries, Entry, Promise, Purpose};
use super::text::{Line, Text, quoted};
use crate::error::{Error, Result};
use crate::sparse::{Csr, Int};

#[derive(Clone, Copy)]
enum Storage {
    /// A row, a column and a value to each line.
    Coordinate,
    /// The values alone, column after column.
    Array,
}

impl Storage {
    /// What the shortest entry takes of a file.
    fn least_bytes(self) -> usize {
        match self {
            Self::Coordinate => "1 1 1\n".len(),
            Self::Array => "1\n".len(),
        }
    }
}

#[derive(Clone, Copy)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

impl Symmetry {
    /// The factor of the entry across the diagonal, if only one triangle is stored.
    fn mirror_factor(self) -> Option<f64> {
        match self {
            Self::General => None,
            Self::Symmetric => Some(1.0),
            Self::Skew => Some(-1.0),
        }
    }

    fn stores_one_triangle(self) -> bool {
        self.mirror_factor().is_some()
    }

    /// Where an array's values of this column begin.
    fn first_stored_row(self, column: usize) -> usize {
        match self {
            Self::General => 0,
            Self::Symmetric => column,
            Self::Skew => column + 1,
        }
    }

    fn values_in_array(self, rows: usize, columns: usize) -> usize {
        match self {
            Self::General => rows.saturating_mul(columns),
            Self::Symmetric => rows.saturating_mul(rows.saturating_add(1)) / 2,
            Self::Skew => rows.saturating_mul(rows.saturating_sub(1)) / 2,
        }
    }
}

/// The first line.
#[derive(Clone, Copy)]
struct Banner {
    storage: Storage,
    symmetry: Symmetry,
}

/// The banner, and the line of sizes.
#[derive(Clone, Copy)]
struct Header {
    banner: Banner,
    rows: usize,
    columns: usize,
    /// The number of values that follow.
    stored: usize,
}

/// The rest of a banner, in lower case.
fn after_keyword(line: Line) -> Option<String> {
    let lowered = line.text.to_ascii_lowercase();
    let uncommented = lowered.trim_start_matches(['%', ' ']);
    uncommented.strip_prefix("matrixmarket").map(String::from)
}

/// It also takes an empty file, to refuse it as such.
pub(super) fn recognises(text: &Text) -> bool {
    text.lines()
        .next()
        .is_none_or(|line| after_keyword(line).is_some())
}

pub(super) fn parse(text: &Text, purpose: Purpose) -> Result<Entries> {
    let mut lines = text.lines();
    let Some(first_line) = lines.next() else {
        return Err(text.error_for_empty());
    };
    let banner = Banner::parse(first_line)?;

    let mut lines = lines.filter(|line| !line.text.starts_with('%'));
    let Some(size_line) = lines.next() else {
        return Err(text.error_at_end("the file is truncated before the sizes"));
    };
    let header = Header::parse(size_line, banner)?;
    header
        .check_sizes(text.bytes(), purpose)
        .map_err(|cause| size_line.error(cause))?;

    let mut list = match banner.storage {
        Storage::Coordinate => header.read_coordinates(text, lines)?,
        Storage::Array => header.read_array(text, lines)?,
    };
    if let Some(factor) = banner.symmetry.mirror_factor() {
        add_other_triangle(&mut list, factor);
    }
    Ok(Entries {
        rows: header.rows,
        columns: header.columns,
        list,
    })
}

impl Banner {
    fn parse(line: Line) -> Result<Self> {
        let rest = after_keyword(line).unwrap_or_default();
        let words: Vec<&str> = rest.split_ascii_whitespace().collect();
        let ["matrix", storage, field, symmetry] = words[..] else {
            return Err(line.error(
                "the header must read like '%%MatrixMarket matrix coordinate real symmetric'",
            ));
        };
        check_field(line, field)?;
        Ok(Self {
            storage: parse_storage(line, storage)?,
            symmetry: parse_symmetry(line, symmetry)?,
        })
    }
}

fn check_field(line: Line, word: &str) -> Result<()> {
    match word {
        "real" | "double" | "integer" | "unsigned-integer" => Ok(()),
        "pattern" => Err(line.error("this is a pattern file, which has no values")),
        "complex" => Err(line.error("the values are complex, and only real ones are supported")),
        _ => Err(line.error(format!(
            "the field is {}, but must be real or integer",
            quoted(word)
        ))),
    }
}

fn parse_storage(line: Line, word: &str) -> Result<Storage> {
    match word {
        "coordinate" => Ok(Storage::Coordinate),
        "array" => Ok(Storage::Array),
        _ => Err(line.error(format!(
            "the format is {}, but must be coordinate or array",
            quoted(word)
        ))),
    }
}

fn parse_symmetry(line: Line, word: &str) -> Result<Symmetry> {
    match word {
        "general" => Ok(Symmetry::General),
        "symmetric" | "hermitian" => Ok(Symmetry::Symmetric),
        "skew-symmetric" => Ok(Symmetry::Skew),
        _ => Err(line.error(format!(
            "the symmetry is {}, but must be general or symmetric",
            quoted(word)
        ))),
    }
}

impl Header {
    fn parse(line: Line, banner: Banner) -> Result<Self> {
        let mut sizes = Vec::new();
        for word in words(line) {
            sizes.push(line.count(word, "a size")?);
        }

        let stored = match (banner.storage, &sizes[..]) {
            (Storage::Coordinate, &[_, _, stored]) => stored,
            (Storage::Array, &[rows, columns]) => banner.symmetry.values_in_array(rows, columns),
            (Storage::Coordinate, _) => {
                return Err(line.error("expected three sizes: rows, columns and entries"));
            }
            (Storage::Array, _) => return Err(line.error("expected two sizes: rows and columns")),
        };
        Ok(Self {
            banner,
            rows: sizes[0],
            columns: sizes[1],
            stored,
        })
    }

    fn check_sizes(self, file_bytes: usize, purpose: Purpose) -> Result<(), String> {
        let Self {
            banner,
            rows,
            columns,
            stored,
        } = self;
        let is_mirrored = banner.symmetry.stores_one_triangle();
        if is_mirrored && rows != columns {
            return Err(format!(
                "the matrix is rectangular, {rows} x {columns}, so it cannot be symmetric"
            ));
        }
        if stored > file_bytes / banner.storage.least_bytes() {
            return Err(format!(
                "the header promises {stored} entries, more than {file_bytes} bytes can hold: \
                 the file is truncated"
            ));
        }

        let entries = if is_mirrored { 2 * stored } else { stored };
        let promise = Promise {
            rows,
            columns,
            entries,
        };
        promise.check(purpose)
    }

    fn read_coordinates<'a>(
        self,
        text: &Text,
        lines: impl Iterator<Item = Line<'a>> + Clone,
    ) -> Result<Vec<Entry>> {
        let mut list = Vec::new();
        for line in lines.clone() {
            if list.len() == self.stored {
                return Err(self.too_many(line));
            }
            list.push(self.parse_coordinate(line)?);
        }

        if self.banner.symmetry.stores_one_triangle() {
            check_listed_once(&list, lines)?;
        }
        self.check_complete(text, list.len())?;
        Ok(list)
    }

    fn parse_coordinate(self, line: Line) -> Result<Entry> {
        let mut words = words(line);
        let first_four = [words.next(), words.next(), words.next(), words.next()];
        let [Some(row), Some(column), Some(value), None] = first_four else {
            return Err(line.error(format!(
                "expected a row, a column and a value, but found {}; is the file truncated?",
                quoted(line.text)
            )));
        };

        let row = line.count(row, "the row index")?;
        let column = line.count(column, "the column index")?;
        let Self { rows, columns, .. } = self;
        if !(1..=rows).contains(&row) || !(1..=columns).contains(&column) {
            return Err(line.error(format!(
                "the index ({row}, {column}) is out of range for a {rows} x {columns} matrix; \
                 indices count from 1"
            )));
        }

        let value = parse_value(line, value, row, column)?;
        Ok((row as Int - 1, column as Int - 1, value))
    }

    /// Leaves out the zeros.
    fn read_array<'a>(
        self,
        text: &Text,
        lines: impl Iterator<Item = Line<'a>>,
    ) -> Result<Vec<Entry>> {
        let places_in = |column: usize| {
            let first_row = self.banner.symmetry.first_stored_row(column);
            (first_row..self.rows).map(move |row| (row, column))
        };
        // The limit spares a matrix without rows the search through its columns.
        let mut places = (0..self.columns).flat_map(places_in).take(self.stored);

        let mut list = Vec::new();
        let mut found = 0;
        for line in lines {
            for word in words(line) {
                let Some((row, column)) = places.next() else {
                    return Err(self.too_many(line));
                };
                let value = parse_value(line, word, row + 1, column + 1)?;
                if value != 0.0 {
                    list.push((row as Int, column as Int, value));
                }
                found += 1;
            }
        }

        self.check_complete(text, found)?;
        Ok(list)
    }

    fn too_many(self, line: Line) -> Error {
        line.error(format!(
            "there are more than the {} entries that the header promises",
            self.stored
        ))
    }

    fn check_complete(self, text: &Text, found: usize) -> Result<()> {
        if found < self.stored {
            return Err(text.error_at_end(format!(
                "the file is truncated: it ends after {found} of the {} entries \
                 that the header promises",
                self.stored
            )));
        }
        Ok(())
    }
}

/// The words before any comment.
fn words<'a>(line: Line<'a>) -> impl Iterator<Item = &'a str> {
    line.text
        .split_ascii_whitespace()
        .take_while(|word| !word.starts_with('%'))
}

/// The row and the column, counted from 1, are for the message.
fn parse_value(line: Line, word: &str, row: usize, column: usize) -> Result<f64> {
    line.real(
        word,
        format_args!("the entry in row {row}, column {column}"),
    )
}

/// A symmetric file may mix its triangles, but an entry listed in both could be meant once or
/// twice.
fn check_listed_once<'a>(list: &[Entry], lines: impl Iterator<Item = Line<'a>>) -> Result<()> {
    let has_upper = list.iter().any(|(row, column, _)| row < column);
    let has_both = has_upper && list.iter().any(|(row, column, _)| row > column);
    if !has_both {
        return Ok(());
    }

    let mut seen = HashSet::new();
    for (&(row, column, _), line) in list.iter().zip(lines) {
        if row == column {
            continue;
        }
        if seen.contains(&(column, row)) {
            let row = row + 1;
            let column = column + 1;
            return Err(line.error(format!(
                "both ({row}, {column}) and ({column}, {row}) are listed, but a symmetric file \
                 holds one triangle; if it holds both, change 'symmetric' to 'general' in the \
                 header"
            )));
        }
        seen.insert((row, column));
    }
    Ok(())
}

fn add_other_triangle(list: &mut Vec<Entry>, factor: f64) {
    for index in 0..list.len() {
        let (row, column, value) = list[index];
        if row != column {
            list.push((column, row, factor * value));
        }
    }
}

/// Writes a column, with digits enough to read back the same numbers.
pub fn write_vector(out: &mut dyn Write, values: &[f64]) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix array real general")?;
    writeln!(out, "{} 1", values.len())?;
    for value in values {
        writeln!(out, "{value:e}")?;
    }
    Ok(())
}

pub fn write_matrix(out: &mut dyn Write, matrix: &Csr, columns: usize) -> io::Result<()> {
    writeln!(out, "%%MatrixMarket matrix coordinate real general")?;
    writeln!(out, "{} {columns} {}", matrix.rows(), matrix.values.len())?;
    for (row, column, value) in matrix.all_entries() {
        writeln!(out, "{} {} {value:e}", row + 1, column + 1)?;
    }
    Ok(())
}
