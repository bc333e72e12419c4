//! A square matrix of short rows, such as Gᵘ, stored so that four rows share each loop.

use std::array::from_fn;

use crate::machine::{foresee, large_vec, vectorised};
use crate::sparse::Csr;

/// The rows of a group, whose sums do not wait for each other.
const HEIGHT: usize = 4;
/// A run takes three quarters of a layer's bytes, and a quarter of its loads.
const MOST_RUNS_PER_LAYER: f64 = 1.35;
/// The processor by itself does not fetch far enough ahead of so short a loop.
const FETCHED_AHEAD: usize = 64;
/// Nor does it foresee the runs of `x` that lie far off, as on the other side of a trace.
const GROUPS_AHEAD: usize = 16;

/// A row's columns, with their values.
pub(crate) type Row = Vec<(usize, f64)>;

/// Where a group's values and columns begin. Each four values are a *run*, with one column from which
/// theirs count up, or a *layer*, with four columns. A group has only one kind, and zeros as padding.
#[derive(Clone, Copy)]
struct Start {
    values: usize,
    columns: usize,
}

pub struct ShortRows {
    size: usize,
    starts: Vec<Start>,
    values: Vec<[f64; HEIGHT]>,
    /// All lie within the matrix, and so do the runs that they begin.
    columns: Vec<u32>,
}

impl ShortRows {
    pub const HEIGHT: usize = HEIGHT;

    pub fn new(matrix: &Csr) -> Self {
        Self::from_rows(matrix.rows(), matrix.values.len(), |row, entries| {
            entries.extend(matrix.entries(row));
        })
    }

    /// `fill` appends the entries of each row in turn, of which there are about `entries` in all.
    pub(crate) fn from_rows(
        size: usize,
        entries: usize,
        mut fill: impl FnMut(usize, &mut Row),
    ) -> Self {
        // Leaves room for padding. What is never written takes no memory.
        let room = entries / (HEIGHT - 2);
        let mut matrix = Self {
            size,
            starts: large_vec(size / HEIGHT + 2),
            values: large_vec(room),
            columns: large_vec(room * HEIGHT),
        };
        matrix.end_group();

        let mut rows: [Row; HEIGHT] = Default::default();
        for first in (0..size).step_by(HEIGHT) {
            for (lane, entries) in rows.iter_mut().enumerate() {
                entries.clear();
                if first + lane < size {
                    fill(first + lane, entries);
                }
                assert!(entries.iter().all(|&(column, _)| column < size));
            }
            let longest = rows.iter().map(Vec::len).max().unwrap_or(0);
            if !matrix.append_runs(&rows, (MOST_RUNS_PER_LAYER * longest as f64) as usize) {
                matrix.append_layers(&rows, first, longest);
            }
            matrix.end_group();
        }
        matrix
    }

    fn end_group(&mut self) {
        self.starts.push(Start {
            values: self.values.len(),
            columns: self.columns.len(),
        });
    }

    /// It appends nothing if that takes more than `most`, or one would leave the matrix.
    fn append_runs(&mut self, rows: &[Row; HEIGHT], most: usize) -> bool {
        let mut rests = rows.each_ref().map(|row| &row[..]);
        for _ in 0..=most {
            let starts: [isize; HEIGHT] = from_fn(|lane| {
                let first = rests[lane].first();
                first.map_or(isize::MAX, |&(column, _)| column as isize - lane as isize)
            });
            let start = starts.into_iter().fold(isize::MAX, isize::min);
            if start == isize::MAX {
                return true;
            }
            if start < 0 || start as usize + HEIGHT > self.size {
                break;
            }
            self.columns.push(start as u32);
            self.values.push(from_fn(|lane| {
                let entry = (starts[lane] == start).then(|| rests[lane].split_off_first());
                entry.flatten().map_or(0.0, |&(_, value)| value)
            }));
        }

        let before = self.starts[self.starts.len() - 1];
        self.values.truncate(before.values);
        self.columns.truncate(before.columns);
        false
    }

    fn append_layers(&mut self, rows: &[Row; HEIGHT], first: usize, count: usize) {
        for layer in 0..count {
            let entries = rows
                .each_ref()
                .map(|row| row.get(layer).copied().unwrap_or((first, 0.0)));
            self.columns
                .extend(entries.map(|(column, _)| column as u32));
            self.values.push(entries.map(|(_, value)| value));
        }
    }

