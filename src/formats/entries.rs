//! A matrix as a file of any format lists it, and the sizes that are accepted for one.

use crate::machine::{available_memory, gibibytes};
use crate::sparse::{Csr, Int};

/// What reading, distributing and solving take at their peak, for each stored entry.
const BYTES_PER_ENTRY: f64 = 48.0;
/// A smaller matrix may have empty rows, so that the solver can name the first of them.
const ROWS_ALWAYS_READ: usize = 1_000_000;

/// The row, the column and the value, as in [`Entries::list`].
pub(super) type Entry = (Int, Int, f64);

/// A matrix as its file lists it, counted from 0. Nothing here grows with the stated sizes alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Entries {
    pub rows: usize,
    pub columns: usize,
    pub list: Vec<(Int, Int, f64)>,
}

impl Entries {
    /// From all values, row after row. It leaves out the zeros.
    pub(super) fn of_dense(rows: usize, columns: usize, values: impl Iterator<Item = f64>) -> Self {
        let stored = values.enumerate().filter(|&(_, value)| value != 0.0);
        let entry = |(index, value): (usize, f64)| {
            ((index / columns) as Int, (index % columns) as Int, value)
        };
        Self {
            rows,
            columns,
            list: stored.map(entry).collect(),
        }
    }

    /// Refuses NaN and Inf.
    pub(super) fn finite(self) -> Result<Self, String> {
        match self.list.iter().find(|(_, _, value)| !value.is_finite()) {
            Some((row, column, value)) => Err(format!(
                "the entry in row {row}, column {column} (counted from 0) is {value}, \
                 but must be finite, not NaN or Inf"
            )),
            None => Ok(self),
        }
    }

    /// Sums repeated entries.
    pub fn to_csr(&self) -> Csr {
        let entries = self
            .list
            .iter()
            .map(|&(row, column, value)| (row as usize, column as usize, value));
        Csr::from_entries(self.rows, entries)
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
#[derive(Clone, Copy)]
pub(super) struct Promise {
    pub rows: usize,
    pub columns: usize,
    pub entries: usize,
}

impl Promise {
    /// The error says why these sizes cannot be accepted.
    pub fn check(self, purpose: Purpose) -> Result<(), String> {
        self.check_shape(purpose)?;
        self.check_fits()?;

        let Self { rows, entries, .. } = self;
        if purpose == Purpose::System && rows > entries.max(ROWS_ALWAYS_READ) {
            return Err(format!(
                "the header promises {rows} rows but at most {entries} entries, \
                 so the matrix has empty rows and is singular"
            ));
        }
        Ok(())
    }

    fn check_shape(self, purpose: Purpose) -> Result<(), String> {
        let Self { rows, columns, .. } = self;
        match purpose {
            Purpose::System if rows != columns => Err(format!(
                "the matrix is rectangular, {rows} x {columns}, \
                 but a linear system needs a square one"
            )),
            Purpose::System if rows == 0 => Err("the matrix has no rows".into()),
            Purpose::Vector if rows != 1 && columns != 1 => Err(format!(
                "this is a {rows} x {columns} matrix, but a vector of one column is needed"
            )),
            _ => Ok(()),
        }
    }

    fn check_fits(self) -> Result<(), String> {
        let Self {
            rows,
            columns,
            entries,
        } = self;
        if rows.max(columns).max(entries) > Int::MAX as usize {
            return Err(format!(
                "{rows} x {columns} with {entries} entries is too large for PETSc's {}-bit indices",
                Int::BITS
            ));
        }

        let needed = BYTES_PER_ENTRY * entries as f64;
        let available = available_memory() as f64;
        if needed > available {
            return Err(format!(
                "{entries} entries need about {} of memory, and {} are available",
                gibibytes(needed),
                gibibytes(available)
            ));
        }
        Ok(())
    }
}
