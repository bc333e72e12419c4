//! The fused step on the ragged layout.

// Closures and iterators would not inherit the instruction set.
#![allow(clippy::needless_range_loop)]

use std::ops::Range;

use super::layout::{FAR, Layout, Slice, Tail, lane_of_row};
use crate::kernel::lanes::{Index, Lanes};
use crate::kernel::operands::Operands;
use crate::kernel::sizes::LANES;
use crate::kernel::storage::Value;
use crate::machine::{CACHE_LINE, foresee};

/// The processor's own prefetching falls behind the matrix while scattered loads miss the cache.
const BYTES_AHEAD: usize = 2048;

/// # Safety
/// The conditions of `Sweeper::sweep`.
#[inline(always)]
pub(in crate::kernel) unsafe fn step<L: Lanes, V: Value, const B: usize>(
    layout: &Layout,
    values: &[V],
    gathers_at_once: bool,
    chunks: Range<usize>,
    operands: Operands<L::Real>,
) {
    // Q is B padded to a power of two.
    // SAFETY: the caller's promise.
    unsafe {
        if const { B == 1 && L::HAS_GATHER_INSTRUCTION } && gathers_at_once {
            padded_step::<L, V, B, B, true>(layout, values, chunks, operands)
        } else if const { B == 3 } {
            padded_step::<L, V, B, 4, false>(layout, values, chunks, operands)
        } else if const { B == 6 } {
            padded_step::<L, V, B, 8, false>(layout, values, chunks, operands)
        } else {
            padded_step::<L, V, B, B, false>(layout, values, chunks, operands)
        }
    }
}

/// # Safety
/// The conditions of `Sweeper::sweep`.
#[inline(always)]
unsafe fn padded_step<L: Lanes, V: Value, const B: usize, const Q: usize, const AT_ONCE: bool>(
    layout: &Layout,
    values: &[V],
    chunks: Range<usize>,
    operands: Operands<L::Real>,
) {
    let Operands {
        current,
        older,
        rhs,
        next,
        factors,
    } = operands;
    let from = layout.chunks[chunks.start];
    let slices = layout.slices_of(chunks);
    // SAFETY: the cursors walk the lists exactly as `fill` wrote them, and every position is that of a
    // node.
    unsafe {
        let mut entries = values.as_ptr().add(from.load * B * LANES);
        let mut tails = layout.tails.as_ptr().add(from.tail);
        let mut near = layout.near.as_ptr().add(from.near);
        let mut far = layout.far.as_ptr().add(from.far);
        let mut at = slices.start * LANES;
        for slice in &layout.slices[slices] {
            let product = if slice.base == FAR {
                slice_product::<L, V, u32, B, Q, AT_ONCE>(
                    slice,
                    &mut tails,
                    current,
                    &mut far,
                    &mut entries,
                )
            } else {
                let x = current.add(slice.base as usize * Q);
                slice_product::<L, V, u16, B, Q, AT_ONCE>(
                    slice,
                    &mut tails,
                    x,
                    &mut near,
                    &mut entries,
                )
            };

            let mut total = L::splat(L::Real::default());
            total = L::load(rhs.add(at)).mul_add(L::splat(factors.rhs), total);
            total = L::load(older.add(at)).mul_add(L::splat(factors.older), total);
            total = L::load(current.add(at)).mul_add(L::splat(factors.current), total);
            total = product.mul_add(L::splat(factors.product), total);
            total.store(next.add(at));
            at += LANES;
        }
    }
}

/// The product of a slice's rows with `x`. It moves the three cursors past the slice.
///
/// # Safety
/// The cursors are at this slice, and its nodes count from `x`.
#[inline(always)]
unsafe fn slice_product<
    L: Lanes,
    V: Value,
    I: Index,
    const B: usize,
    const Q: usize,
    const AT_ONCE: bool,
>(
    slice: &Slice,
    tails: &mut *const Tail,
    x: *const L::Real,
    nodes: &mut *const I,
    entries: &mut *const V,
) -> L {
    // SAFETY: the caller's promise.
    unsafe {
        let product = sum_of_loads::<L, V, I, B, Q, AT_ONCE>(slice.loads, x, nodes, entries);
        if slice.tails == 0 {
            return product;
        }

        let mut sums = [L::Real::default(); LANES];
        product.store(sums.as_mut_ptr());
        for _ in 0..slice.tails {
            let tail = **tails;
            *tails = tails.add(1);
            let mut lanes = [L::Real::default(); LANES];
            sum_of_loads::<L, V, I, B, Q, AT_ONCE>(tail.loads, x, nodes, entries)
                .store(lanes.as_mut_ptr());
            let mut width = LANES / 2;
            while width >= Q {
                for lane in 0..width {
                    lanes[lane] = lanes[lane] + lanes[lane + width];
                }
                width /= 2;
            }
            for unknown in 0..B {
                let lane = tail.member as usize * Q + unknown;
                sums[lane] = sums[lane] + lanes[unknown];
            }
        }
        L::load(sums.as_ptr())
    }
}

/// # Safety
/// The cursors have that many loads before them, whose nodes count from `x`.
#[inline(always)]
unsafe fn sum_of_loads<
    L: Lanes,
    V: Value,
    I: Index,
    const B: usize,
    const Q: usize,
    const AT_ONCE: bool,
>(
    loads: u32,
    x: *const L::Real,
    nodes: &mut *const I,
    entries: &mut *const V,
) -> L {
    // SAFETY: the caller's promise.
    unsafe {
        let mut sums = [L::splat(L::Real::default()); B];
        for _ in 0..loads {
            foresee(nodes.wrapping_byte_add(BYTES_AHEAD));
            for offset in (0..B * LANES * size_of::<V>()).step_by(CACHE_LINE) {
                foresee(entries.wrapping_byte_add(BYTES_AHEAD + offset));
            }
            let values = if AT_ONCE {
                L::gather_at_once(x, *nodes)
            } else {
                L::gather::<Q, I>(x, *nodes)
            };
            for diagonal in 0..B {
                let factors = L::load(entries.add(diagonal * LANES));
                sums[diagonal] = factors.mul_add(values, sums[diagonal]);
            }
            *nodes = nodes.add(LANES / Q);
            *entries = entries.add(B * LANES);
        }

        let one = L::splat(L::Real::nearest(1.0));
        let mut total = sums[0];
        for diagonal in 1..B {
            total = moved_to_rows::<L, B>(sums[diagonal], diagonal).mul_add(one, total);
        }
        total
    }
}

/// Moves the sums of a diagonal from the lanes of their columns to those of their rows. The compiler
/// makes a permutation of it.
///
/// # Safety
/// The processor has the instructions of `L`.
#[inline(always)]
unsafe fn moved_to_rows<L: Lanes, const B: usize>(sums: L, diagonal: usize) -> L {
    let mut by_column = [L::Real::default(); LANES];
    let mut by_row = by_column;
    // SAFETY: the caller's promise, and both arrays hold all lanes.
    unsafe {
        sums.store(by_column.as_mut_ptr());
        for lane in 0..LANES {
            by_row[lane_of_row(B, diagonal, lane)] = by_column[lane];
        }
        L::load(by_row.as_ptr())
    }
}
