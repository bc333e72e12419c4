//! The inverses of the clusters' blocks, laid out for the vectors that they are applied to.

use std::array::from_fn;

use super::lanes::Real;
use crate::coarse::{ClusterBlocks, LargeClusters};
use crate::machine::{large_list, large_vec, large_zeros, prefetch, vectorised};

/// So many clusters are multiplied before their products are scattered. One loop for both does not vectorise.
const BATCH: usize = 16;

/// A cluster with fewer rows repeats its first place, with zeros.
struct Padded<V, const N: usize> {
    places: [u32; N],
    excess: [[V; N]; N],
}

struct Small<V> {
    pairs: Vec<Padded<V, 2>>,
    fours: Vec<Padded<V, 4>>,
    eights: Vec<Padded<V, 8>>,
}

enum Precision {
    Single(Small<f32>),
    Double(Small<f64>),
}

/// M⁻¹ − I, where M has the entries of the scaled matrix within each cluster.
pub(crate) struct ClusterInverse {
    small: Precision,
    /// Its rows are places here.
    large: Option<LargeClusters>,
    input: Vec<f64>,
    output: Vec<f64>,
    pub entries: usize,
}

/// The clusters of more than `N`/2 and at most `N` rows, in the order of the vector.
fn padded<V: Real, const N: usize>(blocks: &ClusterBlocks, places: &[u32]) -> Vec<Padded<V, N>> {
    let mut found = large_vec(blocks.sizes.len());
    let (mut first, mut entry) = (0, 0);
    for size in blocks.sizes.iter().map(|&size| usize::from(size)) {
        if size.next_power_of_two() == N {
            found.push((places[first], size as u32, first, entry));
        }
        (first, entry) = (first + size, entry + size * size);
    }
    found.sort_unstable_by_key(|&(place, ..)| place);
    large_list(found.into_iter().map(|(place, size, first, entry)| {
        let size = size as usize;
        let mut cluster = Padded {
            places: [place; N],
            excess: [[V::default(); N]; N],
        };
        cluster.places[..size].copy_from_slice(&places[first..][..size]);
        for (row, values) in cluster
            .excess
            .iter_mut()
            .zip(blocks.excesses[entry..][..size * size].chunks_exact(size))
        {
            for (stored, &value) in row.iter_mut().zip(values) {
                *stored = V::nearest(value);
            }
        }
        cluster
    }))
}

#[inline(always)]
fn add_products<V: Real, T: Real, const N: usize>(clusters: &[Padded<V, N>], x: &[T], y: &mut [T]) {
    let mut products = [[T::default(); N]; BATCH];
    for (number, batch) in clusters.chunks(BATCH).enumerate() {
        let mut later = clusters.iter().skip((number + 1) * BATCH);
        for (Padded { places, excess }, product) in batch.iter().zip(&mut products) {
            if let Some(cluster) = later.next() {
                prefetch(std::slice::from_ref(cluster));
            }
            let mut sums = [T::default(); N];
            for (&place, column) in places.iter().zip(excess) {
                let known = x[place as usize];
                sums = from_fn(|row| sums[row] + known * T::nearest(column[row].into()));
            }
            *product = sums;
        }
        for (Padded { places, .. }, product) in batch.iter().zip(&products) {
            for (&place, &sum) in places.iter().zip(product) {
                y[place as usize] = y[place as usize] + sum;
            }
        }
    }
}

impl<V: Real> Small<V> {
    fn new(blocks: &ClusterBlocks, places: &[u32]) -> Self {
        Self {
            pairs: padded(blocks, places),
            fours: padded(blocks, places),
            eights: padded(blocks, places),
        }
    }

    fn add<T: Real>(&self, x: &[T], y: &mut [T]) {
        vectorised(
            #[inline(always)]
            || {
                add_products(&self.pairs, x, y);
                add_products(&self.fours, x, y);
                add_products(&self.eights, x, y);
            },
        );
    }
}

impl ClusterInverse {
    /// For vectors that have each row at `place_of` it.
    pub fn new(
        mut blocks: ClusterBlocks,
        is_exact: bool,
        place_of: impl Fn(usize) -> usize,
    ) -> Self {
        let place_of = |&row: &u32| place_of(row as usize) as u32;
        let places = large_list(blocks.rows.iter().map(place_of));
        let mut large = blocks.large.take();
        let (mut length, mut entries) = (0, blocks.excesses.len());
        if let Some(LargeClusters { rows, factor }) = &mut large {
            *rows = large_list(rows.iter().map(place_of));
            (length, entries) = (rows.len(), entries + 2 * factor.entries());
        }
        let small = if is_exact {
            Precision::Double(Small::new(&blocks, &places))
        } else {
            Precision::Single(Small::new(&blocks, &places))
        };
        Self {
            small,
            large,
            input: large_zeros(length),
            output: large_zeros(length),
            entries,
        }
    }

    /// y += (M⁻¹ − I) x
    pub(super) fn add_excess<T: Real>(&mut self, x: &[T], y: &mut [T]) {
        match &self.small {
            Precision::Single(small) => small.add(x, y),
            Precision::Double(small) => small.add(x, y),
        }
        let Some(LargeClusters { rows, factor }) = &mut self.large else {
            return;
        };
        for (value, &place) in self.input.iter_mut().zip(&*rows) {
            *value = x[place as usize].into();
        }
        factor.solve(&self.input, &mut self.output);
        for ((solved, given), &place) in self.output.iter().zip(&self.input).zip(&*rows) {
            y[place as usize] = y[place as usize] + T::nearest(solved - given);
        }
    }

    /// y = M⁻¹x
    pub fn apply(&mut self, x: &[f64], y: &mut [f64]) {
        y.copy_from_slice(x);
        self.add_excess(x, y);
    }
}
