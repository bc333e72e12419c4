//! Wider groups of lanes from narrower registers.

use super::traits::{Lanes, methods};

/// Two registers side by side.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Pair<L>(L, L);

impl<L: Lanes> Lanes for Pair<L> {
    type Real = L::Real;
    const COUNT: usize = 2 * L::COUNT;

    methods! {
        fn splat(value: L::Real) -> Self { Self(L::splat(value), L::splat(value)) }
        fn from_i16(values: *const i16) -> Self { Self(L::from_i16(values), L::from_i16(values.add(L::COUNT))) }
        fn from_f32(values: *const f32) -> Self { Self(L::from_f32(values), L::from_f32(values.add(L::COUNT))) }
        fn from_f64(values: *const f64) -> Self { Self(L::from_f64(values), L::from_f64(values.add(L::COUNT))) }
        fn store(self, place: *mut L::Real) {
            self.0.store(place);
            self.1.store(place.add(L::COUNT))
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self(self.0.mul_add(factor.0, term.0), self.1.mul_add(factor.1, term.1))
        }
        fn window(first: *const L::Real, offsets: *const u8) -> Self {
            Self(L::window(first, offsets), L::window(first, offsets.add(L::COUNT)))
        }
        fn gather(origin: *const L::Real, positions: *const u32) -> Self {
            Self(L::gather(origin, positions), L::gather(origin, positions.add(L::COUNT)))
        }
    }
}
