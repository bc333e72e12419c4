//! Collective operations and messages on the communicator of a PETSc object.

mod agreement;
mod calls;
mod communicator;
pub(super) mod deprecated;
mod held;
mod messages;
mod ownership;
mod plain;
mod same_mpi;

pub(super) use agreement::memory_error;
pub use communicator::Comm;
pub(crate) use held::HeldComm;
pub(super) use messages::Messages;
pub use ownership::Ownership;
pub use plain::Plain;
