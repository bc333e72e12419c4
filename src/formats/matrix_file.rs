//! Reads a matrix or a vector from a file, in whichever format it is.

use std::path::Path;

use super::entries::{Entries, Purpose};
use super::input::Input;
use super::text::Text;
use super::{matrix_market, petsc_binary};
use crate::error::{Result, fail};

/// Reads Matrix Market or PETSc's binary format, either of them plain, gzipped or in a tar archive.
pub fn read_entries(path: &Path, purpose: Purpose) -> Result<Entries> {
    parse_entries(Input::read(path)?, purpose)
}

pub(super) fn parse_entries(input: Input, purpose: Purpose) -> Result<Entries> {
    if let Some(parsed) = petsc_binary::parse(&input, purpose) {
        return parsed;
    }
    let text = Text::decode(input)?;
    matrix_market::parse(&text, purpose)
}

/// Reads a vector that must have `length` entries; `owner` names what sets that length.
pub fn read_vector(path: &Path, length: usize, owner: &str) -> Result<Vec<f64>> {
    let entries = read_entries(path, Purpose::Vector)?;
    let is_column = entries.columns == 1;
    let found = if is_column {
        entries.rows
    } else {
        entries.columns
    };
    if found != length {
        fail!(
            Mismatch,
            "{}: the vector has {found} entries, but {owner} has {length} rows",
            path.display()
        );
    }

    let mut values = vec![0.0; length];
    for (row, column, value) in entries.list {
        let index = if is_column { row } else { column };
        values[index as usize] += value;
    }
    Ok(values)
}
