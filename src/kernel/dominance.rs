//! The test for diagonal dominance, which bounds the spectrum without any product.

use super::skew::antisymmetric_hash;
use crate::sparse::LocalRows;

/// One rank's rows of a diagonally dominant matrix.
pub struct Dominance {
    /// The largest ratio of a row's other entries to its diagonal. By Gershgorin's theorem, the
    /// spectrum after Jacobi scaling lies within that ratio of 1.
    pub ratio: f64,
    /// A sum over the entries in which mirrored ones cancel, over all ranks, and the sum of its
    /// terms' sizes.
    pub skew: [f64; 2],
}

/// What the test needs of one row.
struct RowSummary {
    diagonal: f64,
    /// The sum of the sizes of the other entries, without those of hubs and with them.
    others: f64,
    size: f64,
    /// The sum of the other entries, each times its hash.
    skew: f64,
}

impl RowSummary {
    #[inline]
    fn of(rows: &LocalRows, first_row: usize, row: usize, is_hub: impl Fn(u32) -> bool) -> Self {
        let global_row = (first_row + row) as u32;
        let mut diagonal = 0.0;
        let mut others = 0.0;
        let mut skew = 0.0;
        let mut at_hubs = 0.0;
        let mut add = |global_column: u32, value: f64| {
            skew += value * antisymmetric_hash(global_row, global_column);
            if is_hub(global_column) {
                at_hubs += value.abs();
            } else {
                others += value.abs();
            }
        };

        for (column, value) in rows.owned.entries(row) {
            if column == row {
                diagonal = value;
            } else {
                add((first_row + column) as u32, value);
            }
        }
        let (ghosts, values) = rows.ghost_row(row);
        for (&ghost, &value) in ghosts.iter().zip(values) {
            add(rows.ghost_ids[ghost as usize] as u32, value);
        }

        let size = others + at_hubs;
        Self {
            diagonal,
            others: if is_hub(global_row) { 0.0 } else { others },
            size,
            skew,
        }
    }

    #[inline]
    fn is_dominant(&self, limit: f64) -> bool {
        self.diagonal.is_normal() && self.diagonal > 0.0 && self.others <= limit * self.diagonal
    }
}

impl Dominance {
    /// None unless the diagonal is positive and the ratio within `limit`. It stops at the first row
    /// that is not.
    pub fn of(rows: LocalRows, first_row: usize, limit: f64) -> Option<Self> {
        Self::without_hubs(rows, first_row, limit, |_| false, |_, _| ())
    }

    /// The same with a ratio that leaves out the rows and columns of hubs, by their global numbers.
    #[inline]
    pub(crate) fn without_hubs(
        rows: LocalRows,
        first_row: usize,
        limit: f64,
        is_hub: impl Fn(u32) -> bool + Copy,
        mut take_diagonal: impl FnMut(usize, f64),
    ) -> Option<Self> {
        let largest_hash = f64::from(i32::MAX);
        let mut ratio = 0.0;
        let mut skew = 0.0;
        let mut size_of_terms = 0.0;

        for row in 0..rows.rows() {
            let summary = RowSummary::of(&rows, first_row, row, is_hub);
            if !summary.is_dominant(limit) {
                return None;
            }

            take_diagonal(row, summary.diagonal);
            skew += summary.skew;
            size_of_terms += summary.size * largest_hash;
            // Comparing first spares most rows the division.
            if summary.others > ratio * summary.diagonal {
                ratio = summary.others / summary.diagonal;
            }
        }

        Some(Self {
            ratio,
            skew: [skew, size_of_terms],
        })
    }
}
