//! The values of a Cholesky factor, computed row by row, and the solve with it.

use super::pattern::Pattern;
use super::symbolic::Symbolic;
use super::triangle::Triangle;
use crate::schur::sweeps::Lower;
use crate::sparse::Csr;

/// A pivot is taken for rounding error if it is at most this, times the size, times its diagonal entry of A.
const PIVOT_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// L of A = LLᵀ. Each column starts with the inverse of its diagonal entry.
pub struct Factor {
    pub symbolic: Symbolic,
    values: Vec<f64>,
}

impl Factor {
    /// None if the matrix is not positive definite, or so nearly singular that rounding decides it.
    pub fn new(symbolic: Symbolic, matrix: &Csr) -> Option<Self> {
        let ordered = Triangle::new(matrix, &symbolic.positions);
        let values = factor_by_rows(&ordered, &symbolic.pattern)?;
        Some(Self { symbolic, values })
    }

    pub fn size(&self) -> usize {
        self.symbolic.positions.len()
    }

    pub(in crate::schur) fn lower(&self) -> Lower<'_, u32> {
        Lower {
            starts: &self.symbolic.pattern.starts,
            rows: &self.symbolic.pattern.rows,
            values: &self.values,
        }
    }

    /// Solves in place for right-hand sides in the factor's order that are zero outside the wanted rows.
    /// Only those rows of the solutions are right.
    #[inline(always)]
    pub fn solve_wanted<const W: usize>(&self, x: &mut [[f64; W]]) {
        // SAFETY: each column of a `Pattern` holds its diagonal, and only rows of the matrix.
        unsafe { self.lower().solve(self.symbolic.first_needed, x) }
    }
}

/// The up-looking method: each row of L is that row of A after a forward solve with the rows of L above it.
/// None at the first bad pivot.
fn factor_by_rows(matrix: &Triangle, pattern: &Pattern) -> Option<Vec<f64>> {
    let size = matrix.size();
    assert_eq!(size + 1, pattern.starts.len());
    let tolerance = PIVOT_TOLERANCE * size as f64;
    let row_pattern = pattern.by_rows();

    let mut values = vec![0.0; pattern.rows.len()];
    // Each column is known up to here.
    let mut ends = pattern.starts.clone();
    // The row that is being solved, in full. Each solve leaves it zero.
    let mut work = vec![0.0; size];

    for row in 0..size {
        for &(column, value) in matrix.row(row) {
            work[column] += value;
        }

        let mut pivot = matrix.diagonal[row];
        for &column in row_pattern.left_of_diagonal(row) {
            let column = column as usize;
            let start = pattern.starts[column] as usize;
            let end = ends[column] as usize;

            let solved = work[column] * values[start];
            work[column] = 0.0;
            let known = start + 1..end;
            for (&below, &value) in pattern.rows[known.clone()].iter().zip(&values[known]) {
                work[below as usize] -= value * solved;
            }

            pivot -= solved * solved;
            values[end] = solved;
            ends[column] += 1;
        }

        // A pivot is at most its diagonal entry, so this also refuses those that are not positive, and NaN.
        let is_sound = pivot > tolerance * matrix.diagonal[row];
        if !is_sound {
            return None;
        }
        values[ends[row] as usize] = 1.0 / pivot.sqrt();
        ends[row] += 1;
    }
    Some(values)
}
