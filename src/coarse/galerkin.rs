//! This rank's rows of V₀ᵀAV₀.

use std::array::from_fn;
use std::ops::Range;

use super::aggregates::{Aggregates, NO_AGGREGATE};
use super::basis::{Basis, with_modes};
use super::scalar_sums::{Column, ScalarSums};
use crate::machine::{large_filled, large_list, prefetch, vectorised};
use crate::sparse::{Csr, Int, LocalRows};

/// A coarse diagonal entry below this is the rounding of a null vector's energy.
const NULL_ENERGY: f64 = 1e-14;
/// Of an aggregate in three dimensions, generously.
const USUAL_NEIGHBOURS: usize = 30;
const NO_SLOT: u32 = u32::MAX;

/// The basis on the ghost columns.
#[derive(Default)]
pub struct GhostBasis {
    /// The global aggregate of each; none if it is pinned.
    pub aggregates: Vec<Option<usize>>,
    pub values: Vec<f64>,
}

/// The rows, with global columns, of `sign` times the matrix. This rank's aggregates count from
/// `first_aggregate`.
///
/// A column of V₀ that is zero or lies in the null space gets 1 on the diagonal. That keeps it out of
/// the correction, and the matrix fit for any coarse solver.
pub fn galerkin_rows(
    rows: LocalRows,
    sign: f64,
    aggregates: &Aggregates,
    basis: &Basis,
    ghosts: &GhostBasis,
    first_aggregate: usize,
) -> Csr {
    // Other ranks' aggregates follow this rank's in the local numbering.
    let mut foreign = large_list(ghosts.aggregates.iter().flatten().copied());
    foreign.sort_unstable();
    foreign.dedup();
    let local = |global: usize| {
        (aggregates.count + foreign.partition_point(|&other| other < global)) as u32
    };
    let of_ghost = large_list(
        ghosts
            .aggregates
            .iter()
            .map(|global| global.map_or(u32::MAX, local)),
    );
    let owned = first_aggregate..first_aggregate + aggregates.count;
    let global_of = large_list(owned.chain(foreign.iter().copied()));

    with_modes!(basis.modes, M => {
        let product = Product::<M> {
            rows,
            own: Columns::new(&aggregates.of_row, &basis.values),
            ghost: Columns::new(&of_ghost, &ghosts.values),
            slots: large_filled(global_of.len(), NO_SLOT),
            neighbours: Vec::new(),
        };
        product.all_rows(aggregates, sign, &global_of)
    })
}

/// V₀ on some columns of A.
#[derive(Clone, Copy)]
struct Columns<'a, const M: usize> {
    aggregates: &'a [u32],
    values: &'a [[f64; M]],
}

impl<'a, const M: usize> Columns<'a, M> {
    fn new(aggregates: &'a [u32], values: &'a [f64]) -> Self {
        Self {
            aggregates,
            values: values.as_chunks().0,
        }
    }
}

/// sums += Σ factor · row
#[inline(always)]
fn add_combination<const M: usize, const B: usize>(
    sums: &mut [f64; M],
    factors: &[f64; B],
    rows: &[[f64; M]; B],
) {
    let mut total = *sums;
    for (factor, row) in factors.iter().zip(rows) {
        total = from_fn(|mode| total[mode] + factor * row[mode]);
    }
    *sums = total;
}

struct Neighbour<const M: usize> {
    aggregate: u32,
    block: [[f64; M]; M],
}

/// Sums the blocks of one aggregate's rows.
struct Product<'a, const M: usize> {
    rows: LocalRows<'a>,
    own: Columns<'a, M>,
    ghost: Columns<'a, M>,
    /// For each aggregate, its place among the `neighbours`.
    slots: Vec<u32>,
    neighbours: Vec<Neighbour<M>>,
}

