//! The matrix that a layout is made for and filled from.

use std::array::from_fn;

use super::numbering::Numbering;
use super::scaling::Scaling;
use super::storage::Storage;
use crate::machine::Instructions;
use crate::sparse::LocalRows;

/// The entries that couple two nodes, by rows.
pub(super) type Block<const B: usize> = [[f64; B]; B];

/// What a layout is made for.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub storage: Storage,
    pub instructions: Instructions,
    /// Whether the diagonal blocks are known and left out.
    pub skips_diagonal: bool,
}

/// The matrix to store: (sign · WᵀAW − shift · I)/unit.
pub(super) struct Source<'a> {
    pub rows: LocalRows<'a>,
    pub scaling: &'a Scaling,
    pub numbering: &'a Numbering,
    /// 1 if the scaled diagonal is the identity, and is left out; or else 0.
    pub shift: f64,
    pub unit: f64,
}

impl Source<'_> {
    /// The factor of a local row or column under a diagonal scaling; a block scaling comes later.
    #[inline(always)]
    pub fn factor(&self, row: usize) -> f64 {
        if self.scaling.width == 1 {
            self.scaling.owned[row]
        } else {
            1.0
        }
    }

    /// Calls `visit` with the position and the block of each neighbour of a node that
    /// [has whole blocks](LocalRows::has_whole_blocks).
    #[inline(always)]
    pub fn visit_whole_blocks<const B: usize>(
        &self,
        node: usize,
        mut visit: impl FnMut(u32, Block<B>),
    ) {
        let to_units = self.scaling.sign / self.unit;
        let (columns, _) = self.rows.owned.row(node * B);
        let values: [&[[f64; B]]; B] =
            from_fn(|unknown| self.rows.owned.row(node * B + unknown).1.as_chunks().0);
        let of_rows: [f64; B] = from_fn(|unknown| self.factor(node * B + unknown));

        for (index, group) in columns.as_chunks::<B>().0.iter().enumerate() {
            let first = group[0] as usize;
            let of_columns: [f64; B] = from_fn(|unknown| self.factor(first + unknown));
            // The two factors are multiplied first, so that mirrored entries round alike.
            let entry =
                |i: usize, j: usize| values[i][index][j] * (of_rows[i] * of_columns[j]) * to_units;
            let block = from_fn(|i| from_fn(|j| entry(i, j)));
            visit(self.numbering.position_of(first / B), block);
        }
    }
}

/// Lᵀ X R, for blocks L and R stored by rows.
pub(super) fn transformed<const B: usize>(
    left: &[f64],
    block: &Block<B>,
    right: &[f64],
) -> Block<B> {
    // With these lengths known, the indices below need no checks.
    let left = &left[..B * B];
    let right = &right[..B * B];

    let entry_of_half = |i: usize, j: usize| (0..B).map(|k| block[i][k] * right[k * B + j]).sum();
    let half: Block<B> = from_fn(|i| from_fn(|j| entry_of_half(i, j)));

    let entry = |i: usize, j: usize| (0..B).map(|k| left[k * B + i] * half[k][j]).sum();
    from_fn(|i| from_fn(|j| entry(i, j)))
}
