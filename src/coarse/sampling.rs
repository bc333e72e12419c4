//! Whether constants are a matrix's slow modes, judged on a sample of its rows.

use super::clusters::TIGHT;
use crate::sparse::{CsrView, LocalRows};

const SAMPLED_ROWS: usize = 600;
/// Steps of the golden ratio keep the sample out of step with the lines of a grid.
const SAMPLE_STEP: f64 = 0.618_033_988_75;
/// A row maps a constant to nearly zero if it leaves less than this share of its diagonal.
const NEARLY_ZERO: f64 = 0.002;
/// Entries that cancel leave no more than this share of it, even in a file with six digits.
const CANCELLED: f64 = 1e-5;
/// Constants are taken for the slow modes if this share of the rows maps them to nearly zero.
const MOST_ROWS: f64 = 0.6;
/// More than a boundary has.
const SOME_ROWS: f64 = 0.25;
/// A share of the diagonal that could not sum to nearly zero by chance.
const SIZEABLE: f64 = 0.1;

pub fn sampled_rows(rows: usize) -> impl Iterator<Item = usize> {
    (0..SAMPLED_ROWS.min(rows))
        .map(move |sample| ((sample as f64 * SAMPLE_STEP).fract() * rows as f64) as usize)
}

fn diverges(matrix: CsrView, row: usize, node_size: usize) -> bool {
    let entry = |row: usize, column: usize| matrix.entry(row, column).unwrap_or(0.0);
    let pull =
        |row: usize, node: usize| -entry(row, node * node_size + row % node_size) / entry(row, row);
    let (own, diagonal) = (row / node_size, entry(row, row));
    let is_tie = |&(column, value): &(usize, f64)| {
        column % node_size == row % node_size && -value / diagonal > TIGHT
    };
    matrix.entries(row).filter(is_tie).any(|(column, _)| {
        (own * node_size..)
            .take(node_size)
            .any(|other| pull(other, column / node_size).abs() < TIGHT / 10.0)
    })
}

/// Counts of sampled rows that have entries off the diagonal. They add over the ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct ConstantsSample {
    pub rows: f64,
    /// Those that map the constant of each unknown of a node to nearly zero.
    pub annihilating: f64,
    /// Those with a sizeable entry of their diagonal's sign, which diffusion on a grid has not.
    pub with_positive_entry: f64,
    /// Those that map a constant to less than zero, which no sum of diffusion and mass does.
    pub with_negative_sum: f64,
    /// Those with sizeable couplings to other unknowns of a node than their own, which cancel as a rigid
    /// motion's do. Lines of flat cells come close to that, but a grid's rows are shifted copies.
    pub mixing: f64,
    /// Those that are tied to a node on which another unknown of their own node hardly depends, as along a beam.
    pub diverging: f64,
}

impl ConstantsSample {
    pub fn are_slow_modes(&self) -> bool {
        self.annihilating >= MOST_ROWS * self.rows
    }

    /// Whether nodes of this size are more than a coincidence of the numbering.
    pub fn shows_nodes(&self) -> bool {
        self.are_slow_modes() && self.mixing >= SOME_ROWS * self.rows
    }

    pub fn suggests_signs(&self) -> bool {
        !self.are_slow_modes() && self.has_positive_entries()
    }

    pub fn has_positive_entries(&self) -> bool {
        self.with_positive_entry >= SOME_ROWS * self.rows
    }

    pub fn suggests_scales(&self) -> bool {
        !self.are_slow_modes() && self.with_negative_sum >= SOME_ROWS * self.rows
    }

    pub fn suggests_fields(&self) -> bool {
        self.diverging > SOME_ROWS * self.rows
    }

    pub fn to_array(self) -> [f64; 6] {
        [
            self.rows,
            self.annihilating,
            self.with_positive_entry,
            self.with_negative_sum,
            self.mixing,
            self.diverging,
        ]
    }

    pub fn from_array(
        [
            rows,
            annihilating,
            with_positive_entry,
            with_negative_sum,
            mixing,
            diverging,
        ]: [f64; 6],
    ) -> Self {
        Self {
            rows,
            annihilating,
            with_positive_entry,
            with_negative_sum,
            mixing,
            diverging,
        }
    }

    /// This rank's first row must be the first of a node.
    pub fn of(rows: LocalRows, node_size: usize) -> Self {
        let mut sample = Self::default();
        let mut sums = vec![0.0; node_size];
        for row in sampled_rows(rows.rows()) {
            let Some(diagonal) = rows.owned.entry(row, row) else {
                continue;
            };
            let (ghosts, ghost_values) = rows.ghost_row(row);
            let ghost_columns = ghosts
                .iter()
                .map(|&ghost| rows.ghost_ids[ghost as usize] as usize);
            let others = rows.owned.entries(row).filter(|&(column, _)| column != row);

            sums.fill(0.0);
            sums[row % node_size] = 1.0;
            let mut size = 0.0;
            let mut positive = 0.0;
            let mut mixed = 0.0;
            for (column, value) in others.chain(ghost_columns.zip(ghost_values.iter().copied())) {
                let scaled = value / diagonal;
                sums[column % node_size] += scaled;
                size += scaled.abs();
                positive += scaled.max(0.0);
                mixed += scaled.abs() * f64::from(column % node_size != row % node_size);
            }
            if size > NEARLY_ZERO {
                sample.rows += 1.0;
                sample.with_negative_sum += f64::from(sums[row % node_size] < -NEARLY_ZERO);
                let cancels = |(unknown, sum): (usize, &f64)| {
                    unknown == row % node_size || sum.abs() <= CANCELLED
                };
                let is_rigid =
                    sums.iter().enumerate().all(cancels) && !rows.owned.is_shifted_copy(row);
                sample.mixing += f64::from(mixed > SIZEABLE && is_rigid);
                sample.diverging += f64::from(diverges(rows.owned, row, node_size));
                sample.annihilating += f64::from(sums.iter().all(|sum| sum.abs() <= NEARLY_ZERO));
                sample.with_positive_entry += f64::from(positive > NEARLY_ZERO);
            }
        }
        sample
    }
}
