//! The test for symmetry in one pass over the entries, where a probe takes two products.

use crate::machine::large_vec;
use crate::sparse::LocalRows;

/// A pseudo-random weight that changes its sign when row and column change places.
#[inline]
pub(super) fn antisymmetric_hash(row: u32, column: u32) -> f64 {
    /// 2³² over the golden ratio, as in Fibonacci hashing.
    const MULTIPLIER: u32 = 0x9e37_79b9;

    // An odd factor cannot turn the difference into zero.
    let symmetric = row.wrapping_add(column).wrapping_mul(MULTIPLIER) | 1;
    let hash = row.wrapping_sub(column).wrapping_mul(symmetric);
    f64::from(hash as i32)
}

/// A sum over some entries in which mirrored ones cancel, once all ranks have added theirs.
#[derive(Default)]
pub(crate) struct Skew {
    pub sum: f64,
    /// Of the rows' parts of the sum.
    pub squares: f64,
}

impl Skew {
    #[inline]
    fn add(&mut self, of_row: f64) {
        self.sum += of_row;
        self.squares += of_row * of_row;
    }

    /// Of the entries within this rank, under the scaling by a positive `diagonal`.
    pub fn within_rank(rows: LocalRows, diagonal: &[f64]) -> Self {
        let mut factors = large_vec(diagonal.len());
        factors.extend(diagonal.iter().map(|entry| 1.0 / entry.sqrt()));

        let mut skew = Self::default();
        for (row, factor) in factors.iter().enumerate() {
            let mut of_row = 0.0;
            for (column, value) in rows.owned.entries(row) {
                of_row += value * factors[column] * antisymmetric_hash(row as u32, column as u32);
            }
            skew.add(factor * of_row);
        }
        skew
    }

    /// Of the entries between ranks. They are not scaled, as that would take an exchange.
    pub fn between_ranks(rows: LocalRows, first_row: usize) -> Self {
        let mut skew = Self::default();
        for row in 0..rows.rows() {
            let (ghosts, values) = rows.ghost_row(row);
            for (&ghost, value) in ghosts.iter().zip(values) {
                let column = rows.ghost_ids[ghost as usize] as u32;
                skew.add(value * antisymmetric_hash((first_row + row) as u32, column));
            }
        }
        skew
    }

    /// Whether ‖A − Aᵀ‖/‖A‖ is about `tolerance` or less. False if the sums are out of range.
    pub fn is_within(&self, tolerance: f64) -> bool {
        self.squares.is_finite() && self.sum.abs() <= tolerance * self.squares.sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;
    use crate::sparse::Csr;

    const SIZE: usize = 200;

    fn is_symmetric(entries: &[(usize, usize, f64)]) -> bool {
        let matrix = Csr::from_entries(SIZE, entries.iter().copied());
        let rows = LocalRows::sequential(matrix.view());
        Skew::within_rank(rows, &matrix.diagonal()).is_within(1e-10)
    }

    #[test]
    fn one_wrong_entry_shows_at_any_contrast() {
        let mut random = Random::new(61);
        for _ in 0..100 {
            let scales: Vec<f64> = (0..SIZE)
                .map(|_| random.between(-50.0, 50.0).exp())
                .collect();
            let mut entries = Vec::new();
            for row in 0..SIZE {
                let column = (row + 1 + random.below(SIZE - 1)) % SIZE;
                let value = random.between(0.1, 1.0) * scales[row] * scales[column];
                let diagonal = scales[row].powi(2);
                entries.extend([
                    (row, column, value),
                    (column, row, value),
                    (row, row, diagonal),
                ]);
            }
            assert!(is_symmetric(&entries));

            let changed = &mut entries[3 * random.below(SIZE)].2;
            *changed *= [1.001, 0.0, f64::NAN, f64::INFINITY][random.below(4)];
            assert!(!is_symmetric(&entries));
        }
    }
}
