//! One fracture's row of a CSV file.

use crate::error::{Error, Result};
use crate::formats::cells::Numbers;
use crate::formats::text::Line;

pub(super) struct Row<'a> {
    pub line: Line<'a>,
    pub cells: Vec<&'a str>,
    /// The fracture's, counted from 1.
    pub number: usize,
}

impl Row<'_> {
    /// `cause` completes a sentence about the fracture.
    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        self.line.error(format!("fracture {} {cause}", self.number))
    }

    pub fn read(&self, column: usize, what: &str, numbers: &mut Numbers) -> Result<f64> {
        let cell = self.cells.get(column).copied().unwrap_or_default();
        numbers.read(self.line, cell, what)
    }

    pub fn read_length(&self, column: usize, what: &str, numbers: &mut Numbers) -> Result<f64> {
        let length = self.read(column, what, numbers)?;
        if length <= 0.0 {
            return Err(self
                .line
                .error(format!("{what} is {length}, but must be positive")));
        }
        Ok(length)
    }

    pub fn read_point(&self, [x, y, z]: [usize; 3], numbers: &mut Numbers) -> Result<[f64; 3]> {
        let mut coordinate = |column| self.read(column, "a coordinate", numbers);
        Ok([coordinate(x)?, coordinate(y)?, coordinate(z)?])
    }
}
