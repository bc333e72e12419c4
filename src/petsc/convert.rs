//! Between Rust's values and C's.

use std::ffi::{CStr, CString, c_char};

use super::ffi;

/// `PetscBool` is an enum or a `bool`, depending on the version.
pub fn truth(value: bool) -> ffi::PetscBool {
    Into::into(value)
}

pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).expect("no NUL is left")
}

/// Copies a string that PETSc owns; null is the empty string.
pub fn owned_string(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: PETSc's strings end in NUL and live at least until the next call on their object.
    unsafe { CStr::from_ptr(text) }
        .to_string_lossy()
        .into_owned()
}

/// A slice over an array of PETSc's, which may be null when it is empty.
///
/// # Safety
/// Unless `length` is zero, `data` holds that many values that nothing changes during `'a`.
pub unsafe fn borrowed_slice<'a, T>(data: *const T, length: usize) -> &'a [T] {
    if length == 0 {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(data, length) }
}
