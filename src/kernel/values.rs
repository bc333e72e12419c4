//! The values of the packed matrix, in any storage.

use super::buffer::Buffer;
use super::sizes::LANES;
use super::storage::{Storage, Value};

/// In the order in which a step reads them.
pub(super) enum Values {
    Fixed(Buffer<i16>),
    Single(Buffer<f32>),
    Double(Buffer<f64>),
}

/// Runs `$body` with `$buffer` bound to the values, whatever their type.
macro_rules! with_values {
    ($values:expr, $buffer:ident => $body:expr) => {
        match $values {
            Values::Fixed($buffer) => $body,
            Values::Single($buffer) => $body,
            Values::Double($buffer) => $body,
        }
    };
}
pub(super) use with_values;

impl Values {
    pub fn zeroed(storage: Storage, length: usize) -> Self {
        match storage {
            Storage::Fixed => Self::Fixed(Buffer::zeroed(length)),
            Storage::Single => Self::Single(Buffer::zeroed(length)),
            Storage::Double => Self::Double(Buffer::zeroed(length)),
        }
    }
}

/// The sizes of the differences between two sets of values in one layout.
#[derive(Clone, Copy)]
pub(super) struct Difference<'a, V, W> {
    pub first: &'a [V],
    pub second: &'a [W],
    pub units: [f64; 2],
}

impl<V: Value, W: Value> Difference<'_, V, W> {
    #[inline(always)]
    pub fn at(&self, index: usize) -> f64 {
        (self.first[index].times(self.units[0]) - self.second[index].times(self.units[1])).abs()
    }

    /// Adds those of one load, from `index` on.
    #[inline(always)]
    pub fn add_lanes(&self, index: usize, sums: &mut [f64; LANES]) {
        let of_load = Difference {
            first: &self.first[index..][..LANES],
            second: &self.second[index..][..LANES],
            units: self.units,
        };
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += of_load.at(lane);
        }
    }
}
