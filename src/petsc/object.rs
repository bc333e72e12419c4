//! Counted references to PETSc objects, and what all such objects share.

use std::ffi::{CStr, c_void};
use std::mem::ManuallyDrop;
use std::ptr::{NonNull, null, null_mut};

use super::{Comm, c_string, ffi, owned_string, truth};
use crate::error::{Result, fail};

/// One reference to a PETSc object. Dropping the last one destroys the object, which is collective.
#[derive(Debug)]
pub struct Handle<T>(NonNull<T>);

/// Identifies an object and its contents: it differs after every change.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Version {
    id: i64,
    state: i64,
}

impl Version {
    /// The version of an object with one more part.
    pub(super) fn joined(self, part: Self) -> Self {
        Self {
            id: self.id.wrapping_mul(1_000_003).wrapping_add(part.id),
            state: self.state.wrapping_add(part.state),
        }
    }
}

impl<T> Handle<T> {
    /// Takes over the reference that `create` writes.
    pub(super) fn created(create: impl FnOnce(*mut *mut T) -> Result<()>) -> Result<Self> {
        let mut raw = null_mut();
        create(&mut raw)?;
        Ok(Self(
            NonNull::new(raw).expect("PETSc returns an object or an error"),
        ))
    }

    /// Adds a reference to the object that `get` writes, if it writes one.
    pub(super) fn shared(get: impl FnOnce(*mut *mut T) -> Result<()>) -> Result<Option<Self>> {
        let mut raw = null_mut();
        get(&mut raw)?;
        let borrowed = NonNull::new(raw).map(|raw| ManuallyDrop::new(Self(raw)));
        Ok(borrowed.as_deref().cloned())
    }

    /// Borrows the argument called `name` from a C caller, without counting a reference.
    ///
    /// # Safety
    /// `raw` is null or a PETSc object that outlives the result.
    pub unsafe fn argument(raw: *mut T, name: &str) -> Result<ManuallyDrop<Self>> {
        // SAFETY: the caller's promise.
        match unsafe { Self::optional_argument(raw) } {
            Some(handle) => Ok(handle),
            None => fail!(OutOfRange, "the argument {name} is NULL"),
        }
    }

    /// As [`Handle::argument`], where null is allowed.
    ///
    /// # Safety
    /// `raw` is null or a PETSc object that outlives the result.
    pub unsafe fn optional_argument(raw: *mut T) -> Option<ManuallyDrop<Self>> {
        NonNull::new(raw).map(|raw| ManuallyDrop::new(Self(raw)))
    }

    pub fn raw(&self) -> *mut T {
        self.0.as_ptr()
    }

    /// Hands this reference to a C caller.
    pub fn into_raw(self) -> *mut T {
        ManuallyDrop::new(self).raw()
    }

    pub(super) fn object(&self) -> ffi::PetscObject {
        self.raw().cast()
    }

    /// The object's communicator, valid for as long as any object lives on it.
    pub fn comm(&self) -> Result<Comm> {
        Comm::of(self.object())
    }

    /// The name of the object's type; empty if it has none yet.
    pub fn type_name(&self) -> Result<String> {
        let mut name = null();
        call!(PetscObjectGetType(self.object(), &mut name))?;
        Ok(owned_string(name))
    }

    pub fn has_type(&self, name: &CStr) -> Result<bool> {
        let mut same = truth(false);
        call!(PetscObjectTypeCompare(
            self.object(),
            name.as_ptr(),
            &mut same
        ))?;
        Ok(same != truth(false))
    }

    pub(super) fn has_type_of(&self, other: &Self) -> Result<bool> {
        let mut name = null();
        let mut same = truth(false);
        call!(PetscObjectGetType(other.object(), &mut name))?;
        call!(PetscObjectTypeCompare(self.object(), name, &mut same))?;
        Ok(same != truth(false))
    }

    pub fn prefix(&self) -> Result<String> {
        let mut prefix = null();
        call!(PetscObjectGetOptionsPrefix(self.object(), &mut prefix))?;
        Ok(owned_string(prefix))
    }

    pub fn version(&self) -> Result<Version> {
        let mut version = Version::default();
        call!(pn_object_state(
            self.object(),
            &mut version.id,
            &mut version.state
        ))?;
        Ok(version)
    }

    /// Marks the object as changed.
    pub fn touch(&self) -> Result<()> {
        call!(pn_object_touch(self.object()))
    }

    /// Writes a line for `-info`.
    pub fn info(&self, message: &str) -> Result<()> {
        call!(pn_info(self.object(), c_string(message).as_ptr()))
    }

    /// Composes, or with `None` removes, the function that leads to an implementation's data.
    pub fn compose(
        &self,
        name: &CStr,
        data: Option<unsafe extern "C" fn(ffi::PetscObject) -> *mut c_void>,
    ) -> Result<()> {
        call!(pn_object_compose(self.object(), name.as_ptr(), data))
    }

    /// The result of the function composed under `name`; null if there is none.
    pub fn composed(&self, name: &CStr) -> Result<*mut c_void> {
        let mut data = null_mut();
        call!(pn_object_call(self.object(), name.as_ptr(), &mut data))?;
        Ok(data)
    }
}

impl<T> Clone for Handle<T> {
    fn clone(&self) -> Self {
        call!(PetscObjectReference(self.object())).expect("a live object can be referenced");
        Self(self.0)
    }
}

/// Whether two handles are the same object.
impl<T> PartialEq for Handle<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Drop for Handle<T> {
    fn drop(&mut self) {
        // PETSc has printed any error, and a destructor can do no more.
        let _ = call!(PetscObjectDereference(self.object()));
    }
}

/// A `PetscViewer`.
pub type Viewer = Handle<ffi::_p_PetscViewer>;

impl Viewer {
    pub fn is_ascii(&self) -> Result<bool> {
        self.has_type(c"ascii")
    }

    /// Writes an indented line from the first rank.
    pub fn line(&self, text: &str) -> Result<()> {
        call!(PetscViewerASCIIPrintf(
            self.raw(),
            c"  %s\n".as_ptr(),
            c_string(text).as_ptr()
        ))
    }

    pub fn indented(&self, body: impl FnOnce() -> Result<()>) -> Result<()> {
        call!(PetscViewerASCIIPushTab(self.raw()))?;
        body()?;
        call!(PetscViewerASCIIPopTab(self.raw()))
    }
}
