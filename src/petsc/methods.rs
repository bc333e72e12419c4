//! The functions that PETSc looks up on a PC by name, whatever its type, and values that outlive a type.

use std::ffi::{CStr, c_int, c_void};
use std::mem::transmute;
use std::ptr::null_mut;

use super::ffi::{self, Mat, PC};
use super::{Matrix, Pc};
use crate::error::{Error, Result};
use crate::sparse::Int;

pub(crate) type Operation = unsafe extern "C" fn(PC) -> c_int;

/// In the order of [`NAMES`].
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Methods {
    pub coordinates: Option<unsafe extern "C" fn(PC, Int, Int, *mut f64) -> c_int>,
    pub gradient: Option<unsafe extern "C" fn(PC, Mat) -> c_int>,
    pub constant_fields: Option<unsafe extern "C" fn(PC, ffi::Vec, ffi::Vec, ffi::Vec) -> c_int>,
    pub interpolations:
        Option<unsafe extern "C" fn(PC, Int, Mat, *mut Mat, Mat, *mut Mat) -> c_int>,
}

type Untyped = [ffi::pn_method; 4];

const NAMES: [&CStr; 4] = [
    c"PCSetCoordinates_C",
    c"PCHYPRESetDiscreteGradient_C",
    c"PCHYPRESetEdgeConstantVectors_C",
    c"PCHYPRESetInterpolations_C",
];

impl Pc {
    /// What makes a PC of this type, if PETSc has it.
    pub(crate) fn creator_of(name: &CStr) -> Result<Option<Operation>> {
        let mut creator = None;
        call!(pn_pc_find_type(name.as_ptr(), &mut creator))?;
        Ok(creator)
    }

    /// Returns the operation that `PCReset` has called so far.
    pub(crate) fn swap_reset(&self, reset: Operation) -> Option<Operation> {
        let mut reset = Some(reset);
        // SAFETY: the PC is live, and the call only swaps two pointers.
        unsafe { ffi::pn_pc_swap_reset(self.raw(), &mut reset) };
        reset
    }

    pub(crate) fn methods(&self) -> Result<Methods> {
        let mut methods: Untyped = [None; 4];
        for (name, method) in NAMES.iter().zip(&mut methods) {
            call!(pn_query_method(self.object(), name.as_ptr(), method))?;
        }
        // SAFETY: each has the type that PETSc expects under its name.
        Ok(unsafe { transmute::<Untyped, Methods>(methods) })
    }

    pub(crate) fn set_methods(&self, methods: Methods) -> Result<()> {
        // SAFETY: PETSc casts each back before it calls it.
        let methods = unsafe { transmute::<Methods, Untyped>(methods) };
        for (name, method) in NAMES.iter().zip(methods) {
            call!(pn_compose_method(self.object(), name.as_ptr(), method))?;
        }
        Ok(())
    }

    /// Collective. Tells whether the type takes one, as polynewton and hypre do.
    pub fn set_discrete_gradient(&self, gradient: &Matrix) -> Result<bool> {
        match self
            .methods()?
            .gradient
            // SAFETY: the function belongs to this PC, and both objects are live.
            .map(|set| unsafe { set(self.raw(), gradient.raw()) })
        {
            None => Ok(false),
            Some(0) => Ok(true),
            Some(code) => Err(Error::Petsc(code)),
        }
    }

    /// Collective. `values` has this rank's points, one after another.
    pub fn set_coordinates(&self, dimensions: usize, values: &[f64]) -> Result<()> {
        let (points, mut values) = ((values.len() / dimensions) as Int, values.to_vec());
        call!(PCSetCoordinates(
            self.raw(),
            dimensions as Int,
            points,
            values.as_mut_ptr()
        ))
    }

    /// Runs `body` on a value that this PC keeps through any change of its type.
    ///
    /// # Safety
    /// `name` is used with no other type, and `body` does not come here again.
    pub(crate) unsafe fn with_kept<T: Default, R>(
        &self,
        name: &CStr,
        body: impl FnOnce(&mut T) -> R,
    ) -> Result<R> {
        unsafe extern "C" fn release<T>(value: *mut c_void) {
            // SAFETY: it is the box below, and its PC is gone.
            drop(unsafe { Box::from_raw(value.cast::<T>()) });
        }

        let mut value = null_mut();
        call!(pn_object_kept(self.object(), name.as_ptr(), &mut value))?;
        if value.is_null() {
            value = Box::into_raw(Box::<T>::default()).cast();
            call!(pn_object_keep(
                self.object(),
                name.as_ptr(),
                value,
                Some(release::<T>)
            ))?;
        }
        // SAFETY: the caller's promise.
        Ok(body(unsafe { &mut *value.cast::<T>() }))
    }
}