impl<const M: usize> Product<'_, M> {
    fn all_rows(mut self, aggregates: &Aggregates, sign: f64, global_of: &[usize]) -> Csr {
        let members = aggregates.rows.all();
        let node_size = aggregates.node_size;
        // Room that is never written takes no memory, but growing would leave copies behind.
        let mut coarse = Csr::with_capacity(
            aggregates.count * M,
            aggregates.count * USUAL_NEIGHBOURS * M * M,
        );
        let [own, ghost] = [self.own, self.ghost].map(|columns| Column {
            aggregates: columns.aggregates,
            values: columns.values.as_flattened(),
        });
        let scalar_sums = (M == 1).then(|| ScalarSums::new(self.rows, aggregates, own, ghost));
        let mut end = 0;
        for aggregate in 0..aggregates.count {
            let places = end..end + aggregates.rows.of(aggregate).len();
            end = places.end;
            if let Some(sums) = &scalar_sums {
                for (other, term) in sums.row(aggregate) {
                    self.add_block(other, [[1.0; M]], [[term; M]]);
                }
            } else {
                vectorised(
                    #[inline(always)]
                    || match (node_size, M) {
                        (2, 2 | 3) => self.add_nodes::<2>(members, places),
                        (3, 3 | 6) => self.add_nodes::<3>(members, places),
                        (6, 6) => self.add_nodes::<6>(members, places),
                        _ => self.add_nodes::<1>(members, places),
                    },
                );
            }
            self.flush(aggregate, sign, global_of, &mut coarse);
        }
        coarse.columns.shrink_to_fit();
        coarse.values.shrink_to_fit();
        coarse
    }

    /// Adds some places among the `members`, whose nodes have `B` rows.
    #[inline(always)]
    fn add_nodes<const B: usize>(&mut self, members: &[u32], places: Range<usize>) {
        let mut place = places.start;
        while place < places.end {
            let row = members[place] as usize;
            let is_whole = B > 1
                && row.is_multiple_of(B)
                && place + B <= places.end
                && members[place + B - 1] as usize == row + B - 1
                && self.rows.has_whole_blocks(row / B, B);
            if is_whole {
                self.read_node_ahead::<B>(members, place);
                self.add_whole_node::<B>(row);
                place += B;
            } else {
                self.rows.owned.read_ahead(members, place, 1, true);
                self.add_row(row);
                place += 1;
            }
        }
    }

    /// Fetches the rows of the next node.
    #[inline(always)]
    fn read_node_ahead<const B: usize>(&self, members: &[u32], place: usize) {
        for &row in members.iter().skip(place + 2 * B).take(B) {
            let (columns, values) = self.rows.owned.row(row as usize);
            prefetch(columns);
            prefetch(values);
        }
    }

    /// As [`Self::add_row`] for all rows of a node, which then share their loads and branches.
    #[inline(always)]
    fn add_whole_node<const B: usize>(&mut self, first_row: usize) {
        let Self { rows, own, .. } = *self;
        let (columns, _) = rows.owned.row(first_row);
        let values: [&[[f64; B]]; B] =
            from_fn(|unknown| rows.owned.row(first_row + unknown).1.as_chunks().0);
        let left: [[f64; M]; B] = from_fn(|unknown| own.values[first_row + unknown]);

        let mut aggregate = own.aggregates[first_row];
        let mut sums = [[0.0; M]; B];
        for (index, group) in columns.as_chunks::<B>().0.iter().enumerate() {
            let first = group[0] as usize;
            // A pinned row has the highest number, and zeros in the basis.
            let mut other = NO_AGGREGATE;
            for &of_row in &own.aggregates[first..first + B] {
                other = other.min(of_row);
            }
            if other != aggregate {
                self.add_block(aggregate, left, sums);
                aggregate = other;
                sums = [[0.0; M]; B];
            }

            let right = own.values[first..].first_chunk().expect("a whole block");
            for (sums, of_row) in sums.iter_mut().zip(values) {
                add_combination(sums, &of_row[index], right);
            }
        }
        self.add_block(aggregate, left, sums);
    }

    #[inline(always)]
    fn add_row(&mut self, row: usize) {
        let left = self.own.values[row];
        let home = self.own.aggregates[row];
        let (columns, values) = self.rows.owned.row(row);
        self.add_entries(home, left, self.own, columns, values);
        let (columns, values) = self.rows.ghost_row(row);
        if !columns.is_empty() {
            self.add_entries(home, left, self.ghost, columns, values);
        }
    }

    /// Entries in a run of columns of one aggregate are summed before they meet `left`.
    #[inline(always)]
    fn add_entries(
        &mut self,
        home: u32,
        left: [f64; M],
        basis: Columns<M>,
        columns: &[Int],
        values: &[f64],
    ) {
        let mut aggregate = home;
        let mut sums = [0.0; M];
        for (&column, value) in columns.iter().zip(values) {
            let other = basis.aggregates[column as usize];
            if other != aggregate {
                self.add_block(aggregate, [left], [sums]);
                aggregate = other;
                sums = [0.0; M];
            }
            for (sum, entry) in sums.iter_mut().zip(&basis.values[column as usize]) {
                *sum += value * entry;
            }
        }
        self.add_block(aggregate, [left], [sums]);
    }

    /// Adds leftᵀ right to the block of `aggregate`.
    #[inline(always)]
    fn add_block<const B: usize>(
        &mut self,
        aggregate: u32,
        left: [[f64; M]; B],
        right: [[f64; M]; B],
    ) {
        // A pinned column has no aggregate.
        let Some(slot) = self.slots.get_mut(aggregate as usize) else {
            return;
        };
        if *slot == NO_SLOT {
            *slot = self.neighbours.len() as u32;
            self.neighbours.push(Neighbour {
                aggregate,
                block: [[0.0; M]; M],
            });
        }
        let block = &mut self.neighbours[*slot as usize].block;
        for (mode, sums) in block.iter_mut().enumerate() {
            add_combination(sums, &left.map(|of_row| of_row[mode]), &right);
        }
    }

    /// Appends the rows of `aggregate` to `coarse`, and starts afresh.
    fn flush(&mut self, aggregate: usize, sign: f64, global_of: &[usize], coarse: &mut Csr) {
        // Its diagonal block is stored even if no row has added to it.
        self.add_block(aggregate as u32, [[0.0; M]], [[0.0; M]]);
        self.neighbours
            .sort_unstable_by_key(|neighbour| global_of[neighbour.aggregate as usize]);
        for mode in 0..M {
            for neighbour in &self.neighbours {
                let first = global_of[neighbour.aggregate as usize] * M;
                for (other_mode, entry) in neighbour.block[mode].into_iter().enumerate() {
                    let is_diagonal =
                        neighbour.aggregate as usize == aggregate && other_mode == mode;
                    let is_null = is_diagonal && sign * entry < NULL_ENERGY;
                    coarse.push(first + other_mode, if is_null { 1.0 } else { sign * entry });
                }
            }
            coarse.end_row();
        }
        for neighbour in self.neighbours.drain(..) {
            self.slots[neighbour.aggregate as usize] = NO_SLOT;
        }
    }
}
