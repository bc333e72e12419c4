//! L D Lᵀ as faer stores it, and the substitutions with L.
//!
//! faer's own are made for many right-hand sides, and spend longer on a small panel than it takes.

use faer::sparse::linalg::cholesky::{SymbolicCholesky, SymbolicCholeskyRaw};

use crate::machine::vectorised;
use crate::sparse::dot;

/// Columns at a time, which then share their loads of the vector.
const GROUP: usize = 4;

/// Consecutive columns that have the same rows below their triangle.
#[derive(Clone, Copy)]
pub(super) struct Panel<'a> {
    pub first: usize,
    pub width: usize,
    pub below: &'a [u32],
    /// Column after column, each with all rows of the panel. The diagonal holds D.
    values: &'a [f64],
}

impl<'a> Panel<'a> {
    #[inline(always)]
    fn height(&self) -> usize {
        self.width + self.below.len()
    }

    #[inline(always)]
    fn column(&self, index: usize) -> &'a [f64] {
        &self.values[index * self.height()..][..self.height()]
    }

    pub fn pivot(&self, index: usize) -> f64 {
        self.column(index)[index]
    }

    /// The rows and the values of a column of L, below the diagonal.
    #[inline(always)]
    pub fn entries(&self, index: usize) -> impl Iterator<Item = (usize, f64)> {
        let within = self.first + index + 1..self.first + self.width;
        let rows = within.chain(self.below.iter().map(|&row| row as usize));
        rows.zip(self.column(index)[index + 1..].iter().copied())
    }

    /// `dense` has room for the panel's rows.
    #[inline(always)]
    fn forward(&self, x: &mut [f64], dense: &mut [f64]) {
        if self.width == 1 {
            let known = x[self.first];
            for (&row, entry) in self.below.iter().zip(&self.values[1..]) {
                x[row as usize] -= entry * known;
            }
            return;
        }

        let dense = &mut dense[..self.height()];
        let own = self.first..self.first + self.width;
        dense[..self.width].copy_from_slice(&x[own.clone()]);
        dense[self.width..].fill(0.0);
        let whole = self.width / GROUP * GROUP;
        for start in (0..whole).step_by(GROUP) {
            let end = start + GROUP;
            let columns: [&[f64]; GROUP] = std::array::from_fn(|k| self.column(start + k));
            for column in start..end {
                for row in column + 1..end {
                    dense[row] -= columns[column - start][row] * dense[column];
                }
            }
            let known: [f64; GROUP] = std::array::from_fn(|k| dense[start + k]);
            let rest = &mut dense[end..];
            let [a, b, c, d] = columns.map(|column| &column[end..][..rest.len()]);
            for row in 0..rest.len() {
                rest[row] -= (a[row] * known[0] + b[row] * known[1])
                    + (c[row] * known[2] + d[row] * known[3]);
            }
        }
        for column in whole..self.width {
            let known = dense[column];
            let entries = &self.column(column)[column + 1..];
            for (value, entry) in dense[column + 1..].iter_mut().zip(entries) {
                *value -= entry * known;
            }
        }

        x[own].copy_from_slice(&dense[..self.width]);
        for (&row, change) in self.below.iter().zip(&dense[self.width..]) {
            x[row as usize] += change;
        }
    }

    #[inline(always)]
    fn backward(&self, x: &mut [f64], dense: &mut [f64]) {
        if self.width == 1 {
            let terms = self.below.iter().zip(&self.values[1..]);
            x[self.first] -= terms
                .map(|(&row, entry)| entry * x[row as usize])
                .sum::<f64>();
            return;
        }

        let dense = &mut dense[..self.height()];
        let own = self.first..self.first + self.width;
        dense[..self.width].copy_from_slice(&x[own.clone()]);
        for (value, &row) in dense[self.width..].iter_mut().zip(self.below) {
            *value = x[row as usize];
        }
        for column in (0..self.width).rev() {
            dense[column] -= dot(&self.column(column)[column + 1..], &dense[column + 1..]);
        }
        x[own].copy_from_slice(&dense[..self.width]);
    }
}

pub(super) struct Panels {
    pub symbolic: SymbolicCholesky<u32>,
    pub values: Vec<f64>,
}

impl Panels {
    pub fn size(&self) -> usize {
        self.symbolic.nrows()
    }

    #[inline(always)]
    fn count(&self) -> usize {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => columns.ncols(),
            SymbolicCholeskyRaw::Supernodal(nodes) => nodes.n_supernodes(),
        }
    }

    #[inline(always)]
    fn panel(&self, index: usize) -> Panel<'_> {
        let range = |starts: &[u32]| starts[index] as usize..starts[index + 1] as usize;
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => Panel {
                first: index,
                width: 1,
                below: &columns.row_idx()[range(columns.col_ptr())][1..],
                values: &self.values[range(columns.col_ptr())],
            },
            SymbolicCholeskyRaw::Supernodal(nodes) => {
                let first = nodes.supernode_begin()[index] as usize;
                Panel {
                    first,
                    width: nodes.supernode_end()[index] as usize - first,
                    below: &nodes.row_idx()[range(nodes.col_ptr_for_row_idx())],
                    values: &self.values[range(nodes.col_ptr_for_val())],
                }
            }
        }
    }

    #[inline(always)]
    pub fn all(&self) -> impl DoubleEndedIterator<Item = Panel<'_>> {
        (0..self.count()).map(|index| self.panel(index))
    }

    /// The room that a substitution needs besides its vector.
    pub fn greatest_height(&self) -> usize {
        self.all().map(|panel| panel.height()).max().unwrap_or(0)
    }

    /// x = L⁻¹x
    pub fn forward(&self, x: &mut [f64], dense: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for index in 0..self.count() {
                    self.panel(index).forward(x, dense);
                }
            },
        );
    }

    /// x = L⁻ᵀx
    pub fn backward(&self, x: &mut [f64], dense: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for index in (0..self.count()).rev() {
                    self.panel(index).backward(x, dense);
                }
            },
        );
    }
}
