//! Data that can travel between ranks as bytes.

/// MPI counts bytes in an `int`, so longer data travel in pieces.
const PIECE_BYTES: usize = 1 << 30;

/// Data that can travel as bytes.
///
/// # Safety
/// The type has no padding and no pointers, and every bit pattern is a value.
pub unsafe trait Plain: Copy + Default {}

macro_rules! plain {
    ($($number:ty),*) => {$(
        // SAFETY: a primitive number.
        unsafe impl Plain for $number {}
    )*};
}
plain!(u8, u32, i32, i64, usize, f64);

/// The most values that one call to MPI carries.
pub(super) const fn piece_length<T: Plain>() -> usize {
    PIECE_BYTES / size_of::<T>()
}
