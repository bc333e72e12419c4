//! The entries of V₀ᵀAV₀ for a single mode. They can be summed with the rows in any order.

use super::aggregates::{Aggregates, NO_AGGREGATE};
use super::graph::Members;
use super::sampling::sampled_rows;
use crate::machine::{append_to, large_filled, large_list, large_zeros};
use crate::sparse::{Int, LocalRows};

/// The terms that leave their aggregate are set aside, so many at a time. A branch for each would be
/// mispredicted.
const BATCH: usize = 1024;
/// The places that are tried for a term, before it goes to the overflow.
const PROBES: usize = 4;

/// V₀ on some columns of A.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub aggregates: &'a [u32],
    pub values: &'a [f64],
}

#[derive(Clone, Copy, Default)]
struct Term {
    home: u32,
    other: u32,
    value: f64,
}

pub struct ScalarSums {
    diagonal: Vec<f64>,
    /// A small hash table for each aggregate, of 2^`bits` places.
    bits: u32,
    others: Vec<u32>,
    sums: Vec<f64>,
    overflow: Vec<Term>,
    overflow_of: Members,
}

/// Appends the terms of some entries that leave `home`, from `count` on. Returns the sum of the rest.
#[inline(always)]
fn split(
    (columns, values): (&[Int], &[f64]),
    (home, left): (u32, f64),
    basis: Column,
    crossing: &mut [Term],
    count: &mut usize,
) -> f64 {
    let of_columns = &basis.values[..basis.aggregates.len()];
    let mut inside = 0.0;
    for (&column, entry) in columns.iter().zip(values) {
        let other = basis.aggregates[column as usize];
        let value = left * entry * of_columns[column as usize];
        let mask = u64::from(other == home).wrapping_neg();
        inside += f64::from_bits(value.to_bits() & mask);
        crossing[*count] = Term { home, other, value };
        *count += usize::from(other != home);
    }
    inside
}

/// Whether rows mostly share an aggregate with the next, as in a grid. Their own order is then the fastest,
/// as it reads the matrix from end to end.
fn are_in_runs(of_row: &[u32]) -> bool {
    let vote = |row: usize| {
        if of_row.get(row + 1) == Some(&of_row[row]) {
            1
        } else {
            -1
        }
    };
    sampled_rows(of_row.len()).map(vote).sum::<i32>() > 0
}

impl ScalarSums {
    pub fn new(rows: LocalRows, of_rows: &Aggregates, own: Column, ghost: Column) -> Self {
        let aggregates = of_rows.count;
        // An aggregate has about as many neighbours as a row, and its table should be half empty.
        let mean_row = rows.nonzeros() / rows.rows().max(1);
        let bits = (2 * mean_row).next_power_of_two().ilog2().clamp(4, 6);
        let mut sums = Self {
            diagonal: large_zeros(aggregates),
            bits,
            others: large_filled(aggregates << bits, NO_AGGREGATE),
            sums: large_zeros(aggregates << bits),
            overflow: Vec::new(),
            overflow_of: Members::new(&[], 0),
        };
        let longest = (0..rows.rows()).map(|row| rows.row_length(row)).max();
        let mut crossing = large_filled(BATCH + longest.unwrap_or(0), Term::default());
        let mut count = 0;
        let members = (!are_in_runs(own.aggregates)).then(|| of_rows.rows.all());
        for place in 0..members.map_or(rows.rows(), <[u32]>::len) {
            let row = members.map_or(place, |members| {
                rows.owned.read_ahead(members, place, 1, true);
                members[place] as usize
            });
            let (home, left) = (own.aggregates[row], own.values[row]);
            let Some(diagonal) = sums.diagonal.get_mut(home as usize) else {
                continue;
            };
            let of_row = (home, left);
            *diagonal += split(rows.owned.row(row), of_row, own, &mut crossing, &mut count);
            if !ghost.aggregates.is_empty() {
                split(
                    rows.ghost_row(row),
                    of_row,
                    ghost,
                    &mut crossing,
                    &mut count,
                );
            }
            if count >= BATCH {
                sums.add(&crossing[..std::mem::take(&mut count)]);
            }
        }
        sums.add(&crossing[..count]);
        let homes = large_list(sums.overflow.iter().map(|term| term.home));
        sums.overflow_of = Members::new(&homes, aggregates);
        sums
    }

    fn add(&mut self, terms: &[Term]) {
        /// 2³² over the golden ratio, as in Fibonacci hashing.
        const MULTIPLIER: u32 = 0x9e37_79b9;
        let mask = (1 << self.bits) - 1;
        // A pinned column has no aggregate.
        'terms: for term in terms.iter().filter(|term| term.other != NO_AGGREGATE) {
            let first = (term.other.wrapping_mul(MULTIPLIER) >> (32 - self.bits)) as usize;
            for probe in first..first + PROBES {
                let place = ((term.home as usize) << self.bits) + (probe & mask);
                let known = self.others[place];
                if (known == term.other) | (known == NO_AGGREGATE) {
                    self.others[place] = term.other;
                    self.sums[place] += term.value;
                    continue 'terms;
                }
            }
            append_to(&mut self.overflow, &[*term]);
        }
    }

    /// The terms in the row of `aggregate`, each with its column. A column may come more than once.
    pub fn row(&self, aggregate: usize) -> impl Iterator<Item = (u32, f64)> {
        let places = aggregate << self.bits..(aggregate + 1) << self.bits;
        let in_table = places.map(|place| (self.others[place], self.sums[place]));
        let beyond = self.overflow_of.of(aggregate).iter();
        let beyond = beyond.map(|&index| self.overflow[index as usize]);
        in_table
            .chain(beyond.map(|term| (term.other, term.value)))
            .chain([(aggregate as u32, self.diagonal[aggregate])])
    }
}
