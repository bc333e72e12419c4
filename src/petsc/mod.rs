//! Safe wrappers over the parts of PETSc and MPI that the crate uses.

pub mod ffi;

/// Calls a PETSc function and turns its code into a `Result`.
macro_rules! call {
    ($function:ident($($argument:expr),* $(,)?)) => {{
        // SAFETY: the wrappers of this module pass live handles, and buffers of the stated length that
        // outlive the call.
        let code = unsafe { $crate::petsc::ffi::$function($($argument),*) };
        if code == 0 { Ok(()) } else { Err($crate::error::Error::Petsc(code)) }
    }};
}

mod bindings;
mod boundary;
mod comm;
#[cfg(feature = "program")]
mod convergence;
mod convert;
mod diversion;
mod exchange;
mod gathering;
mod ksp;
mod log;
mod mat;
mod mat_adoption;
mod mat_rows;
mod mat_wrappers;
mod methods;
mod object;
mod options;
mod pc;
mod redistribution;
mod routes;
mod session;
mod vec;

pub(crate) use boundary::HeldTraps;
pub use boundary::{at_boundary, check_same_petsc, output, without_traps};
pub(crate) use comm::HeldComm;
pub use comm::{Comm, Ownership, Plain};
pub use convert::borrowed_slice;
pub(crate) use diversion::OwnMethod;
pub use exchange::Exchange;
pub(crate) use gathering::{OnFirstRank, WholeRows};
pub use ksp::{Ksp, Reason};
pub use log::{Event, cite, log_flops, on_finalize};
pub(crate) use mat::ErrorFlag;
pub use mat::{Matrix, NullSpace};
pub use mat_rows::AijRows;
pub(crate) use methods::{Methods, Operation};
pub use object::{Handle, Version, Viewer};
pub use options::{OptionItems, Options};
pub use pc::Pc;
pub(crate) use redistribution::Scatter;
pub(crate) use routes::Routes;
pub use session::Session;
pub use vec::Vector;

use convert::{c_string, owned_string, truth};
