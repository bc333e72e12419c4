//! A fracture's Gʰ, B and C as lists in its own numbering, where a head goes by its position in the factor.

use super::blocks::Blocks;
use crate::sparse::Csr;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// A place where C or B has an entry, with the values of both.
pub(super) struct Coupling {
    pub head: usize,
    pub unknown: usize,
    pub c: f64,
    pub b: f64,
}

/// A fracture's trace unknowns by their ascending global numbers. Locally, the `others` come first.
pub(super) struct TraceUnknowns {
    /// Those that only B names.
    pub others: Vec<usize>,
    /// Those that C names.
    pub own: Vec<usize>,
}

fn sorted_columns(matrix: &Csr) -> Vec<usize> {
    let mut columns: Vec<usize> = matrix
        .columns
        .iter()
        .map(|&column| column as usize)
        .collect();
    columns.sort_unstable();
    columns.dedup();
    columns
}

impl TraceUnknowns {
    pub fn of(blocks: &Blocks) -> Self {
        let own = sorted_columns(&blocks.c);
        let mut others = sorted_columns(&blocks.b);
        others.retain(|column| own.binary_search(column).is_err());
        Self { others, own }
    }

    pub fn count(&self) -> usize {
        self.others.len() + self.own.len()
    }

    /// The global numbers, in the local order.
    pub fn global(&self) -> Vec<usize> {
        [&self.others[..], &self.own[..]].concat()
    }

    fn local(&self, global: usize) -> usize {
        match self.own.binary_search(&global) {
            Ok(among_own) => self.others.len() + among_own,
            Err(_) => self.others.partition_point(|&other| other < global),
        }
    }
}

/// The lower triangle with its diagonal halved, so that it and its transpose add up to the matrix.
pub(super) fn halved_triangle(matrix: &Csr, positions: &[u32]) -> Vec<Entry> {
    matrix
        .all_entries()
        .filter(|(row, column, _)| column <= row)
        .map(|(row, column, value)| Entry {
            row: positions[row] as usize,
            column: positions[column] as usize,
            value: if row == column { value / 2.0 } else { value },
        })
        .collect()
}

/// Each place of C or B once, by columns.
pub(super) fn couplings(
    blocks: &Blocks,
    positions: &[u32],
    unknowns: &TraceUnknowns,
) -> Vec<Coupling> {
    let coupling = |row: usize, column: usize, c: f64, b: f64| Coupling {
        head: positions[row] as usize,
        unknown: unknowns.local(column),
        c,
        b,
    };
    let of_c = blocks
        .c
        .all_entries()
        .map(|(row, column, c)| coupling(row, column, c, 0.0));
    let of_b = blocks
        .b
        .all_entries()
        .map(|(row, column, b)| coupling(row, column, 0.0, b));
    let mut couplings: Vec<Coupling> = of_c.chain(of_b).collect();

    // By unknown and then by head, in one comparison.
    couplings.sort_unstable_by_key(|place| ((place.unknown as u64) << 32) | place.head as u64);

    couplings.dedup_by(|next, kept| {
        let is_same_place = next.head == kept.head && next.unknown == kept.unknown;
        if is_same_place {
            kept.c += next.c;
            kept.b += next.b;
        }
        is_same_place
    });
    couplings
}
