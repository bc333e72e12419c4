//! A vector as plain text: a column of numbers, or a single row.

use super::cells::{Numbers, is_number, lines_after_titles, split};
use super::entries::{Entries, Promise, Purpose};
use super::text::{Line, Text};
use crate::error::Result;

fn lines_of_numbers(text: &Text) -> impl Iterator<Item = Line<'_>> + Clone {
    lines_after_titles(text, |line| !is_number(split(line)[0]))
}

/// Also with a decimal comma, which `parse` refuses, as it could be an index and a value.
fn is_one_number(text: &str) -> bool {
    is_number(text) || matches!(split(text)[..], [cell] if is_number(cell))
}

/// Whether it is meant to be one, so that a fault is one of this format.
pub(super) fn recognises(text: &Text) -> bool {
    let lines = lines_of_numbers(text).take(100);
    let rows: Vec<Vec<&str>> = lines.clone().map(|line| split(line.text)).collect();
    let single_numbers = lines.filter(|line| is_one_number(line.text));
    match &rows[..] {
        [only] => only.iter().all(|cell| is_number(cell)),
        _ => 2 * single_numbers.count() > rows.len(),
    }
}

pub(super) fn parse(text: &Text) -> Result<Entries> {
    let lines = lines_of_numbers(text);
    let is_one_row = lines.clone().nth(1).is_none();
    let rows = lines.clone().map(|line| split(line.text).len()).sum();
    let promise = Promise {
        rows,
        columns: 1,
        entries: rows,
    };
    promise
        .check(Purpose::Vector)
        .map_err(|cause| text.error_at_end(cause))?;

    let mut numbers = Numbers::default();
    let mut values = Vec::with_capacity(rows);
    for line in lines {
        let cells = split(line.text);
        if cells.len() > 1 && !is_one_row {
            return Err(line.error(format!(
                "there are {} cells, but a vector has one number to a line, with a decimal point",
                cells.len()
            )));
        }
        for cell in cells {
            values.push(numbers.read(line, cell, "an entry")?);
        }
    }
    Ok(Entries::of_dense(rows, 1, values.into_iter()))
}
