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

/// A place in the layout's lists, and the position of the slice that it belongs to.
struct Walk<V> {
    starts: *const i32,
    offsets: *const [u8; LANES],
    positions: *const [u32; LANES],
    entries: *const V,
    first: usize,
}

/// The step without the singles, on the slices from position `first` on.
///
/// # Safety
/// The conditions of `Sweeper::sweep`, and `cursors` and `first` are those of the same chunks.
#[inline(always)]
unsafe fn step_by_loads<L: Lanes, V: Value, const B: usize>(
    layout: &Layout,
    stride: usize,
    values: &[V],
    cursors: Range<Cursor>,
    first: usize,
    operands: Operands<L::Real>,
) {
    let from = cursors.start;
    // SAFETY: the walk follows the lists exactly as `Layout::push` wrote them.
    unsafe {
        let walk = &mut Walk {
            starts: layout.starts.as_ptr().add(from.start),
            offsets: layout.window_offsets.as_ptr().add(from.window),
            positions: layout.gathers.as_ptr().add(from.gather),
            entries: values.as_ptr().add(from.load * LANES * B * B),
            first,
        };
        for segment in &layout.segments[from.segment..cursors.end.segment] {
            let slices = segment.slices;
            let loads = [segment.runs, segment.windows, segment.gathers];
            // Five and seven points are too few to pay for loops, so each gets code of its own.
            if const { B == 1 } && loads == [4, 0, 0] {
                step_on_segment::<L, V, B>(walk, slices, [4, 0, 0], stride, operands);
            } else if const { B == 1 } && loads == [6, 0, 0] {
                step_on_segment::<L, V, B>(walk, slices, [6, 0, 0], stride, operands);
            } else {
                step_on_segment::<L, V, B>(walk, slices, loads, stride, operands);
            }
        }
    }
}

/// It moves the walk past the segment.
///
/// # Safety
/// The conditions of `Sweeper::sweep`, and the walk is at a segment with these counts.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // Closures and iterators would not inherit the instruction set.
unsafe fn step_on_segment<L: Lanes, V: Value, const B: usize>(
    walk: &mut Walk<V>,
    slices: u32,
    [runs, windows, gathers]: [u32; 3],
    stride: usize,
    operands: Operands<L::Real>,
) {
    let Operands {
        current,
        older,
        rhs,
        next,
        factors,
    } = operands;
    let (runs, windows) = (runs as usize, windows as usize);

    // SAFETY: every position that a layout holds is within a window of a node, which the padding of
    // the planes allows for.
    unsafe {
        let zero = L::splat(L::Real::default());
        let of_product = L::splat(factors.product);
        let of_current = L::splat(factors.current);
        let of_older = L::splat(factors.older);
        let of_rhs = L::splat(factors.rhs);

        for _ in 0..slices {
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
                            let entry = L::load(walk.entries.add((row * B + column) * LANES));
                            sums[row] = entry.mul_add(x, sums[row]);
                        }
                    }
                    if B == 1 {
                        std::mem::swap(&mut sums[0], &mut waiting);
                    }
                    walk.entries = walk.entries.add(LANES * B * B);
                };
            }

            // The product.
            let here = current.add(walk.first);
            for run in 0..runs {
                let x = here.offset(*walk.starts.add(run) as isize);
                accumulate!(plane => L::load(x.add(plane)));
            }
            for window in runs..runs + windows {
                let x = here.offset(*walk.starts.add(window) as isize);
                accumulate!(plane => L::window(x.add(plane), walk.offsets.cast()));
                walk.offsets = walk.offsets.add(1);
            }
            for _ in 0..gathers {
                accumulate!(plane => L::gather::<1, u32>(current.add(plane), walk.positions.cast()));
                walk.positions = walk.positions.add(1);
            }

            // The recurrence.
            for row in 0..B {
                let at = walk.first + row * stride;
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
            walk.first += LANES;
        }
        walk.starts = walk.starts.add(runs + windows);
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
