//! Sixteen numbers at a time, on each instruction set.

#[cfg(target_arch = "x86_64")]
mod x86;

use super::sizes::LANES;
use super::storage::{Storage, Value};

/// The type of a vector's entries, with its 16 lanes on each instruction set.
pub trait Real: Value + std::ops::Add<Output = Self> + std::ops::Mul<Output = Self> {
    #[cfg(target_arch = "x86_64")]
    type Avx512: Lanes<Real = Self>;
    #[cfg(target_arch = "x86_64")]
    type Avx2: Lanes<Real = Self>;
}

impl Real for f32 {
    #[cfg(target_arch = "x86_64")]
    type Avx512 = std::arch::x86_64::__m512;
    #[cfg(target_arch = "x86_64")]
    type Avx2 = Pair<std::arch::x86_64::__m256>;
}

impl Real for f64 {
    #[cfg(target_arch = "x86_64")]
    type Avx512 = Pair<std::arch::x86_64::__m512d>;
    #[cfg(target_arch = "x86_64")]
    type Avx2 = Pair<Pair<std::arch::x86_64::__m256d>>;
}

/// A group of lanes.
///
/// # Safety
/// For every method: the processor has the type's instructions, and each pointer is valid for `COUNT`
/// values, or for the positions that the offsets name. `window` may read 32 values.
#[allow(clippy::missing_safety_doc)]
pub trait Lanes: Copy {
    type Real: Real;
    const COUNT: usize;

    unsafe fn splat(value: Self::Real) -> Self;
    unsafe fn from_i16(values: *const i16) -> Self;
    unsafe fn from_f32(values: *const f32) -> Self;
    unsafe fn from_f64(values: *const f64) -> Self;
    unsafe fn store(self, place: *mut Self::Real);
    /// self · factor + term
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self;
    unsafe fn window(first: *const Self::Real, offsets: *const u8) -> Self;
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
#[cfg(target_arch = "x86_64")]
use methods;

/// Two registers side by side.
#[cfg(target_arch = "x86_64")]
#[derive(Clone, Copy)]
pub struct Pair<L>(L, L);

#[cfg(target_arch = "x86_64")]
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

/// Plain loops, which the compiler vectorises as far as its target allows.
#[derive(Clone, Copy)]
pub struct Portable<T>([T; LANES]);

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
        fn splat(value: T) -> Self { Self([value; LANES]) }
        fn from_i16(values: *const i16) -> Self { Self::from_fn(|lane| T::nearest((*values.add(lane)).into())) }
        fn from_f32(values: *const f32) -> Self { Self::from_fn(|lane| T::nearest((*values.add(lane)).into())) }
        fn from_f64(values: *const f64) -> Self { Self::from_fn(|lane| T::nearest(*values.add(lane))) }
        fn store(self, place: *mut T) { place.cast::<[T; LANES]>().write(self.0) }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            Self::from_fn(|lane| self.0[lane] * factor.0[lane] + term.0[lane])
        }
        fn window(first: *const T, offsets: *const u8) -> Self {
            Self::from_fn(|lane| *first.add(*offsets.add(lane) as usize))
        }
        fn gather(origin: *const T, positions: *const u32) -> Self {
            Self::from_fn(|lane| *origin.add(*positions.add(lane) as usize))
        }
    }
}
