//! The fused step on the banded layout.

use std::ops::Range;

use super::layout::{Cursor, Layout};
use crate::kernel::lanes::{Lanes, Real};
use crate::kernel::operands::Operands;
use crate::kernel::sizes::LANES;
use crate::kernel::storage::Value;

/// # Safety
/// The conditions of `Sweeper::sweep`.
#[inline(always)]
pub(in crate::kernel) unsafe fn step<L: Lanes, V: Value, const B: usize>(
    layout: &Layout,
    stride: usize,
    values: &[V],
    chunks: Range<usize>,
    operands: Operands<L::Real>,
) {
    let from = layout.chunks[chunks.start];
    let to = layout.chunks[chunks.end];
    let first = chunks.start * layout.chunk_slices * LANES;

    // SAFETY: the caller's promise, and the cursors are the layout's own.
    unsafe {
        step_by_loads::<L, V, B>(layout, stride, values, from..to, first, operands);
        add_singles::<L::Real, V, B>(layout, stride, values, from.single..to.single, operands);
    }
}

/// The step without the singles, on the slices from position `first` on.
///
/// # Safety
/// The conditions of `Sweeper::sweep`, and `cursors` and `first` are those of the same chunks.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // Closures and iterators would not inherit the instruction set.
unsafe fn step_by_loads<L: Lanes, V: Value, const B: usize>(
    layout: &Layout,
    stride: usize,
    values: &[V],
    cursors: Range<Cursor>,
    mut first: usize,
    operands: Operands<L::Real>,
) {
    let Operands {
        current,
        older,
        rhs,
        next,
        factors,
    } = operands;
    let Range {
        start: from,
        end: to,
    } = cursors;

    // SAFETY: the cursors walk the lists exactly as `Layout::push` wrote them, and every position
    // that a layout holds is within a window of a node, which the padding of the planes allows for.
    unsafe {
        let mut starts = layout.starts.as_ptr().add(from.start);
        let mut offsets = layout.window_offsets.as_ptr().add(from.window);
        let mut positions = layout.gathers.as_ptr().add(from.gather);
        let mut entries = values.as_ptr().add(from.load * LANES * B * B);

        let zero = L::splat(L::Real::default());
        let of_product = L::splat(factors.product);
        let of_current = L::splat(factors.current);
        let of_older = L::splat(factors.older);
        let of_rhs = L::splat(factors.rhs);

        for segment in &layout.segments[from.segment..to.segment] {
            let runs = segment.runs as usize;
            let windows = segment.windows as usize;

            for _ in 0..segment.slices {
                let mut sums = [zero; B];
                // A second chain of sums hides the latency of the first, where a node has only one.
                let mut waiting = zero;

                // Adds the next block times `$load`, which reads at the offset `$plane`.
                macro_rules! accumulate {
                    ($plane:ident => $load:expr) => {
                        for column in 0..B {
                            let $plane = column * stride;
                            let x = $load;
                            for row in 0..B {
                                let entry = L::load(entries.add((row * B + column) * LANES));
                                sums[row] = entry.mul_add(x, sums[row]);
                            }
                        }
                        if B == 1 {
                            std::mem::swap(&mut sums[0], &mut waiting);
                        }
                        entries = entries.add(LANES * B * B);
                    };
                }

                // The product.
                let here = current.add(first);
                for run in 0..runs {
                    let x = here.offset(*starts.add(run) as isize);
                    accumulate!(plane => L::load(x.add(plane)));
                }
                for window in runs..runs + windows {
                    let x = here.offset(*starts.add(window) as isize);
                    accumulate!(plane => L::window(x.add(plane), offsets.cast()));
                    offsets = offsets.add(1);
                }
                for _ in 0..segment.gathers {
                    accumulate!(plane => L::gather::<1, u32>(current.add(plane), positions.cast()));
                    positions = positions.add(1);
                }

                // The recurrence.
                for row in 0..B {
                    let at = first + row * stride;
                    let mut total = zero;
                    if B == 1 {
                        total = waiting.mul_add(of_product, total);
                    }
                    total = L::load(rhs.add(at)).mul_add(of_rhs, total);
                    total = L::load(older.add(at)).mul_add(of_older, total);
                    total = L::load(current.add(at)).mul_add(of_current, total);
                    total = sums[row].mul_add(of_product, total);
                    total.store(next.add(at));
                }
                first += LANES;
            }
            starts = starts.add(runs + windows);
        }
    }
}

/// Adds the products with a range of the layout's singles to `next`.
///
/// # Safety
/// The conditions of `Sweeper::sweep`, for the chunks that hold these singles.
#[inline(always)]
unsafe fn add_singles<T: Real, V: Value, const B: usize>(
    layout: &Layout,
    stride: usize,
    values: &[V],
    singles: Range<usize>,
    operands: Operands<T>,
) {
    let blocks_before = layout.totals().load * LANES + singles.start;

    // SAFETY: the values hold a block for each single, whose row and column are positions of nodes.
    unsafe {
        let mut entries = values.as_ptr().add(blocks_before * B * B);
        for single in &layout.singles[singles] {
            let x = operands.current.add(single.column as usize);
            let y = operands.next.add(single.row as usize);

            for row in 0..B {
                let first_entry = T::nearest((*entries.add(row * B)).into());
                let mut sum = first_entry * *x;
                for column in 1..B {
                    let entry = T::nearest((*entries.add(row * B + column)).into());
                    sum = sum + entry * *x.add(column * stride);
                }

                let result = y.add(row * stride);
                *result = *result + operands.factors.product * sum;
            }
            entries = entries.add(B * B);
        }
    }
}