    #[inline(always)]
    fn group(&self, index: usize) -> (&[[f64; HEIGHT]], &[u32]) {
        let start = self.starts[index];
        let end = self.starts[index + 1];
        (
            &self.values[start.values..end.values],
            &self.columns[start.columns..end.columns],
        )
    }

    /// The entries of the product with `x` from row `first` on, which is a multiple of the height.
    pub fn multiply(&self, first: usize, x: &[f64], product: &mut [f64]) {
        assert_eq!(x.len(), self.size);

        let (groups, rest) = product.as_chunks_mut();
        vectorised(
            #[inline(always)]
            || {
                for (index, sums) in groups.iter_mut().enumerate() {
                    // SAFETY: `x` has the size of the matrix.
                    *sums = unsafe { self.multiply_group(first / HEIGHT + index, x) };
                }
            },
        );
        if !rest.is_empty() {
            // SAFETY: as above.
            let sums = unsafe { self.multiply_group(first / HEIGHT + groups.len(), x) };
            rest.copy_from_slice(&sums[..rest.len()]);
        }
    }

    /// # Safety
    /// `x` has the size of the matrix.
    #[inline(always)]
    unsafe fn multiply_group(&self, index: usize, x: &[f64]) -> [f64; HEIGHT] {
        let (values, columns) = self.group(index);
        let mut sums = [0.0; HEIGHT];
        let mut add = |values: &[f64; HEIGHT], columns: [usize; HEIGHT]| {
            foresee(std::ptr::from_ref(values).wrapping_add(FETCHED_AHEAD));
            // SAFETY: `from_rows` and `append_runs` checked that each column is below the size.
            let factors = columns.map(|column| unsafe { *x.get_unchecked(column) });
            sums = from_fn(|lane| sums[lane] + values[lane] * factors[lane]);
        };

        if columns.len() == values.len() {
            let last_group = self.starts.len() - 2;
            let (_, later_columns) = self.group(last_group.min(index + GROUPS_AHEAD));
            for &start in later_columns {
                foresee(x.as_ptr().wrapping_add(start as usize));
            }
            for (values, &start) in values.iter().zip(columns) {
                add(values, from_fn(|lane| start as usize + lane));
            }
        } else {
            for (values, columns) in values.iter().zip(columns.as_chunks::<HEIGHT>().0) {
                add(values, columns.map(|column| column as usize));
            }
        }
        sums
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size).map(|row| self.diagonal_entry(row)).collect()
    }

    fn diagonal_entry(&self, row: usize) -> f64 {
        let (values, columns) = self.group(row / HEIGHT);
        let lane = row % HEIGHT;
        let column_of = |index: usize| {
            if columns.len() == values.len() {
                columns[index] as usize + lane
            } else {
                columns[index * HEIGHT + lane] as usize
            }
        };

        // A sum, as the padding may name the diagonal too.
        let on_diagonal = (0..values.len()).filter(|&index| column_of(index) == row);
        on_diagonal.map(|index| values[index][lane]).sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Random;

    #[test]
    fn bands_and_scattered_entries_give_the_plain_product_and_diagonal() {
        let mut random = Random::new(51);
        let mut has_runs = false;
        for _ in 0..500 {
            let size = 1 + random.below(30);
            let offsets = [0, 1, size - 1, random.below(size)];
            let mut entries = Vec::new();
            for row in 0..size {
                for offset in offsets {
                    let column = match random.below(20) {
                        0 => continue,
                        1 => random.below(size),
                        _ => (row + offset) % size,
                    };
                    entries.push((row, column, 1.0 + random.below(9) as f64));
                }
            }
            let x: Vec<f64> = (0..size).map(|_| random.below(99) as f64).collect();
            let mut expected = vec![0.0; size];
            let mut diagonal = vec![0.0; size];
            for &(row, column, value) in &entries {
                expected[row] += value * x[column];
                diagonal[row] += value * f64::from(row == column);
            }

            let matrix = ShortRows::new(&Csr::from_entries(size, entries.iter().copied()));
            let first = random.below(size) / HEIGHT * HEIGHT;
            let mut product = vec![f64::NAN; size - first];
            matrix.multiply(first, &x, &mut product);
            assert_eq!(product, expected[first..]);
            assert_eq!(matrix.diagonal(), diagonal);
            has_runs |= matrix.columns.len() < HEIGHT * matrix.values.len();
        }
        assert!(has_runs);
    }
}
