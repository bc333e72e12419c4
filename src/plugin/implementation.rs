//! The Rust state behind a PETSc object: the one place where its pointer becomes a reference.

use std::cell::RefCell;
use std::ffi::{CStr, c_void};

use crate::error::{Result, fail};
use crate::petsc::{Handle, ffi};

/// State that a PETSc object owns, and that a composed function leads to.
pub trait Implementation: Sized {
    /// The name of the composed function.
    const KEY: &CStr;
    /// What the object has to be, for messages.
    const DESCRIPTION: &str;
    const LOCATE: unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void;

    /// The pointer that the object is to hold.
    fn into_pointer(self) -> *mut c_void {
        Box::into_raw(Box::new(RefCell::new(self))).cast()
    }

    /// Makes the state, whose pointer `object` now holds, reachable.
    fn compose<T>(object: &Handle<T>) -> Result<()> {
        object.compose(Self::KEY, Some(Self::LOCATE))
    }

    /// Runs `body` on the state; like `PetscTryMethod`, it does nothing on an object of another type.
    fn try_with<T, R>(
        object: &Handle<T>,
        body: impl FnOnce(&mut Self) -> Result<R>,
    ) -> Result<Option<R>> {
        let pointer = object.composed(Self::KEY)?.cast::<RefCell<Self>>();
        // SAFETY: the function is composed only while the object holds the pointer from
        // `into_pointer`.
        let Some(state) = (unsafe { pointer.as_ref() }) else {
            return Ok(None);
        };
        let Ok(mut state) = state.try_borrow_mut() else {
            fail!(
                WrongState,
                "{} cannot be used from a function that it is calling",
                Self::DESCRIPTION
            )
        };
        body(&mut state).map(Some)
    }

    /// Runs `body` on the state; like `PetscUseMethod`, it refuses an object of another type.
    fn with<T, R>(object: &Handle<T>, body: impl FnOnce(&mut Self) -> Result<R>) -> Result<R> {
        match Self::try_with(object, body)? {
            Some(result) => Ok(result),
            None => fail!(
                Mismatch,
                "this needs {}, and the object has the type '{}'",
                Self::DESCRIPTION,
                object.type_name()?
            ),
        }
    }

    /// Un-composes and frees the state.
    fn destroy<T>(object: &Handle<T>) -> Result<()> {
        // Refuses to free state that a caller further up is using.
        Self::try_with(object, |_| Ok(()))?;
        let state = object.composed(Self::KEY)?.cast::<RefCell<Self>>();
        object.compose(Self::KEY, None)?;
        if !state.is_null() {
            // SAFETY: it came from `into_pointer`, and nothing leads to it any more.
            drop(unsafe { Box::from_raw(state) });
        }
        Ok(())
    }
}

/// Defines exported functions, and operations for PETSc to call, whose bodies return a `Result`.
/// Arguments marked `in` are PETSc objects, which the body sees as handles.
macro_rules! c_functions {
    ($(
        $(#[$attribute:meta])*
        $visibility:vis fn $name:ident($($parameter:ident: $kind:ty),*) in ($($handle:ident),*)
        $body:block
    )*) => {$(
        $(#[$attribute])*
        $visibility unsafe extern "C" fn $name($($parameter: $kind),*) -> std::ffi::c_int {
            let bytes = concat!(stringify!($name), "\0").as_bytes();
            let name = std::ffi::CStr::from_bytes_until_nul(bytes).unwrap_or_default();
            $crate::petsc::at_boundary(name, || {
                $(
                    #[allow(unused_mut)]
                    let mut $handle = {
                        let name = stringify!($handle);
                        // SAFETY: C callers pass null or an object that lives through the call.
                        unsafe { $crate::petsc::Handle::argument($handle, name)? }
                    };
                )*
                $body
            })
        }
    )*};
}
pub(super) use c_functions;
