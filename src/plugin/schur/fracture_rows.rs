//! Brings each fracture's rows to the rank that works on it.

use std::convert::identity;

use super::inputs::{Inputs, Rows};
use super::partition::Partition;
use crate::error::Result;
use crate::petsc::Comm;
use crate::schur::Blocks;
use crate::sparse::Csr;

/// The rows of one block for this rank's fractures: those that it holds, and those that it has received.
struct BlockRows<'a> {
    held: Rows<'a>,
    /// Ascending global rows, and their entries.
    received_rows: Vec<usize>,
    received: Csr,
}

impl<'a> BlockRows<'a> {
    /// Collective. `destinations` gives the rank that works on each held row.
    fn fetch(comm: Comm, held: Rows<'a>, destinations: &[u32]) -> Result<Self> {
        // For each rank, the row and the column of each entry, and its value.
        let mut places = vec![Vec::new(); comm.size()];
        let mut values = vec![Vec::new(); comm.size()];
        for (row, &rank) in destinations.iter().enumerate() {
            let rank = rank as usize;
            if rank == comm.rank() {
                continue;
            }
            held.visit_row(row, |column, value| {
                places[rank].extend([held.first_row + row, column]);
                values[rank].push(value);
            });
        }

        let places = comm.all_to_all(places)?.concat();
        let values = comm.all_to_all(values)?.concat();

        let (places, _) = places.as_chunks::<2>();
        let mut values = values.into_iter();
        let mut received_rows = Vec::new();
        let mut received = Csr::default();
        for same_row in places.chunk_by(|[row, _], [next_row, _]| row == next_row) {
            let [row, _] = same_row[0];
            received_rows.push(row);

            for (&[_, column], value) in same_row.iter().zip(&mut values) {
                received.push(column, value);
            }
            received.end_row();
        }

        Ok(Self {
            held,
            received_rows,
            received,
        })
    }

    /// The rows of these heads, with each column renumbered. A row without entries was never sent.
    fn select(&self, heads: &[usize], renumber: impl Fn(usize) -> usize) -> Csr {
        let held = self.held.range();
        let length_of = |head: &usize| self.held.stored_in(head - held.start);
        let room = heads
            .iter()
            .filter(|head| held.contains(head))
            .map(length_of)
            .sum();
        let mut rows = Csr::with_capacity(heads.len(), room);

        for head in heads {
            if held.contains(head) {
                let row = head - held.start;
                self.held
                    .visit_row(row, |column, value| rows.push(renumber(column), value));
            } else if let Ok(row) = self.received_rows.binary_search(head) {
                for (column, value) in self.received.entries(row) {
                    rows.push(renumber(column), value);
                }
            }
            rows.end_row();
        }
        rows
    }
}

/// The rows of A, Gʰ, B and C for this rank's fractures.
pub(super) struct FractureRows<'a> {
    a: BlockRows<'a>,
    gh: BlockRows<'a>,
    b: BlockRows<'a>,
    c: BlockRows<'a>,
}

impl<'a> FractureRows<'a> {
    /// Collective.
    pub fn fetch(inputs: &'a Inputs, partition: &Partition) -> Result<Self> {
        let comm = inputs.comm;
        let held = inputs.rows();
        let destinations = &partition.destinations;

        Ok(Self {
            a: BlockRows::fetch(comm, held.a, &destinations.a)?,
            gh: BlockRows::fetch(comm, held.gh, &destinations.gh)?,
            b: BlockRows::fetch(comm, held.b, &destinations.b)?,
            c: BlockRows::fetch(comm, held.c, &destinations.c)?,
        })
    }

    /// The blocks of the fracture with these ascending heads.
    pub fn blocks(&self, heads: &[usize]) -> Blocks {
        let first = heads[0];
        let last = heads[heads.len() - 1];
        let is_consecutive = last - first < heads.len();
        let local = |head: usize| {
            if is_consecutive {
                head - first
            } else {
                heads.partition_point(|&other| other < head)
            }
        };

        Blocks {
            heads: heads.to_vec(),
            a: self.a.select(heads, local),
            gh: self.gh.select(heads, local),
            b: self.b.select(heads, identity),
            c: self.c.select(heads, identity),
        }
    }
}
