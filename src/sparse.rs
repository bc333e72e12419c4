//! Compressed sparse rows, with the index type of the PETSc that the crate is built for.

use crate::machine::{foresee, large_vec};

/// The same type as `PetscInt`.
#[cfg(not(index64))]
pub type Int = i32;
/// The same type as `PetscInt`.
#[cfg(index64)]
pub type Int = i64;

/// Borrowed rows.
#[derive(Clone, Copy, Debug)]
pub struct CsrView<'a> {
    pub starts: &'a [Int],
    pub columns: &'a [Int],
    pub values: &'a [f64],
}

impl<'a> CsrView<'a> {
    /// Whether any nonzero lies left of the diagonal, and whether any lies right of it.
    pub(crate) fn sides(&self, first_row: usize) -> [bool; 2] {
        let mut has_lower = false;
        let mut has_upper = false;
        for row in 0..self.rows() {
            for (column, value) in self.entries(row) {
                has_lower |= value != 0.0 && column < first_row + row;
                has_upper |= value != 0.0 && column > first_row + row;
            }
        }
        [has_lower, has_upper]
    }
    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn row(&self, row: usize) -> (&'a [Int], &'a [f64]) {
        let range = self.starts[row] as usize..self.starts[row + 1] as usize;
        (&self.columns[range.clone()], &self.values[range])
    }

    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let (columns, values) = self.row(row);
        columns
            .iter()
            .zip(values)
            .map(|(&column, &value)| (column as usize, value))
    }
}

/// Owned rows, built one after another.
#[derive(Clone, Debug, PartialEq)]
pub struct Csr {
    pub starts: Vec<Int>,
    pub columns: Vec<Int>,
    pub values: Vec<f64>,
}

impl Default for Csr {
    fn default() -> Self {
        Self {
            starts: vec![0],
            columns: Vec::new(),
            values: Vec::new(),
        }
    }
}

impl Csr {
    /// No rows yet, but room for them.
    pub(crate) fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = large_vec(rows + 1);
        starts.push(0);
        Self {
            starts,
            columns: large_vec(entries),
            values: large_vec(entries),
        }
    }

    /// Sorts `(row, column, value)` entries into rows and sums repeated ones, in their given order.
    pub fn from_entries(
        rows: usize,
        entries: impl Iterator<Item = (usize, usize, f64)> + Clone,
    ) -> Self {
        // A counting sort: each row's cursor begins at its start, and finishes at its end.
        let mut cursors = vec![0usize; rows + 1];
        for (row, _, _) in entries.clone() {
            cursors[row + 1] += 1;
        }
        for row in 0..rows {
            cursors[row + 1] += cursors[row];
        }

        let mut sorted = vec![(0, 0.0); cursors[rows]];
        for (row, column, value) in entries {
            sorted[cursors[row]] = (column, value);
            cursors[row] += 1;
        }

        let mut matrix = Self::default();
        let mut start = 0;
        for &end in &cursors[..rows] {
            matrix.push_unsorted_row(&mut sorted[start..end]);
            start = end;
        }
        matrix
    }

    #[inline]
    pub fn push(&mut self, column: usize, value: f64) {
        self.columns.push(column as Int);
        self.values.push(value);
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len() as Int);
    }

    /// Adds a row from entries in any order, summing those in the same column.
    pub fn push_unsorted_row(&mut self, entries: &mut [(usize, f64)]) {
        entries.sort_by_key(|&(column, _)| column);
        crate::machine::make_room(&mut self.starts, 1);
        crate::machine::make_room(&mut self.columns, entries.len());
        crate::machine::make_room(&mut self.values, entries.len());
        for repeats in entries.chunk_by(|(left, _), (right, _)| left == right) {
            let (column, _) = repeats[0];
            let sum = repeats.iter().map(|&(_, value)| value).sum();
            self.push(column, sum);
        }
        self.end_row();
    }

    pub fn view(&self) -> CsrView<'_> {
        CsrView {
            starts: &self.starts,
            columns: &self.columns,
            values: &self.values,
        }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn entries(&self, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (columns, values) = self.view().row(row);
        columns
            .iter()
            .zip(values)
            .map(|(&column, &value)| (column as usize, value))
    }

    /// Every entry as `(row, column, value)`.
    pub fn all_entries(&self) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
        (0..self.rows()).flat_map(move |row| {
            self.entries(row)
                .map(move |(column, value)| (row, column, value))
        })
    }

    /// Whether there are entries on one side of the diagonal and none on the other, as when a symmetric
    /// matrix has lost its other half.
    pub fn is_one_triangle(&self) -> bool {
        let [has_lower, has_upper] = self.view().sides(0);
        has_lower != has_upper
    }

    /// Of a matrix that stores all of it.
    #[cfg(test)]
    pub(crate) fn diagonal(&self) -> Vec<f64> {
        let on_diagonal = self.all_entries().filter(|(row, column, _)| row == column);
        on_diagonal.map(|(_, _, value)| value).collect()
    }

    pub fn transposed(&self, columns: usize) -> Self {
        let mirrored = self
            .all_entries()
            .map(|(row, column, value)| (column, row, value));
        Self::from_entries(columns, mirrored)
    }

    /// One entry of the product with `x`.
    #[inline]
    pub fn row_times(&self, row: usize, x: &[f64]) -> f64 {
        self.entries(row)
            .map(|(column, value)| value * x[column])
            .sum()
    }
}

