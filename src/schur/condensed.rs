//! A fracture condensed to a dense block on its trace unknowns.

use super::fused::{BATCH, Fused};
use crate::machine::{prefetch, vectorised};

/// Memory delivers one number in about this many processor cycles.
const CYCLES_PER_ENTRY: f64 = 1.4;
/// What it costs to begin and end a row, whatever its length.
const CYCLES_PER_ROW: f64 = 30.0;

/// Of a longer array, the processor fetches the rest by itself.
const PREFETCHED_ENTRIES: usize = 8192 / size_of::<f64>();

/// The numbers in one AVX2 register.
const WIDTH: usize = 4;

/// The fracture's symmetric part of S. It is zero between the unknowns that only B names, so with those
/// first, just the lower triangle's rows of the fracture's own unknowns are stored, with the diagonal halved.
pub(super) struct Condensed {
    others: usize,
    rows: Vec<f64>,
}

impl Condensed {
    pub fn entries(own: usize, others: usize) -> usize {
        own * others + own * (own + 1) / 2
    }

    pub fn cycles(own: usize, others: usize) -> f64 {
        CYCLES_PER_ENTRY * Self::entries(own, others) as f64 + CYCLES_PER_ROW * own as f64
    }

    /// Multiplies unit vectors. The columns of `fused` count its `others` and then its `own` unknowns.
    pub fn new(fused: &Fused, heads: usize, own: usize, others: usize) -> Self {
        let size = others + own;
        let mut rows = Vec::with_capacity(Self::entries(own, others));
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
                images[unknown][lane] /= 2.0;
                rows.extend(images[..=unknown].iter().map(|image| image[lane]));
            }
        }

        Self { others, rows }
    }

    pub fn prefetch(&self) {
        let length = self.rows.len().min(PREFETCHED_ENTRIES);
        prefetch(&self.rows[..length]);
    }

    fn each_row(&self) -> impl Iterator<Item = &[f64]> {
        let mut rest = &self.rows[..];
        let lengths = self.others + 1..;
        lengths.map_while(move |length| rest.split_off(..length))
    }

    pub fn diagonal(&self) -> Vec<f64> {
        self.each_row()
            .map(|row| 2.0 * row[row.len() - 1])
            .collect()
    }

    /// y += block · r, on the fracture's unknowns alone. Each stored entry serves its row and its column.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // Closures would not inherit the caller's instruction set.
    pub fn multiply(&self, r: &[f64], y: &mut [f64]) {
        let mut rest = &self.rows[..];
        for unknown in self.others..r.len() {
            let row;
            (row, rest) = rest.split_at(unknown + 1);
            let own = r[unknown];

            let (groups, last) = row.as_chunks::<WIDTH>();
            let (r_groups, _) = r.as_chunks::<WIDTH>();
            let (y_groups, _) = y.as_chunks_mut::<WIDTH>();
            let mut sums = [0.0; WIDTH];
            for (entries, (r, y)) in groups.iter().zip(r_groups.iter().zip(y_groups)) {
                for lane in 0..WIDTH {
                    sums[lane] += entries[lane] * r[lane];
                    y[lane] += entries[lane] * own;
                }
            }

            let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
            for column in row.len() - last.len()..row.len() {
                sum += row[column] * r[column];
                y[column] += row[column] * own;
            }
            y[unknown] += sum;
        }
    }
}
