//! The values of the packed matrix, in any storage.

use super::buffer::Buffer;
use super::storage::Storage;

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
