//! The lower triangle of a symmetric matrix, renumbered to the order of its factor.

use crate::sparse::Csr;

/// The rows are not sorted and may repeat a column, as neither the tree nor the factor minds.
pub(super) struct Triangle {
    pub(super) diagonal: Vec<f64>,
    starts: Vec<usize>,
    /// The column and the value of each entry left of the diagonal.
    entries: Vec<(usize, f64)>,
}

impl Triangle {
    /// Reads only the entries of `matrix` on and below the diagonal.
    pub(super) fn new(matrix: &Csr, positions: &[u32]) -> Self {
        let size = matrix.rows();

        // A counting sort: each row's cursor begins at its end, and finishes at its start.
        let mut cursors = vec![0; size + 1];
        for row in 0..size {
            for (column, _) in matrix.entries(row) {
                if column < row {
                    cursors[positions[row].max(positions[column]) as usize] += 1;
                }
            }
        }
        for row in 0..size {
            cursors[row + 1] += cursors[row];
        }

        let mut diagonal = vec![0.0; size];
        let mut entries = vec![(0, 0.0); cursors[size]];
        for row in 0..size {
            let i = positions[row] as usize;
            for (column, value) in matrix.entries(row) {
                if column == row {
                    diagonal[i] += value;
                } else if column < row {
                    let j = positions[column] as usize;
                    let cursor = &mut cursors[i.max(j)];
                    *cursor -= 1;
                    entries[*cursor] = (i.min(j), value);
                }
            }
        }

        Self {
            diagonal,
            starts: cursors,
            entries,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.diagonal.len()
    }

    /// The columns and values left of the diagonal.
    #[inline]
    pub(super) fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }
}
