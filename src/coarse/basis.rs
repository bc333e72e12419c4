//! V₀: the modes, cut into aggregates and made orthonormal on each.

use super::aggregates::Aggregates;
use super::modes::Modes;
use crate::machine::{large_list, large_zeros};
use crate::sparse::Csr;

/// A mode that keeps less than this share of its square on an aggregate depends on the earlier ones.
const DEPENDENT: f64 = 1e-20;

/// Runs `$body` with `$M` as the constant for a number of modes.
macro_rules! with_modes {
    ($count:expr, $M:ident => $body:expr) => {
        with_modes!($count, $M => $body, 1 2 3 4 6)
    };
    ($count:expr, $M:ident => $body:expr, $($size:literal)*) => {
        match $count {
            $($size => {
                const $M: usize = $size;
                $body
            })*
            other => unreachable!("no basis has {other} modes"),
        }
    };
}
pub(crate) use with_modes;

pub struct Basis {
    pub modes: usize,
    /// For each local row, its entries in the columns of its aggregate.
    pub values: Vec<f64>,
}

impl Basis {
    /// The basis, and the coarse vectors that it maps to the modes.
    ///
    /// It is orthonormal under the weights |`diagonal`|, or 1 without. So on every level, the coarse
    /// matrix has the scale of the finest one under Jacobi's scaling, and rounding can be told from it.
    pub fn new(modes: Modes, aggregates: &Aggregates, diagonal: Option<&[f64]>) -> (Self, Modes) {
        let count = modes.count;
        let mut values = modes.values;
        for (row, &aggregate) in values.chunks_exact_mut(count).zip(&aggregates.of_row) {
            if aggregate as usize >= aggregates.count {
                row.fill(0.0);
            }
        }

        let field_of = |aggregate| {
            modes
                .fields
                .get(*aggregates.rows.of(aggregate).first()? as usize)
                .copied()
        };
        let mut coarse = Modes {
            fields: large_list((0..aggregates.count).map_while(field_of)),
            count,
            node_size: count,
            values: large_zeros(aggregates.count * count * count),
        };
        with_modes!(count, M => {
            let (values, _) = values.as_chunks_mut::<M>();
            let (factors, _) = coarse.values.as_chunks_mut::<M>();
            for (aggregate, factor) in factors.chunks_exact_mut(M).enumerate() {
                orthonormalise(values, aggregates.rows.of(aggregate), diagonal, factor);
            }
        });
        (
            Self {
                modes: count,
                values,
            },
            coarse,
        )
    }

    /// V₀ with global columns, if this rank's aggregates count from `first_aggregate`.
    pub fn rows(&self, aggregates: &Aggregates, first_aggregate: usize) -> Csr {
        let mut rows = Csr::with_capacity(aggregates.of_row.len(), self.values.len());
        for (entries, &aggregate) in self.values.chunks_exact(self.modes).zip(&aggregates.of_row) {
            if (aggregate as usize) < aggregates.count {
                let first = (first_aggregate + aggregate as usize) * self.modes;
                for (mode, &entry) in entries.iter().enumerate() {
                    rows.push(first + mode, entry);
                }
            }
            rows.end_row();
        }
        rows
    }

    /// The entries of V₀ coarse.
    pub fn prolonged(&self, aggregates: &Aggregates, coarse: &[f64]) -> impl Iterator<Item = f64> {
        let rows = self.values.chunks_exact(self.modes).zip(&aggregates.of_row);
        rows.map(|(entries, &aggregate)| {
            let amounts = coarse.iter().skip(aggregate as usize * self.modes);
            entries
                .iter()
                .zip(amounts)
                .map(|(entry, amount)| entry * amount)
                .sum()
        })
    }
}

/// Gram-Schmidt on some `rows` of `values`, which become Q; `factor` becomes R. A dependent column
/// becomes zero.
#[inline]
fn orthonormalise<const M: usize>(
    values: &mut [[f64; M]],
    rows: &[u32],
    diagonal: Option<&[f64]>,
    factor: &mut [[f64; M]],
) {
    // The products of one column with all columns.
    let products = |values: &[[f64; M]], column: usize| {
        let mut sums = [0.0; M];
        for &row in rows {
            let entries = &values[row as usize];
            let weighted =
                entries[column] * diagonal.map_or(1.0, |diagonal| diagonal[row as usize].abs());
            for (sum, entry) in sums.iter_mut().zip(entries) {
                *sum += weighted * entry;
            }
        }
        sums
    };

    let mut removed_squares = [0.0; M];
    for column in 0..M {
        let mut sums = products(values, column);
        let square = sums[column];
        let mut inverse_norm = 0.0;
        if square > DEPENDENT * removed_squares[column] && square.is_normal() {
            inverse_norm = 1.0 / square.sqrt();
        }
        for (other, sum) in sums.iter_mut().enumerate() {
            *sum = if other < column {
                0.0
            } else {
                *sum * inverse_norm
            };
            removed_squares[other] += *sum * *sum;
        }
        factor[column] = sums;

        for &row in rows {
            let entries = &mut values[row as usize];
            let unit = entries[column] * inverse_norm;
            for (entry, sum) in entries.iter_mut().zip(sums) {
                *entry -= unit * sum;
            }
            entries[column] = unit;
        }
    }
}
