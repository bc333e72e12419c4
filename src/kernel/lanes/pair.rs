//! Wider groups of lanes from narrower registers.

use super::traits::{Index, Lanes, gather, methods};

/// Two registers side by side.
#[derive(Clone, Copy)]
pub(in crate::kernel) struct Pair<L> {
    low: L,
    high: L,
}

impl<L: Lanes> Lanes for Pair<L> {
    type Real = L::Real;
    const COUNT: usize = 2 * L::COUNT;

    methods! {
        fn splat(value: L::Real) -> Self {
            Self {
                low: L::splat(value),
                high: L::splat(value),
            }
        }

        fn from_i16(values: *const i16) -> Self {
            Self {
                low: L::from_i16(values),
                high: L::from_i16(values.add(L::COUNT)),
            }
        }

        fn from_f32(values: *const f32) -> Self {
            Self {
                low: L::from_f32(values),
                high: L::from_f32(values.add(L::COUNT)),
            }
        }

        fn from_f64(values: *const f64) -> Self {
            Self {
                low: L::from_f64(values),
                high: L::from_f64(values.add(L::COUNT)),
            }
        }

        fn store(self, place: *mut L::Real) {
            self.low.store(place);
            self.high.store(place.add(L::COUNT));
        }

        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self {
                low: self.low.mul_add(factor.low, term.low),
                high: self.high.mul_add(factor.high, term.high),
            }
        }

        fn window(first: *const L::Real, offsets: *const u8) -> Self {
            Self {
                low: L::window(first, offsets),
                high: L::window(first, offsets.add(L::COUNT)),
            }
        }
    }

    gather!((origin, nodes) {
        // A node that is wider than a register goes on in the second.
        let (high_origin, high_nodes) = if L::COUNT < Q {
            (origin.add(L::COUNT), nodes)
        } else {
            (origin, nodes.add(L::COUNT / Q))
        };
        Self {
            low: L::gather::<Q, I>(origin, nodes),
            high: L::gather::<Q, I>(high_origin, high_nodes),
        }
    });
}
