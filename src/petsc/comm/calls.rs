//! The calls to MPI, checked for errors and counted for `-log_view`.
//!
//! They use the raw layer of the `mpi` crate. Its safe layer discards MPI's error codes, and PETSc tells MPI to
//! return errors rather than abort, so they would go unseen.
//!
//! Every function here asks what its MPI function asks: a live communicator, and buffers of the stated length.

use std::ffi::{c_int, c_void};

use mpi::collective::SystemOperation;
use mpi::traits::{AsRaw, Equivalence};

use crate::error::Result;
use crate::petsc::bindings as ffi;

#[derive(Clone, Copy)]
pub(super) enum Reduction {
    Sum,
    Min,
    Max,
}

/// Turns MPI's error code into a PETSc error with MPI's own text.
fn check(code: c_int) -> Result<()> {
    if code == mpi::ffi::MPI_SUCCESS as c_int {
        return Ok(());
    }
    call!(pn_mpi_error(code))
}

/// The same communicator in the crate's type. It is a pointer or an integer, depending on the MPI.
fn handle(comm: ffi::MPI_Comm) -> mpi::ffi::MPI_Comm {
    mpi::ffi::MPI_Comm(comm as _)
}

fn byte() -> mpi::ffi::MPI_Datatype {
    u8::equivalent_datatype().as_raw()
}

pub(super) unsafe fn rank_and_size(
    comm: ffi::MPI_Comm,
    rank: *mut c_int,
    size: *mut c_int,
) -> Result<()> {
    let comm = handle(comm);
    // SAFETY: the caller's promise.
    check(unsafe { mpi::ffi::MPI_Comm_rank(comm, rank) })?;
    // SAFETY: the caller's promise.
    check(unsafe { mpi::ffi::MPI_Comm_size(comm, size) })
}

/// Reduces `values` in place.
pub(super) unsafe fn all_reduce(
    comm: ffi::MPI_Comm,
    values: *mut f64,
    count: c_int,
    reduction: Reduction,
) -> Result<()> {
    let operation = match reduction {
        Reduction::Sum => SystemOperation::sum(),
        Reduction::Min => SystemOperation::min(),
        Reduction::Max => SystemOperation::max(),
    };
    let double = f64::equivalent_datatype().as_raw();

    call!(pn_log_collective(comm))?;
    // SAFETY: the caller's promise.
    check(unsafe {
        mpi::ffi::MPI_Allreduce(
            ffi::pn_mpi_in_place(),
            values.cast(),
            count,
            double,
            operation.as_raw(),
            handle(comm),
        )
    })
}

/// `all` takes `bytes` from each rank.
pub(super) unsafe fn all_gather(
    comm: ffi::MPI_Comm,
    mine: *const c_void,
    all: *mut c_void,
    bytes: c_int,
) -> Result<()> {
    call!(pn_log_collective(comm))?;
    // SAFETY: the caller's promise.
    check(unsafe { mpi::ffi::MPI_Allgather(mine, bytes, byte(), all, bytes, byte(), handle(comm)) })
}

/// Both buffers hold `bytes` for each rank.
pub(super) unsafe fn all_to_all(
    comm: ffi::MPI_Comm,
    outgoing: *const c_void,
    incoming: *mut c_void,
    bytes: c_int,
) -> Result<()> {
    call!(pn_log_collective(comm))?;
    // SAFETY: the caller's promise.
    check(unsafe {
        mpi::ffi::MPI_Alltoall(
            outgoing,
            bytes,
            byte(),
            incoming,
            bytes,
            byte(),
            handle(comm),
        )
    })
}

pub(super) unsafe fn broadcast(
    comm: ffi::MPI_Comm,
    data: *mut c_void,
    bytes: c_int,
    root: c_int,
) -> Result<()> {
    call!(pn_log_collective(comm))?;
    // SAFETY: the caller's promise.
    check(unsafe { mpi::ffi::MPI_Bcast(data, bytes, byte(), root, handle(comm)) })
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
    call!(pn_log_send(bytes))?;
    // SAFETY: the caller's promise.
    check(unsafe {
        mpi::ffi::MPI_Isend(data, bytes, byte(), rank, tag, handle(comm), request.cast())
    })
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
    call!(pn_log_receive(bytes))?;
    // SAFETY: the caller's promise.
    check(unsafe {
        mpi::ffi::MPI_Irecv(data, bytes, byte(), rank, tag, handle(comm), request.cast())
    })
}

pub(super) unsafe fn wait(requests: *mut ffi::MPI_Request, count: c_int) -> Result<()> {
    // SAFETY: the caller's promise.
    check(unsafe { mpi::ffi::MPI_Waitall(count, requests.cast(), mpi::ffi::RSMPI_STATUSES_IGNORE) })
}
