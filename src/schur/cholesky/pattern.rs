//! Where a Cholesky factor has entries, found from the elimination tree.

use super::triangle::Triangle;

/// The parent of a column is the first row below the diagonal in which that column of L has an entry.
pub(super) struct EliminationTree {
    /// A root is its own parent.
    parents: Vec<usize>,
}

impl EliminationTree {
    pub(super) fn new(matrix: &Triangle) -> Self {
        let mut parents: Vec<usize> = (0..matrix.size()).collect();
        // Some ancestor of each column, as high as is known, so that no long path is climbed twice.
        let mut shortcuts = parents.clone();

        // Each row adopts the roots of the subtrees in which it has entries.
        for row in 0..matrix.size() {
            for &(start, _) in matrix.row(row) {
                let mut column = start;
                while shortcuts[column] != row {
                    let ancestor = shortcuts[column];
                    shortcuts[column] = row;
                    if ancestor == column {
                        parents[column] = row;
                    }
                    column = ancestor;
                }
            }
        }
        Self { parents }
    }

    /// Marks every ancestor of a marked column.
    pub(super) fn mark_ancestors(&self, is_marked: &mut [bool]) {
        for (column, &parent) in self.parents.iter().enumerate() {
            is_marked[parent] |= is_marked[column];
        }
    }

    /// Calls `visit` with the row and the column of each entry of L, row by row.
    ///
    /// A row of L holds the columns on the paths that lead from its entries in `matrix` up to the diagonal.
    fn visit_factor(&self, matrix: &Triangle, mut visit: impl FnMut(usize, usize)) {
        let mut last_rows = vec![0; matrix.size()];
        for row in 0..matrix.size() {
            visit(row, row);
            last_rows[row] = row;

            for &(start, _) in matrix.row(row) {
                let mut column = start;
                while last_rows[column] != row {
                    visit(row, column);
                    last_rows[column] = row;
                    column = self.parents[column];
                }
            }
        }
    }
}

/// The pattern of L by columns. Each column starts with the diagonal, and its rows rise.
pub(super) struct Pattern {
    pub(super) starts: Vec<u32>,
    pub(super) rows: Vec<u32>,
}

impl Pattern {
    /// None if the factor is too large to index or to store.
    pub(super) fn new(matrix: &Triangle) -> Option<Self> {
        let tree = EliminationTree::new(matrix);
        let size = matrix.size();

        let mut starts = vec![0u32; size + 1];
        tree.visit_factor(matrix, |_, column| starts[column + 1] += 1);
        for column in 0..size {
            starts[column + 1] = starts[column + 1].checked_add(starts[column])?;
        }

        let entries = starts[size] as usize;
        let mut rows = Vec::new();
        rows.try_reserve_exact(entries).ok()?;
        rows.resize(entries, 0);

        let mut cursors = starts.clone();
        tree.visit_factor(matrix, |row, column| {
            rows[cursors[column] as usize] = row as u32;
            cursors[column] += 1;
        });
        Some(Self { starts, rows })
    }

    pub(super) fn by_rows(&self) -> RowPattern {
        let size = self.starts.len() - 1;

        // A counting sort: each row's cursor begins at its end, and finishes at its start.
        let mut cursors = vec![0u32; size + 1];
        for &row in &self.rows {
            cursors[row as usize] += 1;
        }
        for row in 0..size {
            cursors[row + 1] += cursors[row];
        }

        let mut columns = vec![0; self.rows.len()];
        for column in (0..size).rev() {
            let entries = self.starts[column] as usize..self.starts[column + 1] as usize;
            for &row in &self.rows[entries] {
                let cursor = &mut cursors[row as usize];
                *cursor -= 1;
                columns[*cursor as usize] = column as u32;
            }
        }

        RowPattern {
            starts: cursors,
            columns,
        }
    }
}

/// The pattern of L by rows. The columns of each row rise, and end with the diagonal.
pub(super) struct RowPattern {
    starts: Vec<u32>,
    columns: Vec<u32>,
}

impl RowPattern {
    #[inline]
    pub(super) fn left_of_diagonal(&self, row: usize) -> &[u32] {
        let start = self.starts[row] as usize;
        let diagonal = self.starts[row + 1] as usize - 1;
        &self.columns[start..diagonal]
    }
}