/// One rank's rows of a distributed square matrix, split as PETSc's AIJ format splits them.
#[derive(Clone, Copy, Debug)]
pub struct LocalRows<'a> {
    /// The columns that this rank owns, counted from its first.
    pub owned: CsrView<'a>,
    /// The other columns, counted along `ghost_ids`.
    pub ghost: Option<CsrView<'a>>,
    /// The global number of each ghost column.
    pub ghost_ids: &'a [Int],
}

impl<'a> LocalRows<'a> {
    /// The ghost columns, as an exchange takes them.
    pub(crate) fn wanted(&self) -> Vec<usize> {
        crate::machine::large_list(self.ghost_ids.iter().map(|&id| id as usize))
    }

    pub fn sequential(owned: CsrView<'a>) -> Self {
        Self {
            owned,
            ghost: None,
            ghost_ids: &[],
        }
    }

    pub fn rows(&self) -> usize {
        self.owned.rows()
    }

    pub fn nonzeros(&self) -> usize {
        let in_ghost_columns = self.ghost.map_or(0, |ghost| ghost.columns.len());
        self.owned.columns.len() + in_ghost_columns
    }

    /// The entries of a row, in owned and ghost columns together.
    #[inline]
    pub(crate) fn row_length(&self, row: usize) -> usize {
        let (owned_columns, _) = self.owned.row(row);
        let (ghost_columns, _) = self.ghost_row(row);
        owned_columns.len() + ghost_columns.len()
    }

    #[inline]
    pub fn ghost_row(&self, row: usize) -> (&'a [Int], &'a [f64]) {
        match self.ghost {
            Some(ghost) => ghost.row(row),
            None => (&[], &[]),
        }
    }

    /// Whether the rows of `node` share their columns, and these make whole blocks on this rank.
    #[inline(always)]
    pub(crate) fn has_whole_blocks(&self, node: usize, block: usize) -> bool {
        let (columns, _) = self.owned.row(node * block);
        let is_whole = |group: &[Int]| {
            group.len() == block
                && (group[0] as usize).is_multiple_of(block)
                && (group[block - 1] - group[0]) as usize == block - 1
        };
        let is_alike =
            |row: usize| self.row_length(row) == columns.len() && self.owned.row(row).0 == columns;
        (node * block..(node + 1) * block).all(is_alike) && columns.chunks(block).all(is_whole)
    }
}

/// The dot product, summed in independent lanes so that it vectorises.
#[inline]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    const LANES: usize = 8;
    let (x_groups, x_rest) = x.as_chunks::<LANES>();
    let (y_groups, y_rest) = y.as_chunks::<LANES>();

    let mut sums = [0.0; LANES];
    for (x, y) in x_groups.iter().zip(y_groups) {
        for lane in 0..LANES {
            sums[lane] += x[lane] * y[lane];
        }
    }

    let of_groups: f64 = sums.iter().sum();
    let of_rest: f64 = x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum();
    of_groups + of_rest
}

pub(crate) fn largest_size(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).fold(0.0, f64::max)
}

impl CsrView<'_> {
    /// None if it is not stored.
    #[inline]
    pub(crate) fn entry(&self, row: usize, column: usize) -> Option<f64> {
        let found = self.entries(row).find(|&(other, _)| other == column);
        found.map(|(_, value)| value)
    }

    /// Whether a row has the columns of the one before, each moved on by one, as on a grid.
    pub(crate) fn is_shifted_copy(&self, row: usize) -> bool {
        let before = self.row(row.saturating_sub(1)).0.iter();
        before
            .map(|column| column + 1)
            .eq(self.row(row).0.iter().copied())
    }

    /// For a walk over nodes of `block` rows in an order that the processor cannot guess: starts to
    /// fetch what the places after `place` will read.
    #[inline(always)]
    pub(crate) fn read_ahead(&self, order: &[u32], place: usize, block: usize, with_values: bool) {
        const NEAR: usize = 6;
        /// The processor follows a longer row by itself.
        const MOST_ENTRIES: usize = 48;

        if let Some(&node) = order.get(place + 2 * NEAR) {
            foresee(self.starts.as_ptr().wrapping_add(node as usize * block));
        }
        let Some(&node) = order.get(place + NEAR) else {
            return;
        };
        // The processor finds the row after another by itself.
        if order[place + NEAR - 1] + 1 == node {
            return;
        }
        let start = self.starts[node as usize * block] as usize;
        let end = (self.starts[(node as usize + 1) * block] as usize).min(start + MOST_ENTRIES);
        for index in (start..end + 7).step_by(8) {
            foresee(self.columns.as_ptr().wrapping_add(index.min(end)));
            if with_values {
                foresee(self.values.as_ptr().wrapping_add(index.min(end)));
            }
        }
    }
}
