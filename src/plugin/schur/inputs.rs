//! The user's five matrices: their checks, and their rows on the rank that works on them.

use super::SchurBlocks;
use super::partition::Partition;
use crate::error::{Error, Result, fail};
use crate::petsc::{AijRows, Comm, Matrix, Ownership};
use crate::schur::Blocks;
use crate::sparse::{Csr, LocalRows};

impl SchurBlocks<(usize, usize)> {
    /// Checks the rows and columns of each block against those of A and Gu.
    pub fn check_sizes(&self) -> Result<()> {
        let (heads, unknowns) = (self.a.0, self.gu.0);
        let expected = SchurBlocks {
            a: (heads, heads),
            gh: (heads, heads),
            gu: (unknowns, unknowns),
            b: (heads, unknowns),
            c: (heads, unknowns),
        };
        if let Some((name, (found, wanted))) = Self::NAMES
            .into_iter()
            .zip(self.all().into_iter().zip(expected.all()))
            .find(|(_, (a, b))| a != b)
        {
            let reason = if name == "A" || name == "Gu" {
                "square".into()
            } else {
                format!(
                    "{} x {}, as A has {heads} rows and Gu has {unknowns}",
                    wanted.0, wanted.1
                )
            };
            return Err(Error::Mismatch(format!(
                "the sizes do not fit: {name} is {} x {}, but must be {reason}",
                found.0, found.1
            )));
        }
        Ok(())
    }
}

/// One rank's rows of a block, in the user's distribution. Stored zeros are left out, as they join nothing.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    local: LocalRows<'a>,
    pub first_row: usize,
    first_column: usize,
}

impl Rows<'_> {
    pub fn count(&self) -> usize {
        self.local.rows()
    }

    /// Calls `visit` with the global column and the value of each entry of a local row.
    #[inline]
    pub fn each(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        self.local
            .owned
            .entries(row)
            .filter(|entry| entry.1 != 0.0)
            .for_each(|(column, value)| visit(column + self.first_column, value));
        let (ghosts, values) = self.local.ghost_row(row);
        ghosts
            .iter()
            .zip(values)
            .filter(|entry| *entry.1 != 0.0)
            .for_each(|(&ghost, &value)| {
                visit(self.local.ghost_ids[ghost as usize] as usize, value)
            });
    }

    /// The same for all rows, which it counts globally.
    #[inline]
    pub fn each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        (0..self.count()).for_each(|row| {
            self.each(row, |column, value| {
                visit(self.first_row + row, column, value)
            })
        });
    }
}

/// The five matrices, open for reading.
pub struct Inputs {
    blocks: SchurBlocks<(AijRows, usize)>,
    pub comm: Comm,
    /// The row distributions of A and of Gu.
    pub heads: Ownership,
    pub unknowns: Ownership,
}

impl Inputs {
    /// Collective.
    pub fn open(matrices: &SchurBlocks<Matrix>) -> Result<Self> {
        let (comm, all) = (matrices.a.comm()?, matrices.all());
        for (name, matrix) in SchurBlocks::<()>::NAMES.into_iter().zip(all) {
            let ranks = matrix.comm()?.size();
            if ranks != comm.size() {
                fail!(
                    Mismatch,
                    "A lives on {} ranks and {name} on {ranks}, but all five must share one communicator",
                    comm.size()
                );
            }
            if !matrix.is_assembled()? {
                fail!(
                    WrongState,
                    "{name} is not assembled: call MatAssemblyBegin() and MatAssemblyEnd() first"
                );
            }
        }
        SchurBlocks::try_from_fn(|index| all[index].size())?.check_sizes()?;
        let blocks = SchurBlocks::try_from_fn(|index| {
            Ok::<_, Error>((
                all[index].aij_rows()?,
                all[index].row_ownership()?.mine().start,
            ))
        })?;
        Ok(Self {
            blocks,
            comm,
            heads: matrices.a.row_ownership()?,
            unknowns: matrices.gu.row_ownership()?,
        })
    }

