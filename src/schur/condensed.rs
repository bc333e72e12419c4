//! A fracture condensed to a dense block on its trace unknowns.

use super::PREFETCHED_BYTES;
use super::fused::{BATCH, Fused};
use crate::machine::{prefetch, vectorised};

/// Memory delivers one number in about this many processor cycles.
const CYCLES_PER_ENTRY: f64 = 1.4;
const CYCLES_PER_ROW: f64 = 30.0;

/// The fracture's symmetric part of S. It is zero between the unknowns that only B names, so with those
/// first, just the lower triangle's rows of the fracture's own unknowns are stored, with the diagonal halved.
pub struct Condensed {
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
        let (size, mut rows) = (others + own, Vec::with_capacity(Self::entries(own, others)));
        let [mut units, mut images, mut scratch] =
            [size, size, 2 * heads].map(|length| vec![[0.0; BATCH]; length]);
        for first in (others..size).step_by(BATCH) {
            let batch = first..size.min(first + BATCH);
            units.fill([0.0; BATCH]);
            images.fill([0.0; BATCH]);
            batch
                .clone()
                .for_each(|unknown| units[unknown][unknown - first] = 1.0);
            vectorised(
                #[inline(always)]
                || fused.multiply(&units, &mut images, &mut scratch, None),
            );
            for unknown in batch {
                images[unknown][unknown - first] /= 2.0;
                rows.extend(
                    images[..=unknown]
                        .iter()
                        .map(|image| image[unknown - first]),
                );
            }
        }
        Self { others, rows }
    }

    pub fn prefetch(&self) {
        prefetch(&self.rows[..self.rows.len().min(PREFETCHED_BYTES / 8)]);
    }

    fn each_row(&self) -> impl Iterator<Item = &[f64]> {
        let mut rest = &self.rows[..];
        (self.others + 1..).map_while(move |length| rest.split_off(..length))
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
        const WIDTH: usize = 4;
        let mut rest = &self.rows[..];
        for unknown in self.others..r.len() {
            let row;
            (row, rest) = rest.split_at(unknown + 1);
            let (own, mut sums) = (r[unknown], [0.0; WIDTH]);
            let (groups, last) = row.as_chunks::<WIDTH>();
            for (entries, (r, y)) in groups.iter().zip(
                r.as_chunks::<WIDTH>()
                    .0
                    .iter()
                    .zip(y.as_chunks_mut::<WIDTH>().0),
            ) {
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
