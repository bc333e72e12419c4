//! The raw bindings, as the build script generates them.

#![allow(warnings, clippy::all, clippy::undocumented_unsafe_blocks)]

pub type PetscErrorCode = std::ffi::c_int;

include!(concat!(env!("OUT_DIR"), "/petsc.rs"));
