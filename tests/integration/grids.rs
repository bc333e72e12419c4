//! Diffusion on a square of cells, as systems for `polynewton solve`.

use std::path::Path;

use polynewton::sparse::Csr;

use crate::inputs::{save_matrix, save_vector};

pub const SIDE: usize = 24;
pub const CELLS: usize = SIDE * SIDE;

pub struct System {
    /// Row, column and value. Repeated ones are summed.
    pub entries: Vec<(usize, usize, f64)>,
    pub b: Vec<f64>,
}

/// The first line of cells has the head 1, and the last the head 0.
pub fn given_head(cell: usize) -> Option<f64> {
    match cell / SIDE {
        0 => Some(1.0),
        line if line == SIDE - 1 => Some(0.0),
        _ => None,
    }
}

impl System {
    /// Closed on all sides. A cell of conductivity zero has an empty row.
    pub fn closed(conductivity: impl Fn(usize) -> f64) -> Self {
        let mut system = Self {
            entries: Vec::new(),
            b: vec![0.0; CELLS],
        };
        for cell in 0..CELLS {
            if cell % SIDE + 1 < SIDE {
                system.join(cell, cell + 1, &conductivity);
            }
            if cell + SIDE < CELLS {
                system.join(cell, cell + SIDE, &conductivity);
            }
        }
        system
    }

    fn join(&mut self, cell: usize, other: usize, conductivity: impl Fn(usize) -> f64) {
        let conductance = 2.0 / (1.0 / conductivity(cell) + 1.0 / conductivity(other));
        if conductance > 0.0 {
            for (row, column) in [(cell, other), (other, cell)] {
                self.entries.push((row, row, conductance));
                self.entries.push((row, column, -conductance));
            }
        }
    }

    /// Ties each boundary cell to its head by a conductance, which is a penalty if it is huge.
    pub fn tied(mut self, conductance: impl Fn(usize) -> f64) -> Self {
        for cell in 0..CELLS {
            if let Some(head) = given_head(cell) {
                self.entries.push((cell, cell, conductance(cell)));
                self.b[cell] = conductance(cell) * head;
            }
        }
        self
    }

    /// Replaces the boundary rows by unit rows, as `MatZeroRows` does.
    pub fn with_unit_rows(mut self) -> Self {
        self.entries
            .retain(|&(row, _, _)| given_head(row).is_none());
        self.tied(|_| 1.0)
    }

    /// The same with their columns moved to the right-hand side, as by `MatZeroRowsColumns`.
    pub fn with_unit_rows_and_columns(mut self) -> Self {
        for &(row, column, value) in &self.entries {
            self.b[row] -= value * given_head(column).unwrap_or(0.0);
        }
        self.entries
            .retain(|&(_, column, _)| given_head(column).is_none());
        self.with_unit_rows()
    }

    pub fn matrix(&self) -> Csr {
        Csr::from_entries(CELLS, self.entries.iter().copied())
    }

    /// As `A.mtx`, with a general header, and `b.mtx`.
    pub fn write(&self, folder: &Path) {
        save_matrix(&folder.join("A.mtx"), &self.matrix(), CELLS);
        save_vector(&folder.join("b.mtx"), &self.b);
    }
}
