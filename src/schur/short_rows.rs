//! A square matrix of short rows, such as Gᵘ, stored so that four rows share each loop.

use std::array::from_fn;

use crate::sparse::Csr;

const HEIGHT: usize = 4;

/// The n-th entries of four rows. A row that has ended repeats a column with the value zero.
struct Layer {
    columns: [u32; HEIGHT],
    values: [f64; HEIGHT],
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
        let (size, mut starts, mut layers) = (
            matrix.rows(),
            vec![0],
            Vec::with_capacity(matrix.values.len() / 3),
        );
        assert!(
            matrix
                .columns
                .iter()
                .all(|&column| (column as usize) < size)
        );
        for first in (0..size).step_by(HEIGHT) {
            let rows: [_; HEIGHT] = from_fn(|lane| {
                if first + lane < size {
                    matrix.view().row(first + lane)
                } else {
                    (&[][..], &[][..])
                }
            });
            layers.extend(
                (0..rows.iter().map(|row| row.0.len()).max().unwrap_or(0)).map(|entry| Layer {
                    columns: rows.map(|(columns, _)| {
                        columns
                            .get(entry)
                            .map_or(first as u32, |&column| column as u32)
                    }),
                    values: rows.map(|(_, values)| values.get(entry).copied().unwrap_or(0.0)),
                }),
            );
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
        for (product, ends) in product
            .chunks_mut(HEIGHT)
            .zip(self.starts[first / HEIGHT..].windows(2))
        {
            let mut sums = [0.0; HEIGHT];
            for Layer { columns, values } in &self.layers[ends[0]..ends[1]] {
                // SAFETY: `new` checked that each column is below the size, which is the length of `x`.
                sums = from_fn(|lane| {
                    sums[lane] + values[lane] * unsafe { x.get_unchecked(columns[lane] as usize) }
                });
            }
            product
                .iter_mut()
                .zip(sums)
                .for_each(|(entry, sum)| *entry = sum);
        }
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let entry = |row: usize| {
            let (layers, lane) = (
                &self.layers[self.starts[row / HEIGHT]..self.starts[row / HEIGHT + 1]],
                row % HEIGHT,
            );
            layers
                .iter()
                .filter(|layer| layer.columns[lane] as usize == row)
                .map(|layer| layer.values[lane])
                .sum()
        };
        (0..self.size).map(entry).collect()
    }
}
