//! Reads a matrix or a vector from a file, in whichever format it is.

use std::path::Path;

use super::entries::{Entries, Purpose};
use super::foreign::{self, Wanted};
use super::input::Input;
use super::npy::{self, Array};
use super::npz::{self, Archive};
use super::{column, matrix_market, petsc_binary, table};
use crate::error::{Error, Result, fail};

/// Reads Matrix Market, PETSc's binary format, SciPy's `.npz` or NumPy's `.npy`, and for a vector a
/// column of numbers too. Each may be gzipped, and the first be in a tar archive.
pub fn read_entries(path: &Path, purpose: Purpose) -> Result<Entries> {
    parse_entries(Input::read(path)?, purpose)
}

/// The same for a matrix with a row for each node, which may also be plain lines of numbers.
pub(crate) fn read_coordinates(path: &Path) -> Result<Entries> {
    parse_wanted(Input::read(path)?, Purpose::Block, Wanted::Coordinates)
}

/// None if the bytes are in none of the binary formats. The error lacks the file's name.
fn parse_binary(bytes: &[u8], purpose: Purpose) -> Result<Option<Entries>, String> {
    if bytes.starts_with(npy::MAGIC) {
        return Array::parse(bytes)?.to_entries(purpose).map(Some);
    }
    if bytes.starts_with(npz::MAGIC)
        && let Some(archive) = Archive::unpack(bytes)?
    {
        return archive.to_entries(purpose).map(Some);
    }
    petsc_binary::parse(bytes, purpose)
}

pub(super) fn parse_entries(input: Input, purpose: Purpose) -> Result<Entries> {
    let wanted = match purpose {
        Purpose::Vector => Wanted::Vector,
        Purpose::System | Purpose::Block => Wanted::Matrix,
    };
    parse_wanted(input, purpose, wanted)
}

fn parse_wanted(input: Input, purpose: Purpose, wanted: Wanted) -> Result<Entries> {
    let with_name = |cause: String| Error::File(format!("{}: {cause}", input.name));
    if let Some(entries) = parse_binary(&input.bytes, purpose).map_err(with_name)? {
        return Ok(entries);
    }

    let text = wanted.text_of(input)?;
    if matrix_market::recognises(&text) {
        return matrix_market::parse(&text, purpose);
    }
    if wanted == Wanted::Vector && column::recognises(&text) {
        return column::parse(&text);
    }
    if wanted == Wanted::Coordinates && table::recognises(&text) {
        return table::parse(&text);
    }
    Err(wanted.refusal(&text.name, foreign::by_contents(&text, wanted)))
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
