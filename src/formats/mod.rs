//! Reading and writing files.

mod input;
mod matrix_market;
mod network;
mod output;
mod petsc_binary;
#[cfg(test)]
#[path = "../../tests/integration/scratch.rs"]
mod scratch;
#[cfg(test)]
mod tests;
mod text;
mod vtk;

use std::path::Path;

pub use matrix_market::{write_matrix, write_vector};
pub use network::{read_network, write_network};
pub use output::PendingFile;
pub use vtk::{Picture, write_vtu};

use crate::error::{Result, fail};
use crate::machine::{available_memory, gibibytes};
use crate::sparse::{Csr, Int};

/// What reading, distributing and solving take at their peak, for each stored entry.
const BYTES_PER_ENTRY: f64 = 48.0;
/// A smaller matrix may have empty rows, so that the solver can name the first of them.
const ROWS_ALWAYS_READ: usize = 1_000_000;

/// A matrix as its file lists it, counted from 0. Nothing here grows with the stated sizes alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Entries {
    pub rows: usize,
    pub columns: usize,
    pub list: Vec<(Int, Int, f64)>,
}

impl Entries {
    /// Sums repeated entries.
    pub fn to_csr(&self) -> Csr {
        Csr::from_entries(
            self.rows,
            self.list
                .iter()
                .map(|&(row, column, value)| (row as usize, column as usize, value)),
        )
    }
}

/// What a file is read for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// The square matrix of a linear system.
    System,
    Block,
    /// One column or one row.
    Vector,
}

/// The sizes in a header, and the entries that they promise after mirroring.
struct Promise {
    rows: usize,
    columns: usize,
    entries: usize,
}

impl Promise {
    /// Why these sizes cannot be accepted, if they cannot.
    fn objection(&self, purpose: Purpose) -> Option<String> {
        let Self {
            rows,
            columns,
            entries,
        } = *self;
        let (needed, available) = (BYTES_PER_ENTRY * entries as f64, available_memory() as f64);
        Some(if purpose == Purpose::System && rows != columns {
            format!(
                "the matrix is rectangular, {rows} x {columns}, but a linear system needs a square one"
            )
        } else if purpose == Purpose::Vector && rows != 1 && columns != 1 {
            format!("this is a {rows} x {columns} matrix, but a vector of one column is needed")
        } else if purpose == Purpose::System && rows == 0 {
            "the matrix has no rows".into()
        } else if rows.max(columns).max(entries) > Int::MAX as usize {
            format!(
                "{rows} x {columns} with {entries} entries is too large for PETSc's {}-bit indices",
                Int::BITS
            )
        } else if needed > available {
            format!(
                "{entries} entries need about {} of memory, and {} are available",
                gibibytes(needed),
                gibibytes(available)
            )
        } else if purpose == Purpose::System && rows > entries.max(ROWS_ALWAYS_READ) {
            format!(
                "the header promises {rows} rows but at most {entries} entries, so the matrix has empty rows and is singular"
            )
        } else {
            return None;
        })
    }
}

/// Reads Matrix Market or PETSc's binary format, either of them plain, gzipped or in a tar archive.
pub fn read_entries(path: &Path, purpose: Purpose) -> Result<Entries> {
    let (name, bytes) = input::read_unpacked(path)?;
    parse_entries(&name, bytes, purpose)
}

fn parse_entries(name: &str, bytes: Vec<u8>, purpose: Purpose) -> Result<Entries> {
    match petsc_binary::parse(name, &bytes, purpose) {
        Some(entries) => entries,
        None => matrix_market::parse(&text::Text::decode(name, bytes)?, purpose),
    }
}

/// Reads a vector that must have `length` entries; `owner` names what sets that length.
pub fn read_vector(path: &Path, length: usize, owner: &str) -> Result<Vec<f64>> {
    let entries = read_entries(path, Purpose::Vector)?;
    let found = if entries.columns == 1 {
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
    entries
        .list
        .iter()
        .for_each(|&(row, column, value)| values[row.max(column) as usize] += value);
    Ok(values)
}
