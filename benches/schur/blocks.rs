//! Blocks with the sizes and the nonzeros of the paper's Table 3.
//!
//! The fractures sit on a lattice with six traces each. A fracture is a triangulated grid, and a trace runs
//! straight across it, with continuous linear unknowns on each side.

use std::ops::Range;

use polynewton::error::Result;
use polynewton::petsc::{Comm, Matrix, Ownership};
use polynewton::plugin::schur::SchurBlocks;
use polynewton::random::uniform_at;
use polynewton::sparse::Csr;

/// One to each neighbour on the lattice.
const TRACES: usize = 6;

/// The streams of random numbers.
const TRACE_STREAM: u64 = 5;
const EDGE_STREAM: u64 = 6;

/// Row, column and value.
type Entry = (usize, usize, f64);

/// One fracture's blocks, by local rows and global columns.
struct FractureRows {
    a: Csr,
    gh: Csr,
    b: Csr,
    c: Csr,
}

/// The first unknown on each side of a trace.
struct Sides {
    own: usize,
    other: usize,
}

#[derive(Clone, Copy)]
pub struct Shape {
    fractures: usize,
    /// The nodes of a fracture's grid in each direction.
    width: usize,
    height: usize,
    /// Unknowns on one side of a trace.
    cells: usize,
}

impl Shape {
    pub fn of_case(case: &str) -> Self {
        match case {
            "case1" => Self {
                fractures: 395,
                width: 47,
                height: 48,
                cells: 24,
            },
            _ => Self {
                fractures: 15_000,
                width: 5,
                height: 7,
                cells: 16,
            },
        }
    }

    fn heads(&self) -> usize {
        self.width * self.height
    }

    /// Each pair of traces leads forwards and backwards along one axis of the lattice, which is periodic.
    fn sides(&self, fracture: usize, trace: usize) -> Sides {
        let lattice_width = (self.fractures as f64).cbrt() as usize;
        let axis = trace as u32 / 2;
        let stride = lattice_width.pow(axis);

        let is_forwards = trace.is_multiple_of(2);
        let step = if is_forwards {
            stride
        } else {
            self.fractures - stride
        };
        let neighbour = (fracture + step) % self.fractures;
        let opposite_trace = trace ^ 1;

        Sides {
            own: (fracture * TRACES + trace) * self.cells,
            other: (neighbour * TRACES + opposite_trace) * self.cells,
        }
    }

    /// The heads under one unknown, with their weights.
    fn column_of_c(&self, fracture: usize, trace: usize, cell: usize) -> Vec<(usize, f64)> {
        // The ends of the trace, in the unit square.
        let first_random = (fracture * TRACES + trace) * 4;
        let [x0, x1, y0, y1] = std::array::from_fn(|k| uniform_at(TRACE_STREAM, first_random + k));

        let samples = (2 * self.width).div_ceil(self.cells);
        let weight = 1.0 / samples as f64;
        let mut entries = Vec::new();
        for sample in 0..samples {
            let along_cell = (sample as f64 + 0.5) / samples as f64;
            let along_trace = (cell as f64 + along_cell) / self.cells as f64;
            let x = (x0 + along_trace * (x1 - x0)) * (self.width - 1) as f64;
            let y = (y0 + along_trace * (y1 - y0)) * (self.height - 1) as f64;

            let left = x as usize + self.width * y as usize;
            let right = left + 1 + self.width * usize::from(y.fract() > 0.5);
            entries.push((left, weight * (1.0 - x.fract())));
            entries.push((right, weight * x.fract()));
        }
        entries
    }

    /// The Laplacian of a fracture's grid, with a random conductance on each edge.
    fn laplacian(&self, fracture: usize) -> Vec<Entry> {
        let first_head = fracture * self.heads();
        let mut entries = Vec::new();
        let mut add_edge = |node: usize, step: usize| {
            let other = node + step;
            let value = 0.5 + uniform_at(EDGE_STREAM, 3 * (first_head + node) + step.min(2));
            entries.extend([
                (node, node, value),
                (other, other, value),
                (node, other, -value),
                (other, node, -value),
            ]);
        };

        for node in 0..self.heads() {
            let has_right = node % self.width + 1 < self.width;
            let has_above = node / self.width + 1 < self.height;
            if has_right {
                add_edge(node, 1);
            }
            if has_above {
                add_edge(node, self.width);
            }
            if has_right && has_above {
                add_edge(node, self.width + 1);
            }
        }
        entries
    }

