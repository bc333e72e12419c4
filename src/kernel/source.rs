//! The matrix that a layout is made for and filled from.

use std::array::from_fn;

use super::numbering::Numbering;
use super::scaling::Scaling;
use super::storage::Storage;
use crate::sparse::LocalRows;

/// The entries that couple two nodes, by rows.
pub(super) type Block<const B: usize> = [[f64; B]; B];

/// What a layout is made for.
#[derive(Clone, Copy)]
pub(super) struct Packing {
    pub storage: Storage,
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
