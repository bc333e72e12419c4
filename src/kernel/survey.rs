//! What one pass over the entries tells about the spectrum.

use super::scaling::Scaling;
use crate::sparse::{Int, LocalRows};

/// Maxima over the rows of the matrix under a diagonal scaling W.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Survey {
    /// The row sum of |W²A|: a bound on the spectrum, and the exact one for a Laplacian.
    pub plain_row_sum: f64,
    /// The row sum of |WAW|: another bound.
    pub scaled_row_sum: f64,
    /// An entry of |WAW| off the diagonal.
    pub largest_entry: f64,
    /// The distance of a diagonal entry of WAW from 1.
    pub diagonal_defect: f64,
    pub largest_diagonal: f64,
    pub longest_row: f64,
}

/// Σ|a|, Σ|a|·w and the largest |a|·w, in four independent chains.
#[inline]
fn sums(columns: &[Int], values: &[f64], factors: &[f64], skipped: usize) -> [f64; 3] {
    let (mut plain, mut scaled, mut largest) = ([0.0; 4], [0.0; 4], [0.0; 4]);
    let mut add = |chain: usize, column: Int, value: f64| {
        let weighted = value.abs() * factors[column as usize];
        plain[chain] += value.abs();
        scaled[chain] += weighted;
        if weighted > largest[chain] && column as usize != skipped {
            largest[chain] = weighted;
        }
    };
    let ((column_groups, last_columns), (value_groups, last_values)) =
        (columns.as_chunks::<4>(), values.as_chunks::<4>());
    for (columns, values) in column_groups.iter().zip(value_groups) {
        (0..4).for_each(|chain| add(chain, columns[chain], values[chain]));
    }
    last_columns
        .iter()
        .zip(last_values)
        .for_each(|(&column, &value)| add(0, column, value));
    [
        plain.iter().sum(),
        scaled.iter().sum(),
        largest.into_iter().fold(0.0, larger),
    ]
}

/// Faster than `f64::max`, as it need not look for NaN.
#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

impl Survey {
    /// This rank's maxima, for finite entries. A block scaling tells only the longest row.
    pub fn of(rows: LocalRows, scaling: &Scaling, diagonal: &[f64]) -> Self {
        let length = |row: usize| rows.owned.row(row).0.len() + rows.ghost_row(row).0.len();
        let longest_row = (0..rows.rows()).map(length).max().unwrap_or(0) as f64;
        if scaling.width > 1 {
            let unknown = f64::INFINITY;
            return Self {
                plain_row_sum: unknown,
                scaled_row_sum: unknown,
                largest_entry: 1.0,
                diagonal_defect: 0.0,
                largest_diagonal: 1.0,
                longest_row,
            };
        }
        let mut survey = Self {
            longest_row,
            ..Self::default()
        };
        for (row, &factor) in scaling
            .owned
            .iter()
            .enumerate()
            .filter(|&(_, &factor)| factor != 0.0)
        {
            let (columns, values) = rows.owned.row(row);
            let [mut plain, mut scaled, mut largest] = sums(columns, values, &scaling.owned, row);
            let (columns, values) = rows.ghost_row(row);
            if !columns.is_empty() {
                let ghost = sums(columns, values, &scaling.ghost, usize::MAX);
                (plain, scaled, largest) = (
                    plain + ghost[0],
                    scaled + ghost[1],
                    larger(largest, ghost[2]),
                );
            }
            survey.plain_row_sum = larger(survey.plain_row_sum, plain * factor * factor);
            survey.scaled_row_sum = larger(survey.scaled_row_sum, scaled * factor);
            survey.largest_entry = larger(survey.largest_entry, largest * factor);
            let scaled_diagonal = scaling.sign * diagonal[row] * factor * factor;
            survey.diagonal_defect = larger(survey.diagonal_defect, (scaled_diagonal - 1.0).abs());
            survey.largest_diagonal = larger(survey.largest_diagonal, scaled_diagonal);
        }
        survey
    }

    pub fn to_array(self) -> [f64; 6] {
        [
            self.plain_row_sum,
            self.scaled_row_sum,
            self.largest_entry,
            self.diagonal_defect,
            self.largest_diagonal,
            self.longest_row,
        ]
    }

    pub fn from_array(
        [
            plain_row_sum,
            scaled_row_sum,
            largest_entry,
            diagonal_defect,
            largest_diagonal,
            longest_row,
        ]: [f64; 6],
    ) -> Self {
        Self {
            plain_row_sum,
            scaled_row_sum,
            largest_entry,
            diagonal_defect,
            largest_diagonal,
            longest_row,
        }
    }

    /// Gershgorin's bound on the spectrum.
    pub fn upper_bound(&self) -> f64 {
        self.plain_row_sum.min(self.scaled_row_sum)
    }

    /// A bound on the entries that the kernel stores.
    pub fn largest_stored(&self, unit_diagonal: bool) -> f64 {
        if unit_diagonal {
            self.largest_entry
        } else {
            self.largest_entry.max(self.largest_diagonal)
        }
    }

    /// Whether the scaled diagonal is 1 to rounding, so that it need not be stored.
    pub fn has_unit_diagonal(&self) -> bool {
        self.diagonal_defect <= 8.0 * f64::EPSILON
    }
}
