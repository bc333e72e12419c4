//! Blocks with the sizes and the nonzeros of the paper's Table 3.
//!
//! The fractures sit on a lattice with six traces each. A fracture is a triangulated grid, and a trace runs
//! straight across it, with continuous linear unknowns on each side.

use polynewton::error::Result;
use polynewton::petsc::{Comm, Matrix, Ownership};
use polynewton::plugin::schur::SchurBlocks;
use polynewton::random::uniform_at;
use polynewton::sparse::Csr;

const TRACES: usize = 6;

#[derive(Clone, Copy)]
pub struct Shape {
    fractures: usize,
    grid: [usize; 2],
    /// Unknowns on one side of a trace.
    cells: usize,
}

impl Shape {
    pub fn of_case(case: &str) -> Self {
        match case {
            "case1" => Self {
                fractures: 395,
                grid: [47, 48],
                cells: 24,
            },
            _ => Self {
                fractures: 15_000,
                grid: [5, 7],
                cells: 16,
            },
        }
    }

    fn heads(&self) -> usize {
        self.grid[0] * self.grid[1]
    }

    /// The first unknown of a fracture's side of a trace, and that of the other side.
    fn sides(&self, fracture: usize, trace: usize) -> [usize; 2] {
        let step = ((self.fractures as f64).cbrt() as usize).pow(trace as u32 / 2);
        let other = (fracture
            + if trace.is_multiple_of(2) {
                step
            } else {
                self.fractures - step
            })
            % self.fractures;
        [fracture * TRACES + trace, other * TRACES + (trace ^ 1)].map(|side| side * self.cells)
    }

    /// The heads under one unknown, with their weights.
    fn column_of_c(&self, fracture: usize, trace: usize, cell: usize) -> Vec<(usize, f64)> {
        let ([width, height], random) = (self.grid, |k: usize| {
            uniform_at(5, (fracture * TRACES + trace) * 4 + k)
        });
        let mut entries = Vec::new();
        let samples = (2 * width).div_ceil(self.cells);
        for sample in 0..samples {
            let share = (cell as f64 + (sample as f64 + 0.5) / samples as f64) / self.cells as f64;
            let [x, y] = [(0, width), (2, height)].map(|(k, size)| {
                (random(k) + share * (random(k + 1) - random(k))) * (size - 1) as f64
            });
            let (corner, weight) = (x as usize + width * y as usize, 1.0 / samples as f64);
            entries.extend([
                (corner, weight * (1.0 - x.fract())),
                (
                    corner + 1 + width * usize::from(y.fract() > 0.5),
                    weight * x.fract(),
                ),
            ]);
        }
        entries
    }

    /// A, Gʰ, B and C of one fracture, by local rows and global columns.
    fn fracture(&self, fracture: usize) -> [Csr; 4] {
        let ([width, height], first) = (self.grid, fracture * self.heads());
        let [mut a, mut gh, mut b, mut c]: [Vec<(usize, usize, f64)>; 4] = Default::default();
        for node in 0..self.heads() {
            let (has_right, has_above) = (node % width + 1 < width, node / width + 1 < height);
            for (exists, step) in [
                (has_right, 1),
                (has_above, width),
                (has_right && has_above, width + 1),
            ] {
                let (other, value) = (
                    node + step,
                    0.5 + uniform_at(6, 3 * (first + node) + step.min(2)),
                );
                a.extend(
                    [
                        (node, node, value),
                        (other, other, value),
                        (node, other, -value),
                        (other, node, -value),
                    ]
                    .into_iter()
                    .filter(|_| exists),
                );
            }
        }
        for (trace, cell) in
            (0..TRACES).flat_map(|trace| (0..self.cells).map(move |cell| (trace, cell)))
        {
            let (column, sides) = (
                self.column_of_c(fracture, trace, cell),
                self.sides(fracture, trace),
            );
            for &(node, weight) in &column {
                c.push((node, sides[0] + cell, weight));
                b.extend(sides.map(|side| (node, side + cell, weight)));
                a.extend(
                    column
                        .iter()
                        .map(|&(other, product)| (node, other, weight * product)),
                );
                gh.extend(
                    column
                        .iter()
                        .map(|&(other, product)| (node, other, 2.0 * weight * product)),
                );
            }
        }
        [(a, first), (gh, first), (b, 0), (c, 0)].map(|(entries, shift)| {
            Csr::from_entries(
                self.heads(),
                entries.iter().map(|&(i, j, value)| (i, j + shift, value)),
            )
        })
    }

    pub fn build(&self, comm: Comm) -> Result<SchurBlocks<Matrix>> {
        let mine = Ownership::even(comm, self.fractures).mine();
        let (heads, unknowns, mut gu) = (
            mine.len() * self.heads(),
            mine.len() * TRACES * self.cells,
            Csr::default(),
        );
        for (fracture, trace, cell) in mine.clone().flat_map(|fracture| {
            (0..TRACES * self.cells).map(move |k| (fracture, k / self.cells, k % self.cells))
        }) {
            let beside = (cell.saturating_sub(1)..self.cells.min(cell + 2))
                .map(|other| (other, if other == cell { 2.0 } else { 0.5 }));
            gu.push_unsorted_row(
                &mut self
                    .sides(fracture, trace)
                    .iter()
                    .flat_map(|side| {
                        beside
                            .clone()
                            .map(move |(other, value)| (side + other, value))
                    })
                    .collect::<Vec<_>>(),
            );
        }
        let gu = Matrix::from_rows(comm, std::mem::take(&mut gu).view(), unknowns, 1)?;
        // One block at a time, so that making them does not set the peak of memory.
        let block = |index: usize| {
            let mut rows = Csr::default();
            for local in mine
                .clone()
                .map(|fracture| std::mem::take(&mut self.fracture(fracture)[index]))
            {
                for row in 0..local.rows() {
                    local
                        .entries(row)
                        .for_each(|(column, value)| rows.push(column, value));
                    rows.end_row();
                }
            }
            Matrix::from_rows(
                comm,
                rows.view(),
                if index < 2 { heads } else { unknowns },
                1,
            )
        };
        Ok(SchurBlocks {
            a: block(0)?,
            gh: block(1)?,
            gu,
            b: block(2)?,
            c: block(3)?,
        })
    }
}
