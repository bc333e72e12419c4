//! Short rows in random order. Each pass of a set-up would wait for memory at every row, so one
//! pass puts a copy in order.

use crate::coarse::sampled_rows;
use crate::sparse::LocalRows;

/// A smaller matrix stays in the cache.
const FEWEST_ROWS: usize = 400_000;
/// A longer row is worth its fetch, and its copy would cost more memory.
const LONGEST_MEAN_ROW: usize = 10;
/// A graph with hubs has no good order.
const LONGEST_ROW: usize = 64;
/// An entry is far if it lies this share of the rows from the diagonal.
const FAR: f64 = 0.05;

/// Whether most entries of this rank are far.
pub fn is_shuffled(rows: LocalRows) -> bool {
    let count = rows.rows();
    if count < FEWEST_ROWS || rows.nonzeros() > LONGEST_MEAN_ROW * count {
        return false;
    }
    let mut balance = 0;
    for row in sampled_rows(count) {
        for (column, _) in rows.owned.entries(row) {
            balance += if column.abs_diff(row) as f64 > FAR * count as f64 {
                1
            } else {
                -1
            };
        }
    }
    balance > 0 && (0..count).all(|row| rows.row_length(row) <= LONGEST_ROW)
}
