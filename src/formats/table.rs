//! The coordinates of nodes as plain text: a line of numbers for each.

use super::cells::{Numbers, is_number, lines_after_titles, share_of_numbers, split};
use super::entries::{Entries, Promise, Purpose};
use super::text::{Line, Text};
use crate::error::Result;

/// A first node with a typing error must not pass for a title, as nothing else tells the count of nodes.
fn lines_of_numbers(text: &Text) -> impl Iterator<Item = Line<'_>> + Clone {
    lines_after_titles(text, |line| share_of_numbers(line) < 0.5)
}

/// Whether it is meant to be one, so that a fault is one of this format.
pub(super) fn recognises(text: &Text) -> bool {
    let lines = lines_of_numbers(text).take(100);
    let of_numbers = lines
        .clone()
        .filter(|line| split(line.text).into_iter().all(is_number));
    2 * of_numbers.count() > lines.count()
}

pub(super) fn parse(text: &Text) -> Result<Entries> {
    let lines = lines_of_numbers(text);
    let rows = lines.clone().count();
    let first = lines.clone().next();
    let columns = first.map_or(0, |line| split(line.text).len());
    let promise = Promise {
        rows,
        columns,
        entries: rows.saturating_mul(columns),
    };
    promise
        .check(Purpose::Block)
        .map_err(|cause| text.error_at_end(cause))?;

    let mut numbers = Numbers::default();
    let mut values = Vec::new();
    for line in lines {
        let cells = split(line.text);
        if cells.len() != columns {
            return Err(line.error(format!(
                "there are {} cells, but the first line of numbers has {columns}; \
                 each line is one node",
                cells.len()
            )));
        }
        values.extend(numbers.read_coordinates(line, &cells)?);
    }
    Ok(Entries::of_dense(rows, columns, values.into_iter()))
}