    fn fracture(&self, fracture: usize) -> FractureRows {
        let mut a = self.laplacian(fracture);
        let mut gh = Vec::new();
        let mut b = Vec::new();
        let mut c = Vec::new();

        for trace in 0..TRACES {
            let sides = self.sides(fracture, trace);
            for cell in 0..self.cells {
                let column = self.column_of_c(fracture, trace, cell);
                for &(node, weight) in &column {
                    c.push((node, sides.own + cell, weight));
                    b.push((node, sides.own + cell, weight));
                    b.push((node, sides.other + cell, weight));

                    for &(other, other_weight) in &column {
                        a.push((node, other, weight * other_weight));
                        gh.push((node, other, 2.0 * weight * other_weight));
                    }
                }
            }
        }

        let first_head = fracture * self.heads();
        FractureRows {
            a: self.compress(&a, first_head),
            gh: self.compress(&gh, first_head),
            b: self.compress(&b, 0),
            c: self.compress(&c, 0),
        }
    }

    /// One fracture's entries as rows, with the columns shifted.
    fn compress(&self, entries: &[Entry], shift: usize) -> Csr {
        let shifted = entries
            .iter()
            .map(|&(row, column, value)| (row, column + shift, value));
        Csr::from_entries(self.heads(), shifted)
    }

    /// Joins an unknown to itself and to its neighbours, on both sides of the trace.
    fn row_of_gu(&self, sides: &Sides, cell: usize) -> Vec<(usize, f64)> {
        let mut entries = Vec::new();
        for side in [sides.own, sides.other] {
            for other in cell.saturating_sub(1)..self.cells.min(cell + 2) {
                let value = if other == cell { 2.0 } else { 0.5 };
                entries.push((side + other, value));
            }
        }
        entries
    }

    fn rows_of_gu(&self, fractures: Range<usize>) -> Csr {
        let mut rows = Csr::default();
        for fracture in fractures {
            for trace in 0..TRACES {
                let sides = self.sides(fracture, trace);
                for cell in 0..self.cells {
                    rows.push_unsorted_row(&mut self.row_of_gu(&sides, cell));
                }
            }
        }
        rows
    }

    /// The rows of the block that `pick` chooses, for these fractures.
    fn rows_of_block(&self, fractures: Range<usize>, pick: fn(FractureRows) -> Csr) -> Csr {
        let mut rows = Csr::default();
        for fracture in fractures {
            let block = pick(self.fracture(fracture));
            for row in 0..block.rows() {
                for (column, value) in block.entries(row) {
                    rows.push(column, value);
                }
                rows.end_row();
            }
        }
        rows
    }

    pub fn build(&self, comm: Comm) -> Result<SchurBlocks<Matrix>> {
        let mine = Ownership::even(comm, self.fractures).mine();
        let heads = mine.len() * self.heads();
        let unknowns = mine.len() * TRACES * self.cells;

        // One block at a time, so that making them does not set the peak of memory.
        let matrix = |rows: Csr, columns: usize| Matrix::from_rows(comm, rows.view(), columns, 1);
        let gu = matrix(self.rows_of_gu(mine.clone()), unknowns)?;
        let a = matrix(self.rows_of_block(mine.clone(), |rows| rows.a), heads)?;
        let gh = matrix(self.rows_of_block(mine.clone(), |rows| rows.gh), heads)?;
        let b = matrix(self.rows_of_block(mine.clone(), |rows| rows.b), unknowns)?;
        let c = matrix(self.rows_of_block(mine, |rows| rows.c), unknowns)?;

        Ok(SchurBlocks { a, gh, gu, b, c })
    }
}
