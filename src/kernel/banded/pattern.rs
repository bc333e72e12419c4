//! The matrix's pattern in some numbering, slice by slice.

use super::cover::{Cover, Cycles};
use crate::kernel::numbering::{Numbering, Order};
use crate::kernel::sizes::LANES;
use crate::kernel::source::Packing;
use crate::sparse::{Int, LocalRows};

/// A sample takes one slice in this many, so that it costs little beside the layout itself.
const SLICES_PER_SAMPLE: usize = 16;
const MOST_SAMPLES: usize = 128;
/// Steps of the golden ratio keep the sample out of step with the lines of a grid.
const SAMPLE_STEP: f64 = 0.618_033_988_75;

pub(in crate::kernel) struct Pattern<'a> {
    rows: LocalRows<'a>,
    numbering: &'a Numbering,
    order: Order,
    packing: Packing,
}

impl<'a> Pattern<'a> {
    pub fn new(rows: LocalRows<'a>, numbering: &'a Numbering, packing: Packing) -> Self {
        Self {
            rows,
            numbering,
            order: numbering.order(),
            packing,
        }
    }

    /// Overwrites `cover` with that of a slice.
    pub fn cover(&self, slice: usize, cover: &mut Cover) {
        let first = slice * LANES;
        if let Some(columns) = self.common_stencil(first) {
            let starts = columns
                .iter()
                .map(|&column| (column as isize - first as isize) as i32);
            return cover
                .set_runs(starts.filter(|&start| start != 0 || !self.packing.skips_diagonal));
        }
        cover.compute(first, |lane, found| {
            let position = first + lane;
            if position >= self.numbering.nodes {
                found.clear();
                return;
            }

            self.numbering
                .read_ahead(self.rows, self.order.nodes(), position, false);
            let node = self.order.node_at(position);
            self.numbering.neighbours(self.rows, node, found);
            if self.packing.skips_diagonal {
                found.retain(|&other| other as usize != position);
            }
        });
    }

    /// The columns of a slice's first row, if each other row repeats them one further on.
    #[inline]
    fn common_stencil(&self, first: usize) -> Option<&[Int]> {
        let numbering = self.numbering;
        if numbering.block > 1 || numbering.is_reordered() || first + LANES > numbering.nodes {
            return None;
        }
        let owned = self.rows.owned;
        let length = self.rows.row_length(first);
        let mut is_alike = true;
        for row in first..first + LANES {
            is_alike &= owned.row(row).0.len() == length && self.rows.ghost_row(row).0.is_empty();
        }
        if !is_alike {
            return None;
        }
        let columns = &owned.columns[owned.starts[first] as usize..][..LANES * length];
        for (earlier, &later) in columns.iter().zip(&columns[length..]) {
            is_alike &= earlier + 1 == later;
        }
        is_alike.then_some(&columns[..length])
    }

    /// The mean of [`Cover::cycles`] over a sample of the slices.
    pub fn sampled_cycles(&self) -> Cycles {
        let slices = self.numbering.slices();
        let samples = slices.div_ceil(SLICES_PER_SAMPLE).min(MOST_SAMPLES);

        let mut cover = Cover::new(self.packing.storage);
        let mut sum = Cycles::default();
        for sample in 0..samples {
            let fraction = (sample as f64 * SAMPLE_STEP + 0.5).fract();
            let slice = (fraction * slices as f64) as usize;
            self.cover(slice, &mut cover);

            let cycles = cover.cycles(self.numbering.block, self.packing.instructions);
            sum.total += cycles.total / samples as f64;
            sum.scattered += cycles.scattered / samples as f64;
        }
        sum
    }
}
