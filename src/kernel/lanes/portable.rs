//! Lanes for any processor.

use super::traits::{Index, Lanes, Real, gather, methods, node_at};
use crate::kernel::sizes::LANES;

#[cfg(not(target_arch = "x86_64"))]
impl Real for f32 {
    type Baseline = Portable<f32>;
}

#[cfg(not(target_arch = "x86_64"))]
impl Real for f64 {
    type Baseline = Portable<f64>;
}

/// Plain loops, which the compiler vectorises as far as its target allows.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Portable<T>([T; LANES]);

impl<T> Portable<T> {
    #[inline(always)]
    fn from_fn(value: impl FnMut(usize) -> T) -> Self {
        Self(std::array::from_fn(value))
    }
}

impl<T: Real> Lanes for Portable<T> {
    type Real = T;
    const COUNT: usize = LANES;

    methods! {
    fn splat(value: T) -> Self {
        Self([value; LANES])
    }

    fn from_i16(values: *const i16) -> Self {
        Self::from_fn(|lane| T::nearest((*values.add(lane)).into()))
    }

    fn from_f32(values: *const f32) -> Self {
        Self::from_fn(|lane| T::nearest((*values.add(lane)).into()))
    }

    fn from_f64(values: *const f64) -> Self {
        Self::from_fn(|lane| T::nearest(*values.add(lane)))
    }

    fn store(self, place: *mut T) {
        place.cast::<[T; LANES]>().write(self.0)
    }

    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::from_fn(|lane| self.0[lane] * factor.0[lane] + term.0[lane])
    }

    fn window(first: *const T, offsets: *const u8) -> Self {
        Self::from_fn(|lane| *first.add(*offsets.add(lane) as usize))
    }

    }

    gather!((origin, nodes) {
        Self::from_fn(|lane| *node_at::<Q, T, I>(origin, nodes, lane / Q).add(lane % Q))
    });
}
