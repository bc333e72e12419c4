//! The cells of a line, as spreadsheets of any locale separate and spell them.

use crate::error::Result;
use crate::formats::text::{Line, parse_number, quoted};

/// Splits at semicolons if there are any, else at commas outside quotes. If that leaves white space
/// within a cell, it splits at the white space instead. Empty cells at the end are dropped.
pub(super) fn split(text: &str) -> Vec<&str> {
    let mut cells: Vec<&str>;
    if text.contains(';') {
        cells = text.split(';').map(bare).collect();
    } else {
        cells = split_at_commas(text);
        if cells.iter().any(|cell| cell.contains(char::is_whitespace)) {
            cells = text.split_whitespace().map(bare).collect();
        }
    }

    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

fn split_at_commas(text: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let is_separator = |letter: char| {
        if letter == '"' {
            is_quoted = !is_quoted;
        }
        letter == ',' && !is_quoted
    };
    text.split(is_separator).map(bare).collect()
}

/// Without the quotes and the space around it.
fn bare(cell: &str) -> &str {
    cell.trim().trim_matches('"').trim()
}

/// Whether the line has nothing but separators.
pub(super) fn is_blank(line: Line) -> bool {
    split(line.text).is_empty()
}

pub(super) fn is_number(cell: &str) -> bool {
    parse_number(&with_decimal_point(cell)).is_some()
}

fn with_decimal_point(cell: &str) -> String {
    cell.replacen(',', ".", 1)
}

/// Reads the numbers of one file, which must keep to one decimal mark: otherwise 1,234 could be
/// either.
#[derive(Default)]
pub(super) struct Numbers {
    decimal_mark: Option<char>,
}

impl Numbers {
    /// `what` names the number in a message.
    pub fn read(&mut self, line: Line, cell: &str, what: &str) -> Result<f64> {
        if cell.is_empty() {
            return Err(line.error(format!("{what} is an empty cell")));
        }

        for mark in ['.', ','] {
            if !cell.contains(mark) {
                continue;
            }
            if self.decimal_mark.is_some_and(|earlier| earlier != mark) {
                return Err(line.error(format!(
                    "{what} is {}, but the file has both decimal points and decimal commas, \
                     so it is ambiguous; use one of them, and no separator of thousands",
                    quoted(cell)
                )));
            }
            self.decimal_mark = Some(mark);
        }
        line.real(&with_decimal_point(cell), what)
    }

    pub fn read_coordinate(&mut self, line: Line, cell: &str) -> Result<f64> {
        self.read(line, cell, "a coordinate")
    }

    pub fn read_coordinates(&mut self, line: Line, cells: &[&str]) -> Result<Vec<f64>> {
        cells
            .iter()
            .map(|cell| self.read_coordinate(line, cell))
            .collect()
    }
}
