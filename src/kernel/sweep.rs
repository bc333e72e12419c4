//! The fused step: the product and the recurrence in one pass over some chunks.

use std::ops::Range;

use super::format::Format;
use super::lanes::{Lanes, Real};
use super::operands::Operands;
use super::sizes::with_block;
use super::storage::Value;
use super::values::{Values, with_values};
use super::{banded, ragged};
use crate::machine::Instructions;

/// The stored matrix and the instructions to use on it.
#[derive(Clone, Copy)]
pub(super) struct Sweeper<'a> {
    pub format: &'a Format,
    pub values: &'a Values,
    pub block: usize,
    pub stride: usize,
    pub instructions: Instructions,
    pub gathers_at_once: bool,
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
            // As a constant, this also spares the compiler a sixth of the sweeps.
            if const { size_of::<V>() > size_of::<T>() } {
                unreachable!("exact entries get exact vectors");
            }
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
    T::Baseline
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
    // SAFETY: the caller's promise.
    unsafe {
        match sweeper.format {
            Format::Banded(layout) => {
                banded::step::<L, V, B>(layout, sweeper.stride, values, chunks, operands)
            }
            Format::Ragged(layout) => {
                ragged::step::<L, V, B>(layout, values, sweeper.gathers_at_once, chunks, operands)
            }
        }
    }
}
