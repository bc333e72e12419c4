//! The cells of a line, as spreadsheets of any locale separate and spell them.

use super::text::{Line, Text, parse_number, quoted};
use crate::error::Result;

/// Splits at semicolons if there are any, else at commas outside quotes. If that leaves white space
/// within a cell, it splits at the white space instead.
fn split_all(text: &str) -> Vec<&str> {
    if text.contains(';') {
        return text.split(';').map(bare).collect();
    }
    let cells = split_at(text, ',');
    if cells.iter().any(|cell| cell.contains(char::is_whitespace)) {
        return text.split_whitespace().map(bare).collect();
    }
    cells
}

/// The same without the empty cells at the end.
pub(super) fn split(text: &str) -> Vec<&str> {
    let mut cells = split_all(text);
    while cells.last() == Some(&"") {
        cells.pop();
    }
    cells
}

/// For a row under a header of so many `columns`, where a label may hold spaces and the last cells
/// may be empty.
pub(super) fn split_under_header(text: &str, columns: usize) -> Vec<&str> {
    let by_tabs = text.split('\t').map(bare).collect();
    let ways = [split_all(text), by_tabs, split_at(text, ',')];
    let fits = |cells: &Vec<&str>| {
        cells
            .get(columns..)
            .is_some_and(|rest| rest.concat().is_empty())
    };
    let Some(mut cells) = ways.into_iter().find(fits) else {
        return split(text);
    };
    cells.truncate(columns);
    cells
}

/// At each `separator` outside quotes.
pub(super) fn split_at(text: &str, separator: char) -> Vec<&str> {
    let mut is_quoted = false;
    let is_separator = |letter: char| {
        if letter == '"' {
            is_quoted = !is_quoted;
        }
        letter == separator && !is_quoted
    };
    text.split(is_separator).map(bare).collect()
}

/// Without the quotes and the space around it.
pub(super) fn bare(cell: &str) -> &str {
    cell.trim().trim_matches('"').trim()
}

/// Whether the line has nothing but separators.
pub(super) fn is_blank(line: Line) -> bool {
    split(line.text).is_empty()
}

/// A spreadsheet's `#REF!` or `#N/A` is a broken cell, not a comment.
pub(super) fn is_comment(text: &str) -> bool {
    if !text.trim_start_matches('"').starts_with(['#', '%']) {
        return false;
    }
    let first_cell = text.split([',', ';', '\t', ' ']).next().map(bare);
    !first_cell.is_some_and(|cell| cell.ends_with(['!', '?']) || cell == "#N/A")
}

pub(super) fn is_number(cell: &str) -> bool {
    parse_number(&with_decimal_point(cell)).is_some()
}

fn without_comment(line: Line) -> Line {
    match line.text.find('#') {
        Some(start) if is_comment(&line.text[start..]) => line.until(start),
        _ => line,
    }
}

/// The lines after the titles, without comments.
pub(super) fn lines_after_titles(
    text: &Text,
    is_title: fn(&str) -> bool,
) -> impl Iterator<Item = Line<'_>> + Clone {
    let lines = text.lines().map(without_comment);
    lines
        .filter(|line| !is_comment(line.text) && !is_blank(*line))
        .skip_while(move |line| is_title(line.text))
}

/// The share of a line's words that are numbers, whatever separates them.
pub(super) fn share_of_numbers(text: &str) -> f64 {
    let words = text.split([',', ';', '"', ' ', '\t']);
    let words = words.filter(|word| !word.is_empty());
    let numbers = words.clone().filter(|word| is_number(word)).count();
    numbers as f64 / words.count().max(1) as f64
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
