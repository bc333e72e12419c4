//! What one pass over the entries tells about the spectrum.

use super::scaling::Scaling;
use crate::sparse::{Int, LocalRows};

/// What the reciprocal, the root and the products of a Jacobi scaling can leave on the diagonal.
const DIAGONAL_ROUNDING: f64 = 8.0 * f64::EPSILON;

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

/// Over some entries a of a row, each with the factor w of its column.
struct RowSums {
    /// Σ|a|
    plain: f64,
    /// Σ|a|·w
    scaled: f64,
    /// The largest |a|·w off the diagonal.
    largest: f64,
}

impl RowSums {
    /// For `diagonal_column`, a number that no column has means that there is none.
    #[inline]
    fn of(columns: &[Int], values: &[f64], factors: &[f64], diagonal_column: usize) -> Self {
        /// Independent sums, so that an addition does not wait for the one before.
        const CHAINS: usize = 4;

        let mut plain = [0.0; CHAINS];
        let mut scaled = [0.0; CHAINS];
        let mut largest = [0.0; CHAINS];
        let mut add = |chain: usize, column: Int, value: f64| {
            let weighted = value.abs() * factors[column as usize];
            plain[chain] += value.abs();
            scaled[chain] += weighted;
            if weighted > largest[chain] && column as usize != diagonal_column {
                largest[chain] = weighted;
            }
        };

        let (column_groups, last_columns) = columns.as_chunks::<CHAINS>();
        let (value_groups, last_values) = values.as_chunks::<CHAINS>();
        for (columns, values) in column_groups.iter().zip(value_groups) {
            for chain in 0..CHAINS {
                add(chain, columns[chain], values[chain]);
            }
        }
        for (&column, &value) in last_columns.iter().zip(last_values) {
            add(0, column, value);
        }

        Self {
            plain: plain.iter().sum(),
            scaled: scaled.iter().sum(),
            largest: largest.into_iter().fold(0.0, larger),
        }
    }

    /// Over the owned and the ghost columns.
    #[inline]
    fn of_whole_row(rows: &LocalRows, scaling: &Scaling, row: usize) -> Self {
        let (columns, values) = rows.owned.row(row);
        let mut sums = Self::of(columns, values, &scaling.owned, row);

        let (columns, values) = rows.ghost_row(row);
        if !columns.is_empty() {
            let ghost = Self::of(columns, values, &scaling.ghost, usize::MAX);
            sums.plain += ghost.plain;
            sums.scaled += ghost.scaled;
            sums.largest = larger(sums.largest, ghost.largest);
        }
        sums
    }
}

/// Faster than `f64::max`, as it need not look for NaN.
#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}

impl Survey {
    /// This rank's maxima, for finite entries. A block scaling tells only the longest row.
    pub fn of(rows: LocalRows, scaling: &Scaling, diagonal: &[f64]) -> Self {
        let row_lengths = (0..rows.rows()).map(|row| rows.row_length(row));
        let longest_row = row_lengths.max().unwrap_or(0) as f64;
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
        for (row, &factor) in scaling.owned.iter().enumerate() {
            if factor == 0.0 {
                continue;
            }

            let sums = RowSums::of_whole_row(&rows, scaling, row);
            survey.plain_row_sum = larger(survey.plain_row_sum, sums.plain * factor * factor);
            survey.scaled_row_sum = larger(survey.scaled_row_sum, sums.scaled * factor);
            survey.largest_entry = larger(survey.largest_entry, sums.largest * factor);

            let scaled_diagonal = scaling.sign * diagonal[row] * factor * factor;
            survey.diagonal_defect = larger(survey.diagonal_defect, (scaled_diagonal - 1.0).abs());
            survey.largest_diagonal = larger(survey.largest_diagonal, scaled_diagonal);
        }
        survey
    }

    /// For a reduction over the ranks.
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

    /// The inverse of [`Self::to_array`].
    pub fn from_array(maxima: [f64; 6]) -> Self {
        let [
            plain_row_sum,
            scaled_row_sum,
            largest_entry,
            diagonal_defect,
            largest_diagonal,
            longest_row,
        ] = maxima;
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
        self.diagonal_defect <= DIAGONAL_ROUNDING
    }
}
