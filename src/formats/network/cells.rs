//! The cells of a line, as spreadsheets of any locale separate and spell them.

use std::cell::Cell;

use crate::error::Result;
use crate::formats::text::{Line, parse_number, quoted};

/// Splits at semicolons or tabs if there are any, else at commas outside quotes, else at spaces.
/// Empty cells at the end are dropped.
pub fn split(text: &str) -> Vec<&str> {
    let mut is_quoted = false;
    let at_commas = text.split(|letter| {
        is_quoted ^= letter == '"';
        letter == ',' && !is_quoted
    });
    let cells: Vec<&str> = if text.contains(';') {
        text.split(';').collect()
    } else {
        at_commas.collect()
    };
    let mut cells: Vec<&str> = cells
        .into_iter()
        .map(|cell| cell.trim().trim_matches('"').trim())
        .collect();
    if !text.contains(';') && cells.iter().any(|cell| cell.contains(char::is_whitespace)) {
        cells = text
            .split_whitespace()
            .map(|cell| cell.trim_matches('"'))
            .collect();
    }
    cells.truncate(
        cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1),
    );
    cells
}

pub fn is_number(cell: &str) -> bool {
    parse_number(&cell.replacen(',', ".", 1)).is_some()
}

/// Reads the numbers of one file, which must keep to one decimal mark: otherwise 1,234 could be either.
#[derive(Default)]
pub struct Numbers {
    mark: Cell<Option<char>>,
}

impl Numbers {
    pub fn read(&self, line: Line, cell: &str, what: &str) -> Result<f64> {
        if cell.is_empty() {
            return Err(line.error(format!("{what} is an empty cell")));
        }
        for mark in ['.', ','].into_iter().filter(|&mark| cell.contains(mark)) {
            if self
                .mark
                .replace(Some(mark))
                .is_some_and(|earlier| earlier != mark)
            {
                return Err(line.error(format!(
                    "{what} is {}, but the file has both decimal points and decimal commas, so it is ambiguous; use one of them, \
                     and no separator of thousands",
                    quoted(cell)
                )));
            }
        }
        line.real(&cell.replacen(',', ".", 1), what)
    }

    pub fn read_all(&self, line: Line, cells: &[&str], what: &str) -> Result<Vec<f64>> {
        cells
            .iter()
            .map(|cell| self.read(line, cell, what))
            .collect()
    }
}
