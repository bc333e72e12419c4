//! Calls from C into Rust: errors and panics become PETSc errors here.

use std::any::Any;
use std::ffi::{CStr, c_int};
use std::io::{Write, stderr};
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr::null_mut;

use super::comm::memory_error;
use super::{c_string, ffi};
use crate::error::{Error, Result, fail};
use crate::sparse::Int;

fn panic_message(panic: &(dyn Any + Send)) -> String {
    if let Some(&text) = panic.downcast_ref::<&str>() {
        return text.into();
    }
    let text = panic.downcast_ref::<String>().cloned();
    text.unwrap_or_else(|| "a panic without a message".into())
}

fn foreign_mpi() -> Option<&'static CStr> {
    // SAFETY: it may be called at any time, and returns null or a literal.
    unsafe {
        let name = ffi::pn_foreign_mpi();
        (!name.is_null()).then(|| CStr::from_ptr(name))
    }
}

/// Runs the body of the C-callable `function`, and returns its PETSc error code.
pub fn at_boundary(function: &CStr, body: impl FnOnce() -> Result<()>) -> c_int {
    let outcome = match catch_unwind(AssertUnwindSafe(body)) {
        Ok(outcome) => outcome,
        Err(panic) => match panic.downcast_ref() {
            Some(&failure) => Err(memory_error(failure, None)),
            None => Err(Error::Internal(panic_message(&*panic))),
        },
    };
    let Err(error) = outcome else { return 0 };
    let code = match error {
        // SAFETY: the name is a C string.
        Error::Petsc(code) => return unsafe { ffi::pn_traceback(code, function.as_ptr()) },
        Error::OutOfRange(_) => ffi::PETSC_ERR_ARG_OUTOFRANGE as c_int,
        Error::Mismatch(_) => ffi::PETSC_ERR_ARG_INCOMP as c_int,
        Error::WrongState(_) => ffi::PETSC_ERR_ARG_WRONGSTATE as c_int,
        Error::File(_) => ffi::PETSC_ERR_FILE_READ as c_int,
        Error::Numerical(_) => ffi::PETSC_ERR_NOT_CONVERGED as c_int,
        Error::Internal(_) => ffi::PETSC_ERR_LIB as c_int,
    };
    if foreign_mpi().is_some() {
        // PetscError() needs a communicator, and this MPI would crash on ours.
        let _ = writeln!(stderr(), "{error}");
        return code;
    }
    let message = c_string(&error.to_string());
    // SAFETY: both are C strings that outlive the call.
    unsafe { ffi::pn_error(code, function.as_ptr(), message.as_ptr()) }
}

/// Writes an output argument, unless the caller passed null for it.
///
/// # Safety
/// `place` is null or valid for a write.
pub unsafe fn output<T>(place: *mut T, value: T) {
    if !place.is_null() {
        // SAFETY: the caller's promise.
        unsafe { place.write(value) }
    }
}

/// Refuses a PETSc other than the one built for. It touches no struct, as their layouts differ.
pub fn check_same_petsc() -> Result<()> {
    if let Some(running) = foreign_mpi() {
        fail!(
            Mismatch,
            "polynewton was built for another MPI but is loaded into a program with {}: rebuild it with PETSC_DIR \
             set to the PETSc that this program uses",
            running.to_string_lossy()
        );
    }
    let built = format!("{}.{}", ffi::PETSC_VERSION_MAJOR, ffi::PETSC_VERSION_MINOR);
    // Zeroed 64-bit words take an answer of either index width on a little-endian machine.
    let mut major = 0i64;
    let mut minor = 0i64;
    call!(PetscGetVersionNumber(
        (&raw mut major).cast(),
        (&raw mut minor).cast(),
        null_mut(),
        null_mut()
    ))?;
    let running = format!("{major}.{minor}");
    if running != built {
        fail!(
            Mismatch,
            "polynewton was built for PETSc {built} but is loaded into PETSc {running}: rebuild it with PETSC_DIR set \
             to the PETSc that this program uses"
        );
    }
    let mut bytes = 0;
    call!(pn_index_bytes(&mut bytes))?;
    if bytes != size_of::<Int>() {
        fail!(
            Mismatch,
            "polynewton was built for a PETSc with {}-bit indices but is loaded into one with {}-bit indices: rebuild \
             it with PETSC_DIR set to the PETSc that this program uses",
            Int::BITS,
            8 * bytes
        );
    }
    // SAFETY: it only compares a global.
    if unsafe { ffi::pn_has_world() } == 0 {
        fail!(
            WrongState,
            "the PETSc {built} that polynewton was built for is not initialised: call PetscInitialize() first, or \
             rebuild polynewton for the PETSc that this program uses"
        );
    }
    Ok(())
}

/// While it lives, no floating-point exception is trapped. Then the host has its traps and flags back,
/// also those that it has set without PETSc's knowledge.
pub(crate) struct HeldTraps(MaybeUninit<ffi::fenv_t>);

impl HeldTraps {
    pub fn new() -> Self {
        let mut of_host = MaybeUninit::uninit();
        // SAFETY: it saves the floating-point state to that place.
        unsafe { ffi::feholdexcept(of_host.as_mut_ptr()) };
        Self(of_host)
    }
}

impl Drop for HeldTraps {
    fn drop(&mut self) {
        // SAFETY: `new` has saved it.
        unsafe { ffi::fesetenv(self.0.as_ptr()) };
    }
}

/// For a caller that has something to undo, which a lack of memory would unwind past.
pub(super) fn or_memory_error<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::machine::within_memory(body).unwrap_or_else(|failure| Err(memory_error(failure, None)))
}

/// Runs `body` with all traps off, as PETSc does around LAPACK: estimates may pass through zero and infinity.
pub fn without_traps<T>(body: impl FnOnce() -> Result<T>) -> Result<T> {
    let _held = HeldTraps::new();
    // Otherwise a function of PETSc's inside would turn `-fp_trap` on again.
    call!(PetscFPTrapPush(ffi::PETSC_FP_TRAP_OFF))?;
    let outcome = or_memory_error(body);
    call!(PetscFPTrapPop())?;
    outcome
}

/// Runs `body`; none, without a message, if PETSc lacks an operation for it. Any other error, such as a
/// Python exception, is the caller's.
pub(crate) fn attempt_quietly<T>(body: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    call!(pn_silence_errors())?;
    let outcome = body();
    call!(PetscPopErrorHandler())?;
    match outcome {
        Ok(value) => Ok(Some(value)),
        // SAFETY: it only compares the code.
        Err(Error::Petsc(code)) if unsafe { ffi::pn_is_lack_of_operation(code) != 0 } => Ok(None),
        Err(other) => Err(other),
    }
}
