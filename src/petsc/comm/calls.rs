//! The calls to MPI.
//!
//! Every function here asks what its MPI function asks: a live communicator, and buffers of the stated length.

use std::ffi::{c_int, c_void};

use crate::error::Result;
use crate::petsc::ffi;

#[derive(Clone, Copy)]
pub(super) enum Reduction {
    Sum,
    Min,
    Max,
}

pub(super) unsafe fn rank_and_size(
    comm: ffi::MPI_Comm,
    rank: *mut c_int,
    size: *mut c_int,
) -> Result<()> {
    call!(pn_comm_layout(comm, rank, size))
}

/// Reduces `values` in place.
pub(super) unsafe fn all_reduce(
    comm: ffi::MPI_Comm,
    values: *mut f64,
    count: c_int,
    reduction: Reduction,
) -> Result<()> {
    let reduction = match reduction {
        Reduction::Sum => ffi::PN_SUM,
        Reduction::Min => ffi::PN_MIN,
        Reduction::Max => ffi::PN_MAX,
    };
    call!(pn_allreduce(comm, values, count, reduction))
}

/// `all` takes `bytes` from each rank.
pub(super) unsafe fn all_gather(
    comm: ffi::MPI_Comm,
    mine: *const c_void,
    all: *mut c_void,
    bytes: c_int,
) -> Result<()> {
    call!(pn_allgather(comm, mine, all, bytes))
}

/// Both buffers hold `bytes` for each rank.
pub(super) unsafe fn all_to_all(
    comm: ffi::MPI_Comm,
    outgoing: *const c_void,
    incoming: *mut c_void,
    bytes: c_int,
) -> Result<()> {
    call!(pn_alltoall(comm, outgoing, incoming, bytes))
}

pub(super) unsafe fn broadcast(
    comm: ffi::MPI_Comm,
    data: *mut c_void,
    bytes: c_int,
    root: c_int,
) -> Result<()> {
    call!(pn_broadcast(comm, data, bytes, root))
}

/// Starts to send. `data` is in use until `request` has been waited for.
pub(super) unsafe fn send(
    comm: ffi::MPI_Comm,
    data: *const c_void,
    bytes: c_int,
    rank: c_int,
    tag: c_int,
    request: *mut ffi::MPI_Request,
) -> Result<()> {
    call!(pn_send(comm, data, bytes, rank, tag, request))
}

/// Starts to receive. `data` is in use until `request` has been waited for.
pub(super) unsafe fn receive(
    comm: ffi::MPI_Comm,
    data: *mut c_void,
    bytes: c_int,
    rank: c_int,
    tag: c_int,
    request: *mut ffi::MPI_Request,
) -> Result<()> {
    call!(pn_receive(comm, data, bytes, rank, tag, request))
}

pub(super) unsafe fn wait(requests: *mut ffi::MPI_Request, count: c_int) -> Result<()> {
    call!(pn_wait(requests, count))
}
