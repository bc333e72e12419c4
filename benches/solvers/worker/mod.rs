//! The process that times solvers on one problem: `worker PROBLEM ROUNDS "options"…`.
//!
//! A solver is CG with polynewton, as its PETSc options change it. Three options are the worker's own:
//! `-bench_refresh` adds a second set-up and solve, after the matrix's values have changed,
//! `-bench_steps N` makes the solve the first of N time steps, and
//! `-bench_time_limit SECONDS` ends the worker if a run takes longer or memory runs short.

mod cost;
mod residual;
mod rounds;
mod run;
mod solve;
mod watchdog;

pub use rounds::work;
pub use run::{REFRESH, STEPS, TIME_LIMIT};
pub use watchdog::{OUT_OF_MEMORY, OUT_OF_TIME};
