//! A fracture condensed to a dense block on its trace unknowns.

use super::fused::{BATCH, Fused};
use super::sweeps::add_scaled;
use crate::machine::{foresee, prefetch, vectorised};

/// Memory delivers one number in about this many processor cycles.
const CYCLES_PER_ENTRY: f64 = 1.4;
/// What it costs to begin and end a row, whatever its length.
const CYCLES_PER_ROW: f64 = 30.0;

/// Fetched before a product begins, which then keeps ahead by itself.
const PREFETCHED_ENTRIES: usize = 8192 / size_of::<f64>();

/// How far ahead that is: the processor does not fetch across the end of a page.
const ENTRIES_AHEAD: usize = 256;

/// The numbers in one AVX2 register.
const WIDTH: usize = 4;

/// The columns of a fracture's part of S. Those that only B names come first.
#[derive(Clone, Copy)]
pub(super) struct Columns {
    pub own: usize,
    pub others: usize,
    /// Whether the others mirror the own, which makes the block between the two symmetric.
    pub are_mirrored: bool,
}

impl Columns {
    /// How many of the others the row of an own unknown stores.
    fn stored_others(&self, row: usize) -> usize {
        if self.are_mirrored {
            row + 1
        } else {
            self.others
        }
    }

    pub fn entries(&self) -> usize {
        let triangle = self.own * (self.own + 1) / 2;
        if self.are_mirrored {
            2 * triangle
        } else {
            self.own * self.others + triangle
        }
    }

    pub fn cycles(&self) -> f64 {
        CYCLES_PER_ENTRY * self.entries() as f64 + CYCLES_PER_ROW * self.own as f64
    }
}

/// The fracture's symmetric part of S. It is zero among the others, so just the rows of the own
/// unknowns are stored. Of a symmetric block they hold the lower triangle, with the diagonal halved.
pub(super) struct Condensed {
    pub columns: Columns,
    rows: Vec<f64>,
}

/// Adds `factor` times `row` to `y`, and returns the product of `row` and `r`.
#[inline(always)]
fn add_and_multiply(row: &[f64], factor: f64, r: &[f64], y: &mut [f64]) -> f64 {
    let (groups, last) = row.as_chunks::<WIDTH>();
    let (r_groups, r_last) = r[..row.len()].as_chunks::<WIDTH>();
    let (y_groups, y_last) = y[..row.len()].as_chunks_mut::<WIDTH>();

    let mut sums = [0.0; WIDTH];
    for (entries, (r, y)) in groups.iter().zip(r_groups.iter().zip(y_groups)) {
        foresee(entries.as_ptr().wrapping_add(ENTRIES_AHEAD));
        add_scaled(y, factor, entries);
        for (sum, (entry, r)) in sums.iter_mut().zip(entries.iter().zip(r)) {
            *sum += entry * r;
        }
    }

    let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
    for (entry, (r, y)) in last.iter().zip(r_last.iter().zip(y_last)) {
        sum += entry * r;
        *y += entry * factor;
    }
    sum
}

impl Condensed {
    /// Multiplies unit vectors.
    pub fn new(fused: &Fused, heads: usize, columns: Columns) -> Self {
        let others = columns.others;
        let size = others + columns.own;
        let mut rows = Vec::with_capacity(columns.entries());
        let mut units = vec![[0.0; BATCH]; size];
        let mut images = vec![[0.0; BATCH]; size];
        let mut scratch = vec![[0.0; BATCH]; 2 * heads];

        for first in (others..size).step_by(BATCH) {
            let batch = first..size.min(first + BATCH);
            units.fill([0.0; BATCH]);
            for (lane, unknown) in batch.clone().enumerate() {
                units[unknown][lane] = 1.0;
            }

            images.fill([0.0; BATCH]);
            vectorised(
                #[inline(always)]
                || fused.multiply(&units, &mut images, &mut scratch),
            );

            for (lane, unknown) in batch.enumerate() {
                let row = unknown - others;
                images[unknown][lane] /= 2.0;
                if columns.are_mirrored {
                    images[row][lane] /= 2.0;
                }
                for part in [0..columns.stored_others(row), others..unknown + 1] {
                    rows.extend(images[part].iter().map(|image| image[lane]));
                }
            }
        }

        Self { columns, rows }
    }

    pub fn prefetch(&self) {
        let length = self.rows.len().min(PREFETCHED_ENTRIES);
        prefetch(&self.rows[..length]);
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let mut end = 0;
        let diagonal_entry = |row: usize| {
            end += self.columns.stored_others(row) + row + 1;
            2.0 * self.rows[end - 1]
        };
        (0..self.columns.own).map(diagonal_entry).collect()
    }

    /// y += block · r, on the fracture's unknowns alone. Each stored entry serves all its images.
    #[inline(always)]
    pub fn multiply(&self, r: &[f64], y: &mut [f64]) {
        let mut rest = &self.rows[..];
        let others = self.columns.others;
        if !self.columns.are_mirrored {
            for unknown in others..r.len() {
                let row;
                (row, rest) = rest.split_at(unknown + 1);
                y[unknown] += add_and_multiply(row, r[unknown], r, y);
            }
            return;
        }

        let (r_mirror, r_own) = r.split_at(others);
        let (y_mirror, y_own) = y.split_at_mut(others);
        for row in 0..others {
            let (to_mirrors, to_own);
            (to_mirrors, rest) = rest.split_at(row + 1);
            (to_own, rest) = rest.split_at(row + 1);
            y_own[row] += add_and_multiply(to_mirrors, r_mirror[row], r_mirror, y_own);
            y_mirror[row] += add_and_multiply(to_mirrors, r_own[row], r_own, y_mirror);
            y_own[row] += add_and_multiply(to_own, r_own[row], r_own, y_own);
        }
    }
}
