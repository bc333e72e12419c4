//! Raw functions, nearly all of MPI, that `petsc::ffi` keeps for the callers of version 0.1.
//!
//! # Safety
//! Each asks what its MPI function asks: a live communicator, and buffers of the stated length.
#![allow(deprecated, non_camel_case_types, clippy::missing_safety_doc)]

use std::ffi::{c_int, c_uint, c_void};

use super::calls::{self, Reduction};
use crate::error::{Error, Result};
use crate::petsc::bindings::{self as ffi, MPI_Comm, MPI_Request, PetscErrorCode};

#[deprecated = "use `Comm`"]
pub type pn_reduction = c_uint;
#[deprecated = "use `Comm::sum`"]
pub const PN_SUM: pn_reduction = 0;
#[deprecated = "use `Comm::min`"]
pub const PN_MIN: pn_reduction = 1;
#[deprecated = "use `Comm::max`"]
pub const PN_MAX: pn_reduction = 2;

fn error_code(outcome: Result<()>) -> PetscErrorCode {
    match outcome {
        Ok(()) => 0,
        Err(Error::Petsc(code)) => code,
        Err(_) => ffi::PETSC_ERR_LIB as c_int,
    }
}

#[deprecated = "use `Comm::rank` and `Comm::size`"]
pub unsafe extern "C" fn pn_comm_layout(
    comm: MPI_Comm,
    rank: *mut c_int,
    size: *mut c_int,
) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::rank_and_size(comm, rank, size) })
}

#[deprecated = "use `Comm::sum`, `Comm::min` or `Comm::max`"]
pub unsafe extern "C" fn pn_allreduce(
    comm: MPI_Comm,
    values: *mut f64,
    count: c_int,
    reduction: pn_reduction,
) -> PetscErrorCode {
    let reduction = match reduction {
        PN_SUM => Reduction::Sum,
        PN_MIN => Reduction::Min,
        PN_MAX => Reduction::Max,
        _ => return ffi::PETSC_ERR_ARG_OUTOFRANGE as c_int,
    };
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::all_reduce(comm, values, count, reduction) })
}

#[deprecated = "use `Comm::gather_to_all`"]
pub unsafe extern "C" fn pn_allgather(
    comm: MPI_Comm,
    mine: *const c_void,
    all: *mut c_void,
    bytes: c_int,
) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::all_gather(comm, mine, all, bytes) })
}

#[deprecated = "use `Comm::all_to_all`"]
pub unsafe extern "C" fn pn_alltoall(
    comm: MPI_Comm,
    outgoing: *const c_void,
    incoming: *mut c_void,
    bytes: c_int,
) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::all_to_all(comm, outgoing, incoming, bytes) })
}

#[deprecated = "use `Comm::broadcast`"]
pub unsafe extern "C" fn pn_broadcast(
    comm: MPI_Comm,
    data: *mut c_void,
    bytes: c_int,
    root: c_int,
) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::broadcast(comm, data, bytes, root) })
}

#[deprecated = "use `Exchange`, or the `mpi` crate"]
pub unsafe extern "C" fn pn_send(
    comm: MPI_Comm,
    data: *const c_void,
    bytes: c_int,
    rank: c_int,
    tag: c_int,
    request: *mut MPI_Request,
) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::send(comm, data, bytes, rank, tag, request) })
}

#[deprecated = "use `Exchange`, or the `mpi` crate"]
pub unsafe extern "C" fn pn_receive(
    comm: MPI_Comm,
    data: *mut c_void,
    bytes: c_int,
    rank: c_int,
    tag: c_int,
    request: *mut MPI_Request,
) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::receive(comm, data, bytes, rank, tag, request) })
}

#[deprecated = "use `Exchange`, or the `mpi` crate"]
pub unsafe extern "C" fn pn_wait(requests: *mut MPI_Request, count: c_int) -> PetscErrorCode {
    // SAFETY: the caller's promise.
    error_code(unsafe { calls::wait(requests, count) })
}

#[deprecated = "a set-up cannot know its caller"]
pub unsafe fn pn_pc_vectors_will_follow() -> c_int {
    0
}
