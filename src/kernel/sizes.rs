//! The sizes that the kernel is compiled for.

/// Nodes in a slice.
pub(super) const LANES: usize = 16;
/// Columns that a window spans.
pub(super) const WINDOW: usize = 32;
/// Keeps every position in a vector, with its padding, within 31 bits.
pub const MOST_LOCAL_ROWS: usize = 500_000_000;
/// The unknowns per node that have a kernel.
pub const BLOCK_SIZES: [usize; 5] = [6, 4, 3, 2, 1];

/// Runs `$body` with `$B` as the constant for one of the [`BLOCK_SIZES`].
macro_rules! with_block {
    ($block:expr, $B:ident => $body:expr) => {
        with_block!($block, $B => $body, 1 2 3 4 6)
    };
    ($block:expr, $B:ident => $body:expr, $($size:literal)*) => {
        match $block {
            $($size => {
                const $B: usize = $size;
                $body
            })*
            other => unreachable!("no kernel for blocks of {other}"),
        }
    };
}
pub(super) use with_block;
