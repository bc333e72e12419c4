//! The paper's factored seed: the inverse of the scaled matrix within each cluster.

use super::clusters::{LARGEST_SMALL, Scaled};
use super::graph::Members;
use crate::factor::{Factor, Ordering, Scale};
use crate::machine::{large_filled, large_list, large_vec, large_zeros, vectorised};
use crate::random::signed_at;
use crate::sparse::{Csr, Int, largest_size};

/// A block with a lesser pivot is singular, and its rows keep Jacobi.
const LEAST_PIVOT: f64 = 1e-12;
const OUTSIDE: u32 = u32::MAX;

type Block = [[f64; LARGEST_SMALL]; LARGEST_SMALL];

pub struct ClusterBlocks {
    /// The sizes of the small clusters, their rows, and their inverses less the identity, one after another.
    pub sizes: Vec<u8>,
    pub rows: Vec<u32>,
    pub excesses: Vec<f64>,
    pub large: Option<LargeClusters>,
    /// About the norm of the inverse.
    pub amplification: f64,
}

/// One sparse factor for all of them.
pub struct LargeClusters {
    pub rows: Vec<u32>,
    pub factor: Factor,
}

/// By Gauss and Jordan, in place. False if the leading `size` rows are not definite.
#[inline(always)]
fn invert(block: &mut Block, size: usize) -> bool {
    for step in 0..size {
        let pivot = block[step][step];
        if pivot.is_nan() || pivot < LEAST_PIVOT {
            return false;
        }
        block[step][step] = 1.0;
        let inverse = 1.0 / pivot;
        let scaled = block[step].map(|entry| entry * inverse);
        for row in &mut block[..size] {
            let factor = std::mem::take(&mut row[step]);
            *row = std::array::from_fn(|column| row[column] - factor * scaled[column]);
        }
        block[step] = scaled;
    }
    true
}

impl Scaled<'_> {
    /// `members` ascend.
    #[inline(always)]
    fn block_of(&self, members: &[u32]) -> Block {
        let mut block = Block::default();
        for (i, &row) in members.iter().enumerate() {
            let (columns, values) = self.matrix.row(row as usize);
            for (j, &column) in members[..=i].iter().enumerate() {
                if let Ok(place) = columns.binary_search(&(column as Int)) {
                    block[i][j] = self.entry(row as usize, column as usize, values[place]);
                    block[j][i] = block[i][j];
                }
            }
        }
        block
    }
}

impl LargeClusters {
    /// `is_cheap` judges the entries of a factor, and the multiplications that make it.
    fn new(
        scaled: Scaled,
        of_row: &[u32],
        rows: Vec<u32>,
        is_cheap: impl Fn(f64, f64) -> bool,
    ) -> Option<Self> {
        let mut places = large_filled(of_row.len(), OUTSIDE);
        for (place, &row) in rows.iter().enumerate() {
            places[row as usize] = place as u32;
        }
        let lengths = rows
            .iter()
            .map(|&row| scaled.matrix.row(row as usize).0.len());
        let mut within = Csr::with_capacity(rows.len(), lengths.sum());
        for row in rows.iter().map(|&row| row as usize) {
            for (column, value) in scaled.matrix.entries(row) {
                if of_row[column] == of_row[row] && value != 0.0 {
                    within.push(places[column] as usize, scaled.entry(row, column, value));
                }
            }
            within.end_row();
        }
        if !is_cheap(within.values.len() as f64 / 2.0, 0.0) {
            return None;
        }
        let ordering = Ordering::of(within.view(), 1)
            .filter(|found| is_cheap(found.entries, found.products))?
            .interleaved(within.view());
        let factor = Factor::new(within.view(), 1.0, Scale::One, ordering.into()).ok()?;
        Some(Self {
            rows,
            factor: factor.for_many_solves(),
        })
    }

    /// By two steps of inverse iteration.
    fn amplification(&mut self) -> f64 {
        let mut last = large_list((0..self.rows.len()).map(|row| signed_at(0, row)));
        let mut first = large_zeros(last.len());
        self.factor.solve(&last, &mut first);
        self.factor.solve(&first, &mut last);
        largest_size(&last) / largest_size(&first)
    }
}

impl ClusterBlocks {
    /// `of_row` names each row's cluster by one of its rows. None if the large ones fail `is_cheap`.
    pub fn new(
        scaled: Scaled,
        of_row: &[u32],
        is_cheap: impl Fn(f64, f64) -> bool,
    ) -> Option<Self> {
        let members = Members::new(of_row, of_row.len());
        let is_in_large =
            |&row: &u32| members.of(of_row[row as usize] as usize).len() > LARGEST_SMALL;
        let in_large = large_list((0..of_row.len() as u32).filter(is_in_large));
        let in_small = of_row.len() - in_large.len();
        let mut large = None;
        if !in_large.is_empty() {
            large = Some(LargeClusters::new(scaled, of_row, in_large, is_cheap)?);
        }

        let mut blocks = Self {
            sizes: large_vec(in_small / 2),
            rows: large_vec(in_small),
            excesses: large_vec(in_small * LARGEST_SMALL),
            amplification: large.as_mut().map_or(1.0, LargeClusters::amplification),
            large,
        };
        vectorised(
            #[inline(always)]
            || {
                let mut place = 0;
                for cluster in 0..of_row.len() {
                    for _ in members.of(cluster) {
                        scaled.matrix.read_ahead(members.all(), place, 1, true);
                        place += 1;
                    }
                    if (2..=LARGEST_SMALL).contains(&members.of(cluster).len()) {
                        blocks.add_small(scaled, members.of(cluster));
                    }
                }
            },
        );
        Some(blocks)
    }

    #[inline(always)]
    fn add_small(&mut self, scaled: Scaled, members: &[u32]) {
        let size = members.len();
        let mut block = scaled.block_of(members);
        if !invert(&mut block, size) {
            return;
        }
        self.sizes.push(size as u8);
        self.rows.extend_from_slice(members);
        for i in 0..size {
            let excess = |j: usize| block[i.max(j)][i.min(j)] - f64::from(i == j);
            self.excesses.extend((0..size).map(excess));
            self.amplification = self
                .amplification
                .max(block[i].iter().map(|entry| entry.abs()).sum());
        }
    }

    /// The rows that are in any.
    pub fn row_count(&self) -> usize {
        self.rows.len() + self.large.as_ref().map_or(0, |large| large.rows.len())
    }
}