    pub fn rows(&self) -> SchurBlocks<Rows<'_>> {
        let [a, gh, gu, b, c] = self.blocks.all().map(|(rows, first_row)| Rows {
            local: rows.view(),
            first_row: *first_row,
            first_column: rows.first_column(),
        });
        SchurBlocks { a, gh, gu, b, c }
    }

    /// Collective. Refuses NaN and Inf, and returns a hash of this rank's patterns.
    pub fn fingerprint(&self) -> Result<u64> {
        let (mut hash, mut outcome) = (0u64, Ok(()));
        for (name, rows) in SchurBlocks::<()>::NAMES.into_iter().zip(self.rows().all()) {
            hash = hash.rotate_left(7) ^ rows.count() as u64;
            rows.each_entry(|row, column, value| {
                let bits = ((row as u64) << 32 ^ column as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                hash = hash.wrapping_add((bits ^ bits >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9));
                if !value.is_finite() && outcome.is_ok() {
                    outcome = Err(Error::Numerical(format!(
                        "{name} has a NaN or Inf entry in row {row}, column {column} (counted from 0)"
                    )));
                }
            });
        }
        self.comm.agree(outcome).map(|()| hash)
    }
}

/// The rows of one block for this rank's fractures: those that it holds, and those that it has been sent.
struct Available<'a> {
    held: Rows<'a>,
    /// Ascending global rows, and their entries.
    sent_rows: Vec<usize>,
    sent: Csr,
}

impl<'a> Available<'a> {
    /// Collective.
    fn fetch(comm: Comm, held: Rows<'a>, destinations: &[u32]) -> Result<Self> {
        let (mut indices, mut values) =
            (vec![Vec::new(); comm.size()], vec![Vec::new(); comm.size()]);
        for (row, rank) in destinations
            .iter()
            .map(|&rank| rank as usize)
            .enumerate()
            .filter(|&(_, rank)| rank != comm.rank())
        {
            held.each(row, |column, value| {
                indices[rank].extend([held.first_row + row, column]);
                values[rank].push(value);
            });
        }
        let (indices, values) = (
            comm.all_to_all(indices)?.concat(),
            comm.all_to_all(values)?.concat(),
        );
        let (mut available, mut values) = (
            Self {
                held,
                sent_rows: Vec::new(),
                sent: Csr::default(),
            },
            values.into_iter(),
        );
        for row in indices.as_chunks::<2>().0.chunk_by(|a, b| a[0] == b[0]) {
            available.sent_rows.push(row[0][0]);
            row.iter()
                .zip(&mut values)
                .for_each(|(&[_, column], value)| available.sent.push(column, value));
            available.sent.end_row();
        }
        Ok(available)
    }

    fn rows_of(&self, heads: &[usize], column_of: impl Fn(usize) -> usize) -> Csr {
        let mut rows = Csr::default();
        for head in heads {
            if let Some(row) = head
                .checked_sub(self.held.first_row)
                .filter(|&row| row < self.held.count())
            {
                self.held
                    .each(row, |column, value| rows.push(column_of(column), value));
            } else if let Ok(row) = self.sent_rows.binary_search(head) {
                self.sent
                    .entries(row)
                    .for_each(|(column, value)| rows.push(column_of(column), value));
            }
            rows.end_row();
        }
        rows
    }
}

/// The rows of A, Gʰ, B and C for this rank's fractures.
pub struct FractureRows<'a>(Vec<Available<'a>>);

impl<'a> FractureRows<'a> {
    /// Collective.
    pub fn fetch(inputs: &'a Inputs, partition: &Partition) -> Result<Self> {
        let SchurBlocks { a, gh, b, c, .. } = inputs.rows();
        let fetch = |(held, destinations): (Rows<'a>, &Vec<u32>)| {
            Available::fetch(inputs.comm, held, destinations)
        };
        [a, gh, b, c]
            .into_iter()
            .zip(&partition.destinations)
            .map(fetch)
            .collect::<Result<_>>()
            .map(Self)
    }

    /// The blocks of the fracture with these ascending heads.
    pub fn blocks(&self, heads: &[usize]) -> Blocks {
        let is_consecutive = heads[heads.len() - 1] - heads[0] < heads.len();
        let local = |head: usize| {
            if is_consecutive {
                head - heads[0]
            } else {
                heads.partition_point(|&other| other < head)
            }
        };
        let [a, gh] = [0, 1].map(|block| self.0[block].rows_of(heads, local));
        let [b, c] = [2, 3].map(|block| self.0[block].rows_of(heads, |column| column));
        Blocks {
            heads: heads.to_vec(),
            a,
            gh,
            b,
            c,
        }
    }
}
