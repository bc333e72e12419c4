//! What the sweep asks of an instruction set.

use crate::kernel::storage::{Storage, Value};

/// The type of a vector's entries, with its 16 lanes on each instruction set.
pub(in crate::kernel) trait Real:
    Value + std::ops::Add<Output = Self> + std::ops::Mul<Output = Self>
{
    #[cfg(target_arch = "x86_64")]
    type Avx512: Lanes<Real = Self>;
    #[cfg(target_arch = "x86_64")]
    type Avx2: Lanes<Real = Self>;
}

/// A group of lanes.
///
/// # Safety
/// For every method: the processor has the type's instructions, and each pointer is valid for
/// `COUNT` values, or for the positions that the offsets name. `window` may read 32 values.
#[allow(clippy::missing_safety_doc)]
pub(in crate::kernel) trait Lanes: Copy {
    type Real: Real;
    const COUNT: usize;

    /// The same value in every lane.
    unsafe fn splat(value: Self::Real) -> Self;

    unsafe fn from_i16(values: *const i16) -> Self;
    unsafe fn from_f32(values: *const f32) -> Self;
    unsafe fn from_f64(values: *const f64) -> Self;
    unsafe fn store(self, place: *mut Self::Real);

    /// self · factor + term
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self;

    /// Lane i is `first[offsets[i]]`, with offsets below 32.
    unsafe fn window(first: *const Self::Real, offsets: *const u8) -> Self;

    /// Lane i is `origin[positions[i]]`.
    unsafe fn gather(origin: *const Self::Real, positions: *const u32) -> Self;

    /// Consecutive values of any stored type.
    #[inline(always)]
    unsafe fn load<V: Value>(values: *const V) -> Self {
        // SAFETY: `STORAGE` names the type `V`.
        unsafe {
            match V::STORAGE {
                Storage::Fixed => Self::from_i16(values.cast()),
                Storage::Single => Self::from_f32(values.cast()),
                Storage::Double => Self::from_f64(values.cast()),
            }
        }
    }
}

/// Defines methods of [`Lanes`], whose bodies rely on the trait's conditions.
///
/// Each is always inlined, as only then is it compiled for the instruction set of its caller.
macro_rules! methods {
    ($(fn $name:ident($($parameter:tt)*) $(-> $result:ty)? $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        unsafe fn $name($($parameter)*) $(-> $result)? {
            // SAFETY: the conditions of `Lanes`.
            unsafe { $body }
        }
    )*};
}
pub(super) use methods;
