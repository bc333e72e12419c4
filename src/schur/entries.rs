//! A fracture's Gʰ, B and C as lists in its own numbering, where a head goes by its position in the factor.

use super::blocks::Blocks;
use crate::random::GOLDEN_GAMMA;
use crate::sparse::Csr;

#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// A place where C or B has an entry, with the values of both.
#[derive(Clone, Copy)]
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
    /// A hash table of the local numbers, with open addressing.
    slots: Vec<Slot>,
}

#[derive(Clone, Copy)]
struct Slot {
    global: usize,
    local: usize,
}

const EMPTY: usize = usize::MAX;

impl TraceUnknowns {
    pub fn of(blocks: &Blocks) -> Self {
        let room = (2 * (blocks.c.columns.len() + blocks.b.columns.len())).next_power_of_two();
        let empty = Slot {
            global: EMPTY,
            local: 0,
        };
        let mut unknowns = Self {
            others: Vec::new(),
            own: Vec::new(),
            slots: vec![empty; room],
        };
        unknowns.own = unknowns.add_columns(&blocks.c);
        unknowns.others = unknowns.add_columns(&blocks.b);
        for (local, global) in unknowns.global().into_iter().enumerate() {
            let slot = unknowns.slot_of(global);
            unknowns.slots[slot].local = local;
        }
        unknowns
    }

    /// Returns those that are new, in ascending order.
    fn add_columns(&mut self, matrix: &Csr) -> Vec<usize> {
        let mut new = Vec::with_capacity(matrix.columns.len());
        for &column in &matrix.columns {
            let slot = self.slot_of(column as usize);
            if self.slots[slot].global == EMPTY {
                self.slots[slot].global = column as usize;
                new.push(column as usize);
            }
        }
        new.sort_unstable();
        new
    }

    /// Where it is, or else where it would go.
    #[inline]
    fn slot_of(&self, global: usize) -> usize {
        let mask = self.slots.len() - 1;
        let mut slot = ((global as u64).wrapping_mul(GOLDEN_GAMMA) >> 32) as usize & mask;
        while self.slots[slot].global != global && self.slots[slot].global != EMPTY {
            slot = (slot + 1) & mask;
        }
        slot
    }

    pub fn count(&self) -> usize {
        self.others.len() + self.own.len()
    }

    /// The global numbers, in the local order.
    pub fn global(&self) -> Vec<usize> {
        [&self.others[..], &self.own[..]].concat()
    }

    #[inline]
    fn local(&self, global: usize) -> usize {
        self.slots[self.slot_of(global)].local
    }
}

/// The lower triangle with its diagonal halved, so that it and its transpose add up to the matrix.
pub(super) fn halved_triangle(matrix: &Csr, positions: &[u32]) -> Vec<Entry> {
    let mut entries = Vec::with_capacity(matrix.values.len());
    for row in 0..matrix.rows() {
        for (column, value) in matrix.entries(row).filter(|&(column, _)| column <= row) {
            entries.push(Entry {
                row: positions[row] as usize,
                column: positions[column] as usize,
                value: if row == column { value / 2.0 } else { value },
            });
        }
    }
    entries
}

/// A stable sort of `items` by a key below `keys`.
pub(super) fn sorted_by_counting<T: Copy>(
    items: &[T],
    keys: usize,
    key_of: impl Fn(&T) -> usize,
) -> Vec<T> {
    let mut cursors = vec![0; keys + 1];
    for item in items {
        cursors[key_of(item) + 1] += 1;
    }
    for key in 0..keys {
        cursors[key + 1] += cursors[key];
    }
    let mut sorted = items.to_vec();
    for item in items {
        let cursor = &mut cursors[key_of(item)];
        sorted[*cursor] = *item;
        *cursor += 1;
    }
    sorted
}

/// Each place of C or B once, by columns.
pub(super) fn couplings(
    blocks: &Blocks,
    positions: &[u32],
    unknowns: &TraceUnknowns,
) -> Vec<Coupling> {
    let mut couplings = Vec::with_capacity(blocks.c.values.len() + blocks.b.values.len());
    for (row, &position) in positions.iter().enumerate() {
        let coupling = |column: usize, c: f64, b: f64| Coupling {
            head: position as usize,
            unknown: unknowns.local(column),
            c,
            b,
        };
        couplings.extend(
            blocks
                .c
                .entries(row)
                .map(|(column, c)| coupling(column, c, 0.0)),
        );
        couplings.extend(
            blocks
                .b
                .entries(row)
                .map(|(column, b)| coupling(column, 0.0, b)),
        );
    }

    let mut couplings = sorted_by_counting(&couplings, unknowns.count(), |place| place.unknown);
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
