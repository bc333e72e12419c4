//! Nodes of one to four rows, for a matrix of small dense blocks of unequal sizes.
//!
//! Consecutive rows with the same columns make a node, as do the unknowns on an edge of a high-order
//! element or the cells of a trace. The kernel pads each to four.

use std::ops::Range;

use crate::coarse::sampled_rows;
use crate::machine::large_vec;
use crate::sparse::LocalRows;

pub(super) const MOST_ROWS: usize = 4;
/// A block holds the square of this share of its room. With fewer rows, single entries are as quick.
const LEAST_MEAN_ROWS: f64 = 2.3;

pub(super) struct UnevenNodes {
    /// The first row of each node, and the end of the last.
    starts: Vec<u32>,
    of_row: Vec<u32>,
}

impl UnevenNodes {
    /// None unless they pay.
    pub fn find(rows: LocalRows) -> Option<Self> {
        let is_like_last = |row: usize| {
            row > 0
                && rows.owned.row(row).0 == rows.owned.row(row - 1).0
                && rows.ghost_row(row).0 == rows.ghost_row(row - 1).0
        };
        let sample = sampled_rows(rows.rows());
        let balance: isize = sample
            .map(|row| if is_like_last(row) { 1 } else { -1 })
            .sum();
        if balance <= 0 {
            return None;
        }

        let mut nodes = Self {
            starts: Vec::new(),
            of_row: large_vec(rows.rows()),
        };
        let mut entries_of_first_rows = 0;
        for row in 0..rows.rows() {
            let is_full = nodes
                .starts
                .last()
                .is_some_and(|&start| row - start as usize == MOST_ROWS);
            if is_full || !is_like_last(row) {
                nodes.starts.push(row as u32);
                entries_of_first_rows += rows.row_length(row);
            }
            nodes.of_row.push(nodes.starts.len() as u32 - 1);
        }
        nodes.starts.push(rows.rows() as u32);
        (rows.nonzeros() as f64 >= LEAST_MEAN_ROWS * entries_of_first_rows as f64).then_some(nodes)
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn rows_of(&self, node: usize) -> Range<usize> {
        self.starts[node] as usize..self.starts[node + 1] as usize
    }

    #[inline]
    pub fn node_of(&self, row: usize) -> usize {
        self.of_row[row] as usize
    }
}
