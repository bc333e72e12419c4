//! A square matrix of short rows, such as Gᵘ, stored so that four rows share each loop.

use std::array::from_fn;

use crate::machine::large_vec;
use crate::sparse::{Csr, Int};

/// The rows of a group, whose sums do not wait for each other.
const HEIGHT: usize = 4;

/// The n-th entries of four rows. A row that has ended repeats a column with the value zero.
struct Layer {
    columns: [u32; HEIGHT],
    values: [f64; HEIGHT],
}

/// The layers of the rows from `first` on, as many as the longest of them has entries.
fn layers_of_group(matrix: &Csr, first: usize) -> impl Iterator<Item = Layer> {
    let mut columns: [&[Int]; HEIGHT] = [&[]; HEIGHT];
    let mut values: [&[f64]; HEIGHT] = [&[]; HEIGHT];
    for lane in 0..HEIGHT.min(matrix.rows() - first) {
        (columns[lane], values[lane]) = matrix.view().row(first + lane);
    }

    let longest = columns.iter().map(|row| row.len()).max().unwrap_or(0);
    let padding = first as u32;
    (0..longest).map(move |entry| Layer {
        columns: columns.map(|row| row.get(entry).map_or(padding, |&column| column as u32)),
        values: values.map(|row| row.get(entry).copied().unwrap_or(0.0)),
    })
}

pub struct ShortRows {
    size: usize,
    /// The first layer of each group of rows.
    starts: Vec<usize>,
    layers: Vec<Layer>,
}

impl ShortRows {
    pub const HEIGHT: usize = HEIGHT;

    pub fn new(matrix: &Csr) -> Self {
        let size = matrix.rows();
        let is_square = matrix
            .columns
            .iter()
            .all(|&column| (column as usize) < size);
        assert!(is_square);

        let mut starts = vec![0];
        // Leaves room for padding.
        let mut layers = large_vec(matrix.values.len() / (HEIGHT - 1));
        for first in (0..size).step_by(HEIGHT) {
            layers.extend(layers_of_group(matrix, first));
            starts.push(layers.len());
        }

        Self {
            size,
            starts,
            layers,
        }
    }

    /// The entries of the product with `x` from row `first` on, which is a multiple of the height.
    pub fn multiply(&self, first: usize, x: &[f64], product: &mut [f64]) {
        assert_eq!(x.len(), self.size);

        let groups = self.starts[first / HEIGHT..].windows(2);
        for (product, ends) in product.chunks_mut(HEIGHT).zip(groups) {
            let mut sums = [0.0; HEIGHT];
            for Layer { columns, values } in &self.layers[ends[0]..ends[1]] {
                sums = from_fn(|lane| {
                    // SAFETY: `new` checked that each column is below the size, which is the length of `x`.
                    let factor = unsafe { x.get_unchecked(columns[lane] as usize) };
                    sums[lane] + values[lane] * factor
                });
            }

            for (entry, sum) in product.iter_mut().zip(sums) {
                *entry = sum;
            }
        }
    }

    pub fn diagonal(&self) -> Vec<f64> {
        (0..self.size).map(|row| self.diagonal_entry(row)).collect()
    }

    fn diagonal_entry(&self, row: usize) -> f64 {
        let group = row / HEIGHT;
        let lane = row % HEIGHT;
        let layers = &self.layers[self.starts[group]..self.starts[group + 1]];

        // A sum, as the padding may name the diagonal too.
        layers
            .iter()
            .filter(|layer| layer.columns[lane] as usize == row)
            .map(|layer| layer.values[lane])
            .sum()
    }
}
