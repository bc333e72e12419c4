//! Safe wrappers over the parts of PETSc and MPI that the crate uses.

/// The raw bindings.
#[allow(warnings, clippy::all, clippy::undocumented_unsafe_blocks)]
pub mod ffi {
    pub type PetscErrorCode = std::ffi::c_int;
    include!(concat!(env!("OUT_DIR"), "/petsc.rs"));
}

/// Calls a PETSc function and turns its code into a `Result`.
macro_rules! call {
    ($function:ident($($argument:expr),* $(,)?)) => {{
        // SAFETY: the wrappers of this module pass live handles, and buffers of the stated length that
        // outlive the call.
        let code = unsafe { $crate::petsc::ffi::$function($($argument),*) };
        if code == 0 { Ok(()) } else { Err($crate::error::Error::Petsc(code)) }
    }};
}

mod boundary;
mod comm;
mod exchange;
mod ksp;
mod log;
mod mat;
mod mat_rows;
mod object;
mod options;
mod pc;
mod session;
mod vec;

pub use boundary::{at_boundary, check_same_petsc, output, without_traps};
pub use comm::{Comm, Ownership, Plain};
pub use exchange::Exchange;
pub use ksp::{Ksp, Reason};
pub use log::{Event, cite, log_flops, on_finalize};
pub use mat::{Matrix, NullSpace};
pub use mat_rows::AijRows;
pub use object::{Handle, Version, Viewer};
pub use options::{OptionItems, Options};
pub use pc::Pc;
pub use session::Session;
pub use vec::Vector;

use std::ffi::{CStr, CString, c_char};

/// `PetscBool` is an enum or a `bool`, depending on the version.
fn truth(value: bool) -> ffi::PetscBool {
    Into::into(value)
}

fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "")).expect("no NUL is left")
}

/// Copies a string that PETSc owns; null is the empty string.
fn owned_string(text: *const c_char) -> String {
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
    // SAFETY: the caller's promise.
    if length == 0 {
        &[]
    } else {
        unsafe { std::slice::from_raw_parts(data, length) }
    }
}
