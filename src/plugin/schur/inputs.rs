//! The user's five matrices, checked and open for reading.

use std::ops::Range;

use super::blocks::SchurBlocks;
use crate::error::{Error, Result, fail};
use crate::petsc::{AijRows, Comm, Matrix, Ownership};
use crate::random::GOLDEN_GAMMA;
use crate::sparse::LocalRows;

/// One rank's rows of a block, in the user's distribution. Stored zeros are left out, as they join nothing.
#[derive(Clone, Copy)]
pub(super) struct Rows<'a> {
    local: LocalRows<'a>,
    pub first_row: usize,
    first_column: usize,
}

impl Rows<'_> {
    pub fn count(&self) -> usize {
        self.local.rows()
    }

    /// The entries of a local row, zeros too.
    pub fn stored_in(&self, row: usize) -> usize {
        self.local.row_length(row)
    }

    pub fn stored(&self) -> usize {
        self.local.nonzeros()
    }

    /// Their global numbers.
    pub fn range(&self) -> Range<usize> {
        self.first_row..self.first_row + self.count()
    }

    /// Calls `visit` with the global column and the value of each entry of a local row.
    #[inline]
    pub fn visit_row(&self, row: usize, mut visit: impl FnMut(usize, f64)) {
        for (column, value) in self.local.owned.entries(row) {
            if value != 0.0 {
                visit(self.first_column + column, value);
            }
        }

        let (ghosts, values) = self.local.ghost_row(row);
        for (&ghost, &value) in ghosts.iter().zip(values) {
            if value != 0.0 {
                visit(self.local.ghost_ids[ghost as usize] as usize, value);
            }
        }
    }

    /// Calls `visit` with the global row, the global column and the value of each entry.
    #[inline]
    pub fn visit_entries(&self, mut visit: impl FnMut(usize, usize, f64)) {
        for row in 0..self.count() {
            self.visit_row(row, |column, value| {
                visit(self.first_row + row, column, value)
            });
        }
    }
}

/// One matrix, open for reading.
struct OpenBlock {
    arrays: AijRows,
    first_row: usize,
}

impl OpenBlock {
    fn new(matrix: &Matrix) -> Result<Self> {
        Ok(Self {
            arrays: matrix.aij_rows()?,
            first_row: matrix.row_ownership()?.mine().start,
        })
    }

    fn rows(&self) -> Rows<'_> {
        Rows {
            local: self.arrays.view(),
            first_row: self.first_row,
            first_column: self.arrays.first_column(),
        }
    }
}

/// The five matrices, open for reading.
pub(super) struct Inputs {
    blocks: SchurBlocks<OpenBlock>,
    pub comm: Comm,
    /// The row distributions of A and of Gu.
    pub heads: Ownership,
    pub unknowns: Ownership,
}

/// Refuses a matrix that is not assembled, or not on the ranks of A.
fn check_readable(name: &str, matrix: &Matrix, comm_of_a: Comm) -> Result<()> {
    let ranks = matrix.comm()?.size();
    if ranks != comm_of_a.size() {
        fail!(
            Mismatch,
            "A lives on {} ranks and {name} on {ranks}, but all five must share one communicator",
            comm_of_a.size()
        );
    }

    if !matrix.is_assembled()? {
        fail!(
            WrongState,
            "{name} is not assembled: call MatAssemblyBegin() and MatAssemblyEnd() first"
        );
    }
    Ok(())
}

/// Scrambles the place of an entry, with the multipliers of SplitMix64.
#[inline]
fn hash_of_place(row: usize, column: usize) -> u64 {
    let place = ((row as u64) << 32) ^ column as u64;
    let bits = place.wrapping_mul(GOLDEN_GAMMA);
    (bits ^ (bits >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9)
}

impl Inputs {
    /// Collective.
    pub fn open(matrices: &SchurBlocks<Matrix>) -> Result<Self> {
        let comm = matrices.a.comm()?;
        for (name, matrix) in matrices.named() {
            check_readable(name, matrix, comm)?;
        }
        matrices.try_map(Matrix::size)?.check_sizes()?;

        Ok(Self {
            blocks: matrices.try_map(OpenBlock::new)?,
            comm,
            heads: matrices.a.row_ownership()?,
            unknowns: matrices.gu.row_ownership()?,
        })
    }

    pub fn rows(&self) -> SchurBlocks<Rows<'_>> {
        let [a, gh, gu, b, c] = self.blocks.all().map(OpenBlock::rows);
        SchurBlocks { a, gh, gu, b, c }
    }

    /// Collective. Refuses NaN and Inf, and returns a hash of this rank's patterns.
    pub fn fingerprint(&self) -> Result<u64> {
        let mut hash = 0u64;
        let mut outcome = Ok(());

        for (name, rows) in self.rows().named() {
            // The rotation makes it matter which block an entry is in.
            hash = hash.rotate_left(7) ^ rows.count() as u64;

            rows.visit_entries(|row, column, value| {
                hash = hash.wrapping_add(hash_of_place(row, column));
                if !value.is_finite() && outcome.is_ok() {
                    outcome = Err(Error::Numerical(format!(
                        "{name} has a NaN or Inf entry in row {row}, column {column} (counted from 0)"
                    )));
                }
            });
        }

        self.comm.agree(outcome)?;
        Ok(hash)
    }
}
