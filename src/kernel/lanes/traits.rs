//! What the sweep asks of an instruction set.

use crate::kernel::storage::{Storage, Value};

/// The type of a vector's entries, with its 16 lanes on each instruction set.
pub(in crate::kernel) trait Real:
    Value + std::ops::Add<Output = Self> + std::ops::Mul<Output = Self>
{
    /// Those that every processor of the architecture runs.
    type Baseline: Lanes<Real = Self>;
    #[cfg(target_arch = "x86_64")]
    type Avx512: Lanes<Real = Self>;
    #[cfg(target_arch = "x86_64")]
    type Avx2: Lanes<Real = Self>;
}

/// The number of a node, as a layout stores it.
pub(in crate::kernel) trait Index: Copy + Into<u32> {
    /// Four numbers, with fewer loads than that: the loads are what limits a scattered product.
    ///
    /// # Safety
    /// `nodes` is valid for four.
    #[cfg(target_arch = "x86_64")]
    unsafe fn four(nodes: *const Self) -> [usize; 4];
}

impl Index for u16 {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn four(nodes: *const u16) -> [usize; 4] {
        // SAFETY: the caller's promise. x86-64 is little-endian.
        let [low, high] = unsafe { nodes.cast::<[u32; 2]>().read_unaligned() };
        let low = kept_scalar(low as usize);
        let high = kept_scalar(high as usize);
        [low & 0xffff, low >> 16, high & 0xffff, high >> 16]
    }
}

impl Index for u32 {
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    unsafe fn four(nodes: *const u32) -> [usize; 4] {
        // SAFETY: as above.
        let [low, high] = unsafe { nodes.cast::<[usize; 2]>().read_unaligned() };
        [low & 0xffff_ffff, low >> 32, high & 0xffff_ffff, high >> 32]
    }
}

/// The compiler would work out several addresses in a vector register, and pay more to get them out.
#[inline(always)]
#[cfg(target_arch = "x86_64")]
fn kept_scalar(mut number: usize) -> usize {
    // SAFETY: there is no instruction.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) number, options(pure, nomem, nostack, preserves_flags));
    }
    number
}

#[cfg(not(target_arch = "x86_64"))]
use std::convert::identity as kept_scalar;

/// The address of the values of the node that a list names at `place`.
///
/// # Safety
/// `nodes` is valid at `place`, and names a node of the vector.
#[inline(always)]
pub(super) unsafe fn node_at<const Q: usize, T, I: Index>(
    origin: *const T,
    nodes: *const I,
    place: usize,
) -> *const T {
    // SAFETY: the caller's promise.
    unsafe { origin.add(Q * kept_scalar((*nodes.add(place)).into() as usize)) }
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
    /// Whether [`Self::gather_at_once`] is more than [`Self::gather`].
    const HAS_GATHER_INSTRUCTION: bool = false;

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

    /// For a vector with `Q` values to a node: each group of `Q` lanes gets the next of the `nodes`.
    ///
    /// It uses plain loads.
    unsafe fn gather<const Q: usize, I: Index>(origin: *const Self::Real, nodes: *const I) -> Self;

    /// The same for one value to a node, by the gather instruction. Nodes are below 2³¹.
    #[inline(always)]
    unsafe fn gather_at_once<I: Index>(origin: *const Self::Real, nodes: *const I) -> Self {
        // SAFETY: the conditions are the same.
        unsafe { Self::gather::<1, I>(origin, nodes) }
    }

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

/// Defines [`Lanes::gather`], likewise.
macro_rules! gather {
    (($origin:ident, $nodes:ident) $body:block) => {
        #[inline(always)]
        unsafe fn gather<const Q: usize, I: Index>(
            $origin: *const Self::Real,
            $nodes: *const I,
        ) -> Self {
            // SAFETY: the conditions of `Lanes`.
            unsafe { $body }
        }
    };
}
pub(super) use gather;
