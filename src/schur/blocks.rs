//! One fracture's rows of A, Gʰ, B and C: their checks, and the factorisation of A.

use std::ops::Range;

use super::cholesky::{Factor, Symbolic};
use super::stretches::stretches;
use crate::error::{Result, fail};
use crate::random::signed_at;
use crate::sparse::Csr;

/// Blocks that were written with eight digits still count as symmetric.
const MOST_ASYMMETRY: f64 = 1e-7;

/// Keeps a message short when a fracture's rows are scattered.
const MOST_RANGES_SHOWN: usize = 5;

/// A fracture's rows. The columns of `a` and `gh` count its own heads; those of `b` and `c` are global.
#[derive(Default)]
pub struct Blocks {
    /// The global rows, for messages.
    pub heads: Vec<usize>,
    pub a: Csr,
    pub gh: Csr,
    pub b: Csr,
    pub c: Csr,
}

fn describe_range(range: &Range<usize>) -> String {
    if range.len() > 1 {
        format!("{} to {}", range.start, range.end - 1)
    } else {
        range.start.to_string()
    }
}

/// Compares xᵀMy with yᵀMx for two random vectors.
fn is_asymmetric(matrix: &Csr) -> bool {
    let x: Vec<f64> = (0..matrix.rows()).map(|row| signed_at(1, row)).collect();
    let y: Vec<f64> = (0..matrix.rows()).map(|row| signed_at(2, row)).collect();

    let mut difference = 0.0;
    let mut squared_norm = 0.0;
    for i in 0..matrix.rows() {
        for (j, value) in matrix.entries(i) {
            difference += value * (x[i] * y[j] - y[i] * x[j]);
            squared_norm += value * value;
        }
    }

    difference.abs() > MOST_ASYMMETRY * squared_norm.sqrt()
}

impl Blocks {
    /// Names the fracture in a message.
    pub(super) fn describe_rows(&self) -> String {
        let ranges = stretches(&self.heads);
        let shown: Vec<String> = ranges
            .iter()
            .take(MOST_RANGES_SHOWN)
            .map(describe_range)
            .collect();
        let more = if ranges.len() > MOST_RANGES_SHOWN {
            format!(" and more, {} in all", self.heads.len())
        } else {
            String::new()
        };

        format!("rows {}{more} (counted from 0)", shown.join(", "))
    }

    pub(super) fn check_symmetric(&self) -> Result<()> {
        for (name, matrix) in [("A", &self.a), ("Gh", &self.gh)] {
            if is_asymmetric(matrix) {
                fail!(
                    Numerical,
                    "the block of {name} on {} is not symmetric; it needs both its triangles",
                    self.describe_rows()
                );
            }
        }
        Ok(())
    }

    /// Marks the heads that Gʰ, B or C touch. A product reads and writes no others.
    fn wanted_heads(&self) -> Vec<bool> {
        let has_entries = |row: usize| {
            [&self.gh, &self.b, &self.c]
                .iter()
                .any(|block| block.starts[row] < block.starts[row + 1])
        };

        let mut is_wanted: Vec<bool> = (0..self.heads.len()).map(has_entries).collect();
        for &column in &self.gh.columns {
            is_wanted[column as usize] = true;
        }
        is_wanted
    }

    /// Factors A, and analyses its pattern first unless that was done `earlier`.
    pub(super) fn factor(&self, earlier: Option<Symbolic>) -> Result<Factor> {
        let symbolic = earlier.or_else(|| Symbolic::new(&self.a, &self.wanted_heads()));
        let Some(symbolic) = symbolic else {
            fail!(
                OutOfRange,
                "the factor of the block of A on {} is too large",
                self.describe_rows()
            );
        };

        let Some(factor) = Factor::new(symbolic, &self.a) else {
            fail!(
                Numerical,
                "the block of A on {} is not positive definite; \
                 each fracture needs a fixed head or the Robin term of a trace",
                self.describe_rows()
            );
        };
        Ok(factor)
    }
}
