//! The direct solver of the smallest level: Cholesky within an envelope, for singular matrices too.

use crate::machine::vectorised;
use crate::sparse::{CsrView, dot};

/// A pivot below this share of its diagonal entry may belong to a null vector.
const SUSPECT: f64 = 1e-3;
/// It does if that vector's Rayleigh quotient is below this. The finest matrix's scale is 1.
const NULL_QUOTIENT: f64 = 1e-14;

/// A = L Lᵀ without the unknowns at which a null vector ends. Those are held at zero.
pub struct EnvelopeFactor {
    /// The row at each position.
    order: Vec<usize>,
    /// For each position, the first column of its row of L, and where that row is in `values`.
    firsts: Vec<usize>,
    starts: Vec<usize>,
    /// The rows of L, left of the diagonal.
    values: Vec<f64>,
    /// The reciprocals of L's diagonal; zero for an unknown that is held.
    inverses: Vec<f64>,
    work: Vec<f64>,
}

/// Reverse Cuthill-McKee, from the last row of each connected part.
fn envelope_order(matrix: CsrView) -> Vec<usize> {
    let mut order = Vec::with_capacity(matrix.rows());
    let mut is_seen = vec![false; matrix.rows()];
    for root in (0..matrix.rows()).rev() {
        let mut next = order.len();
        if !std::mem::replace(&mut is_seen[root], true) {
            order.push(root);
        }
        while let Some(&row) = order.get(next) {
            for (column, _) in matrix.entries(row) {
                if !std::mem::replace(&mut is_seen[column], true) {
                    order.push(column);
                }
            }
            next += 1;
        }
    }
    order.reverse();
    order
}

impl EnvelopeFactor {
    /// None if it would take more than `most_products` multiplications.
    pub fn new(matrix: CsrView, most_products: f64) -> Option<Self> {
        let size = matrix.rows();
        let order = envelope_order(matrix);
        let mut positions = vec![0; size];
        for (position, &row) in order.iter().enumerate() {
            positions[row] = position;
        }

        let mut firsts = Vec::with_capacity(size);
        let mut starts = vec![0];
        let mut products = 0.0;
        for (position, &row) in order.iter().enumerate() {
            let first = matrix
                .entries(row)
                .map(|(column, _)| positions[column])
                .fold(position, usize::min);
            firsts.push(first);
            starts.push(starts[position] + position - first);
            products += 0.5 * ((position - first) as f64).powi(2);
        }
        if products > most_products {
            return None;
        }

        let mut factor = Self {
            values: vec![0.0; starts[size]],
            inverses: vec![0.0; size],
            work: vec![0.0; size],
            order,
            firsts,
            starts,
        };
        vectorised(
            #[inline(always)]
            || {
                for position in 0..size {
                    factor.factor_row(position, matrix, &positions);
                }
            },
        );
        Some(factor)
    }

    #[inline(always)]
    fn factor_row(&mut self, position: usize, matrix: CsrView, positions: &[usize]) {
        let first = self.firsts[position];
        let (earlier, later) = self.values.split_at_mut(self.starts[position]);
        let row = &mut later[..position - first];
        let mut diagonal = 0.0;
        for (column, value) in matrix.entries(self.order[position]) {
            match positions[column] {
                other if other < position => row[other - first] = value,
                other if other == position => diagonal = value,
                _ => (),
            }
        }

        for other in first..position {
            let shared = first.max(self.firsts[other]);
            let other_row = &earlier[self.starts[other]..self.starts[other + 1]];
            let known = dot(
                &row[shared - first..other - first],
                &other_row[shared - self.firsts[other]..],
            );
            row[other - first] = (row[other - first] - known) * self.inverses[other];
        }

        let pivot = diagonal - dot(row, row);
        let is_null = pivot <= 0.0
            || (pivot < SUSPECT * diagonal
                && pivot < NULL_QUOTIENT * self.square_of_vector(position));
        if !is_null {
            self.inverses[position] = 1.0 / pivot.sqrt();
        }
    }

    /// The square of the vector that ends with 1 at `position`, and whose energy is the pivot there.
    fn square_of_vector(&mut self, position: usize) -> f64 {
        self.work[..position].fill(0.0);
        self.work[position] = 1.0;
        self.inverses[position] = 1.0;
        self.substitute_backward(position + 1);
        self.inverses[position] = 0.0;
        dot(&self.work[..=position], &self.work[..=position])
    }

    #[inline(always)]
    fn substitute_backward(&mut self, end: usize) {
        for position in (0..end).rev() {
            let value = self.work[position] * self.inverses[position];
            self.work[position] = value;
            let row = &self.values[self.starts[position]..self.starts[position + 1]];
            for (earlier, entry) in self.work[self.firsts[position]..position]
                .iter_mut()
                .zip(row)
            {
                *earlier -= entry * value;
            }
        }
    }

    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for position in 0..b.len() {
                    let row = &self.values[self.starts[position]..self.starts[position + 1]];
                    let known = dot(row, &self.work[self.firsts[position]..position]);
                    self.work[position] =
                        (b[self.order[position]] - known) * self.inverses[position];
                }
                self.substitute_backward(b.len());
            },
        );
        for (&row, &value) in self.order.iter().zip(&self.work) {
            x[row] = value;
        }
    }

    pub fn entries(&self) -> usize {
        self.values.len() + self.inverses.len()
    }
}
