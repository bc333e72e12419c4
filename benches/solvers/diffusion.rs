//! Diffusion by finite volumes, with conductivities from 0.1 to 10 and head 0 around the box.

use polynewton::petsc::{Comm, Ownership};
use polynewton::random::{Random, uniform_at};
use polynewton::sparse::Csr;

const SHUFFLE_STREAM: u64 = 2;
const CONDUCTIVITY_STREAM: u64 = 3;

pub struct Diffusion {
    /// Cells along each axis.
    side: usize,
    dimensions: u32,
    is_shuffled: bool,
    /// What a time step adds to the diagonal.
    storage: f64,
}

fn conductivity(cell: usize) -> f64 {
    10f64.powf(2.0 * uniform_at(CONDUCTIVITY_STREAM, cell) - 1.0)
}

impl Diffusion {
    pub fn square(side: usize) -> Self {
        Self {
            side,
            dimensions: 2,
            is_shuffled: false,
            storage: 0.0,
        }
    }

    pub fn cube(side: usize) -> Self {
        Self {
            dimensions: 3,
            ..Self::square(side)
        }
    }

    /// With the cells numbered at random.
    pub fn shuffled(self) -> Self {
        Self {
            is_shuffled: true,
            ..self
        }
    }

    pub fn with_storage(self, storage: f64) -> Self {
        Self { storage, ..self }
    }

    /// The cells before and after `cell` along an axis; none beyond the box.
    fn neighbours(&self, cell: usize, axis: u32) -> [Option<usize>; 2] {
        let stride = self.side.pow(axis);
        let position = cell / stride % self.side;
        let before = (position > 0).then(|| cell - stride);
        let after = (position + 1 < self.side).then(|| cell + stride);
        [before, after]
    }

    pub fn local_rows(&self, comm: Comm) -> Csr {
        let cells = self.side.pow(self.dimensions);
        let cell_of_row = if self.is_shuffled {
            Random::new(SHUFFLE_STREAM).permutation(cells)
        } else {
            (0..cells).collect()
        };
        let mut row_of_cell = vec![0; cells];
        for (row, &cell) in cell_of_row.iter().enumerate() {
            row_of_cell[cell] = row;
        }

        let mut rows = Csr::default();
        let mut entries = Vec::new();
        for row in Ownership::even(comm, cells).mine() {
            let cell = cell_of_row[row];
            let own = conductivity(cell);
            entries.clear();
            entries.push((row, self.storage));

            for axis in 0..self.dimensions {
                for neighbour in self.neighbours(cell, axis) {
                    if let Some(other) = neighbour {
                        let harmonic_mean = 2.0 / (1.0 / own + 1.0 / conductivity(other));
                        entries.push((row, harmonic_mean));
                        entries.push((row_of_cell[other], -harmonic_mean));
                    } else {
                        // The fixed head is half a cell away.
                        entries.push((row, 2.0 * own));
                    }
                }
            }
            rows.push_unsorted_row(&mut entries);
        }
        rows
    }
}
