//! Diffusion by finite volumes, with conductivities from 0.1 to 10 and head 0 around the box.

use polynewton::petsc::Ownership;
use polynewton::random::Random;

use super::share::{Request, Share, rough_conductivity, source};
use super::streams;

const TIME_STEP_SIDE: usize = 100;

struct Diffusion {
    /// Cells along each axis.
    side: usize,
    dimensions: u32,
    is_shuffled: bool,
    /// What a time step adds to the diagonal.
    storage: f64,
}

pub fn square(request: Request) -> Share {
    Diffusion::new(request.size, 2).share(request)
}

/// With the cells numbered at random.
pub fn shuffled_square(request: Request) -> Share {
    let grid = Diffusion {
        is_shuffled: true,
        ..Diffusion::new(request.size, 2)
    };
    grid.share(request)
}

pub fn cube(request: Request) -> Share {
    Diffusion::new(request.size, 3).share(request)
}

/// The size is the storage term.
pub fn time_step(request: Request) -> Share {
    let grid = Diffusion {
        storage: request.size as f64,
        ..Diffusion::new(TIME_STEP_SIDE, 3)
    };
    grid.share(request)
}

impl Diffusion {
    fn new(side: usize, dimensions: u32) -> Self {
        Self {
            side,
            dimensions,
            is_shuffled: false,
            storage: 0.0,
        }
    }

    /// The cells before and after `cell` along an axis; none beyond the box.
    fn neighbours(&self, cell: usize, axis: u32) -> [Option<usize>; 2] {
        let stride = self.side.pow(axis);
        let position = cell / stride % self.side;
        let before = (position > 0).then(|| cell - stride);
        let after = (position + 1 < self.side).then(|| cell + stride);
        [before, after]
    }

    fn share(&self, request: Request) -> Share {
        let conductivity = |cell| rough_conductivity(cell) * request.stage.factor(cell);
        let cells = self.side.pow(self.dimensions);
        let cell_of_row = if self.is_shuffled {
            Random::new(streams::SHUFFLE).permutation(cells)
        } else {
            (0..cells).collect()
        };
        let mut row_of_cell = vec![0; cells];
        for (row, &cell) in cell_of_row.iter().enumerate() {
            row_of_cell[cell] = row;
        }

        let mut share = Share::default();
        let mut entries = Vec::new();
        for row in Ownership::even(request.comm, cells).mine() {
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
            share.rows.push_unsorted_row(&mut entries);
            share.rhs.push(source(cell));
        }
        share
    }
}
