//! The fused step: the product and the recurrence in one pass over some chunks.

use std::ops::Range;

use super::lanes::{Lanes, Portable, Real};
use super::layout::Layout;
use super::sizes::{LANES, with_block};
use super::storage::Value;
use super::values::{Values, with_values};
use crate::machine::Instructions;

/// next = factors · (stored matrix × current, current, older, rhs). Each pointer is position 0 of plane 0.
#[derive(Clone, Copy)]
pub(super) struct Operands<T> {
    pub current: *const T,
    pub older: *const T,
    pub rhs: *const T,
    pub next: *mut T,
    pub factors: [T; 4],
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
    /// The instructions are available, and the operands are vectors of the layout's numbering. No other
    /// thread writes what these chunks read, or reads what they write. `next` may be `older`, but no other.
    pub unsafe fn sweep<T: Real>(&self, chunks: Range<usize>, operands: &Operands<T>) {
        // SAFETY: the caller's promise.
        unsafe {
            with_block!(self.block, B => with_values!(self.values, values => match self.instructions {
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx512 => with_avx512::<T, _, B>(self, values, chunks, operands),
                #[cfg(target_arch = "x86_64")]
                Instructions::Avx2 => with_avx2::<T, _, B>(self, values, chunks, operands),
                _ => portably::<T, _, B>(self, values, chunks, operands),
            }))
        }
    }
}

/// Compiles the step for one instruction set.
macro_rules! compiled_for {
    ($(#[$attribute:meta])* $name:ident, $lanes:ty) => {
        $(#[$attribute])*
        unsafe fn $name<T: Real, V: Value, const B: usize>(sweeper: &Sweeper, values: &[V], chunks: Range<usize>, operands: &Operands<T>) {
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

#[inline(always)]
#[allow(clippy::needless_range_loop)] // Closures and iterators would not inherit the instruction set.
unsafe fn step<L: Lanes, V: Value, const B: usize>(
    sweeper: &Sweeper,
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
    let (layout, stride) = (sweeper.layout, sweeper.stride);
    let (from, to) = (layout.chunks[chunks.start], layout.chunks[chunks.end]);
    // SAFETY: the cursors walk the lists exactly as `Layout::push` wrote them, and every position that a
    // layout holds is within a window of a node, which the padding of the planes allows for.
    unsafe {
        let mut starts = layout.starts.as_ptr().add(from.start);
        let mut offsets = layout.window_offsets.as_ptr().add(from.window);
        let mut positions = layout.gathers.as_ptr().add(from.gather);
        let mut wide = values.as_ptr().add(from.load * LANES * B * B);
        let mut narrow = values
            .as_ptr()
            .add((layout.totals().load * LANES + from.single) * B * B);
        let mut first = chunks.start * layout.chunk_slices * LANES;
        let zero = L::splat(L::Real::default());
        let [of_product, of_current, of_older, of_rhs] = [
            L::splat(factors[0]),
            L::splat(factors[1]),
            L::splat(factors[2]),
            L::splat(factors[3]),
        ];

        for segment in &layout.segments[from.segment..to.segment] {
            let (runs, windows) = (segment.runs as usize, segment.windows as usize);
            for _ in 0..segment.slices {
                let mut sums = [zero; B];
                // A second chain of sums hides the latency of the first, where a node has only one.
                let mut waiting = zero;
                let here = current.add(first);
                macro_rules! accumulate {
                    ($plane:ident => $load:expr) => {
                        for column in 0..B {
                            let $plane = column * stride;
                            let x = $load;
                            for row in 0..B {
                                sums[row] = L::load(wide.add((row * B + column) * LANES))
                                    .mul_add(x, sums[row]);
                            }
                        }
                        if B == 1 {
                            std::mem::swap(&mut sums[0], &mut waiting);
                        }
                        wide = wide.add(LANES * B * B);
                    };
                }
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
                    accumulate!(plane => L::gather(current.add(plane), positions.cast()));
                    positions = positions.add(1);
                }
                for row in 0..B {
                    let at = first + row * stride;
                    let rest = L::load(rhs.add(at)).mul_add(
                        of_rhs,
                        if B == 1 {
                            waiting.mul_add(of_product, zero)
                        } else {
                            zero
                        },
                    );
                    let rest = L::load(older.add(at)).mul_add(of_older, rest);
                    let rest = L::load(current.add(at)).mul_add(of_current, rest);
                    sums[row].mul_add(of_product, rest).store(next.add(at));
                }
                first += LANES;
            }
            starts = starts.add(runs + windows);
        }

        for single in &layout.singles[from.single..to.single] {
            let (x, y) = (
                current.add(single.column as usize),
                next.add(single.row as usize),
            );
            for row in 0..B {
                let mut sum = L::Real::nearest((*narrow.add(row * B)).into()) * *x;
                for column in 1..B {
                    sum = sum
                        + L::Real::nearest((*narrow.add(row * B + column)).into())
                            * *x.add(column * stride);
                }
                *y.add(row * stride) = *y.add(row * stride) + factors[0] * sum;
            }
            narrow = narrow.add(B * B);
        }
    }
}
