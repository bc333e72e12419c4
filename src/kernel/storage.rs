//! The precisions in which the entries can be stored.

/// Keeps the unit of a matrix without stored entries positive, and its reciprocal finite.
const SMALLEST_RANGE: f64 = 1e-150;
/// The bits of a double that follow the first 20 of its fraction.
const LOW_BITS: u64 = 0xffff_ffff;
/// 1.5·2⁵². Adding it leaves the rounded integer in the low bits, without a library call.
const ROUNDING_SHIFT: f64 = 6_755_399_441_055_744.0;

/// How the entries of the scaled matrix are stored. Each keeps the matrix exactly symmetric.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Storage {
    /// As 16-bit multiples of one quantum.
    Fixed,
    Single,
    Double,
}

impl Storage {
    pub fn bytes(self) -> usize {
        match self {
            Self::Fixed => 2,
            Self::Single => 4,
            Self::Double => 8,
        }
    }

    /// What a stored 1 stands for, when no entry passes `largest`.
    pub fn unit(self, largest: f64) -> f64 {
        // Rounded up to 20 bits, so that it does not depend on the order of the sums behind it.
        let bits = largest.max(SMALLEST_RANGE).to_bits();
        let rounded = f64::from_bits((bits | LOW_BITS) + 1);
        match self {
            Self::Fixed => rounded / f64::from(i16::MAX),
            // Division by a power of two is exact.
            Self::Single | Self::Double => rounded.log2().ceil().exp2(),
        }
    }

    /// The largest rounding error of an entry.
    pub fn error(self, largest: f64) -> f64 {
        let in_units = match self {
            Self::Fixed => 0.5,
            Self::Single => f64::from(f32::EPSILON) / 2.0,
            Self::Double => f64::EPSILON,
        };
        self.unit(largest) * in_units
    }
}

/// A stored number.
pub(super) trait Value:
    crate::machine::Zeroable + Default + Into<f64> + Send + Sync
{
    const STORAGE: Storage;

    /// The stored number that is closest to `value`.
    fn nearest(value: f64) -> Self;

    #[inline]
    fn times(self, unit: f64) -> f64 {
        self.into() * unit
    }
}

impl Value for i16 {
    const STORAGE: Storage = Storage::Fixed;

    #[inline]
    fn nearest(value: f64) -> Self {
        (value + ROUNDING_SHIFT).to_bits() as i16
    }
}

impl Value for f32 {
    const STORAGE: Storage = Storage::Single;

    #[inline]
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

impl Value for f64 {
    const STORAGE: Storage = Storage::Double;

    #[inline]
    fn nearest(value: f64) -> Self {
        value
    }
}

impl Storage {
    /// The next one that rounds less.
    pub(crate) fn finer(self) -> Option<Self> {
        match self {
            Self::Fixed => Some(Self::Single),
            Self::Single => Some(Self::Double),
            Self::Double => None,
        }
    }
}
