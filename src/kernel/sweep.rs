//! The fused step: the product and the recurrence in one pass over some chunks.

use std::ops::Range;

use super::lanes::{Lanes, Portable, Real};
use super::layout::{Cursor, Layout};
use super::sizes::{LANES, with_block};
use super::storage::Value;
use super::values::{Values, with_values};
use crate::machine::Instructions;

/// The factor of each term of a step.
#[derive(Clone, Copy)]
pub(super) struct Factors<T> {
    /// Of the stored matrix times `current`.
    pub product: T,
    pub current: T,
    pub older: T,
    pub rhs: T,
}

/// `next` becomes the sum of the terms. Each pointer is position 0 of a vector's plane 0.
#[derive(Clone, Copy)]
pub(super) struct Operands<T> {
    pub current: *const T,
    pub older: *const T,
    pub rhs: *const T,
    pub next: *mut T,
    pub factors: Factors<T>,
}

/// The stored matrix and the instructions to use on it.
#[derive(Clone, Copy)]
pub(super) struct Sweeper<'a> {
    pub layout: &'a Layout,
    pub values: &'a Values,
    pub block: usize,
    pub stride: usize,
    pub instructions: Instructions,
}

impl Sweeper<'_> {
    /// # Safety
    /// The instructions are available, and the operands are vectors of the layout's numbering. No
    /// other thread writes what these chunks read, or reads what they write. `next` may be `older`,
    /// but no other.
    pub unsafe fn sweep<T: Real>(&self, chunks: Range<usize>, operands: &Operands<T>) {
        // SAFETY: the caller's promise.
        unsafe {
            with_block!(self.block, B => with_values!(self.values, values => {
                match self.instructions {
                    #[cfg(target_arch = "x86_64")]
                    Instructions::Avx512 => with_avx512::<T, _, B>(self, values, chunks, operands),
                    #[cfg(target_arch = "x86_64")]
                    Instructions::Avx2 => with_avx2::<T, _, B>(self, values, chunks, operands),
                    _ => portably::<T, _, B>(self, values, chunks, operands),
                }
            }))
        }
    }
}

/// Compiles the step for one instruction set.
macro_rules! compiled_for {
    ($(#[$attribute:meta])* $name:ident, $lanes:ty) => {
        $(#[$attribute])*
        unsafe fn $name<T: Real, V: Value, const B: usize>(
            sweeper: &Sweeper,
            values: &[V],
            chunks: Range<usize>,
            operands: &Operands<T>,
        ) {
            // SAFETY: the conditions of `Sweeper::sweep`.
            unsafe { step::<$lanes, V, B>(sweeper, values, chunks, *operands) }
        }
    };
}
compiled_for!(
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx512f,avx2,fma")]
    with_avx512,
    T::Avx512
);
compiled_for!(
    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2,fma")]
    with_avx2,
    T::Avx2
);
compiled_for!(
    #[inline(never)]
    portably,
    Portable<T>
);

/// # Safety
/// The conditions of [`Sweeper::sweep`].
#[inline(always)]
unsafe fn step<L: Lanes, V: Value, const B: usize>(
    sweeper: &Sweeper,
    values: &[V],
    chunks: Range<usize>,
    operands: Operands<L::Real>,
) {
    let layout = sweeper.layout;
    let from = layout.chunks[chunks.start];
    let to = layout.chunks[chunks.end];
    let first = chunks.start * layout.chunk_slices * LANES;

    // SAFETY: the caller's promise, and the cursors are the layout's own.
    unsafe {
        step_by_loads::<L, V, B>(sweeper, values, from..to, first, operands);
        add_singles::<L::Real, V, B>(sweeper, values, from.single..to.single, operands);
    }
}

/// The step without the singles, on the slices from position `first` on.
///
/// # Safety
/// The conditions of [`Sweeper::sweep`], and `cursors` and `first` are those of the same chunks.
#[inline(always)]
#[allow(clippy::needless_range_loop)] // Closures and iterators would not inherit the instruction set.
unsafe fn step_by_loads<L: Lanes, V: Value, const B: usize>(
    sweeper: &Sweeper,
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
    let layout = sweeper.layout;
    let stride = sweeper.stride;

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
                    accumulate!(plane => L::gather::<1, u32>(current.add(plane), positions.cast(), 0));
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
/// The conditions of [`Sweeper::sweep`], for the chunks that hold these singles.
#[inline(always)]
unsafe fn add_singles<T: Real, V: Value, const B: usize>(
    sweeper: &Sweeper,
    values: &[V],
    singles: Range<usize>,
    operands: Operands<T>,
) {
    let layout = sweeper.layout;
    let stride = sweeper.stride;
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
