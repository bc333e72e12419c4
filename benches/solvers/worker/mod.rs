//! The process that times solvers on one problem: `worker PROBLEM ROUNDS "options"…`.
//!
//! A solver is CG with polynewton, as its PETSc options change it. One option is the worker's own:
//! `-bench_refresh` adds a second set-up and solve, after the matrix's values have changed.

mod cost;
mod residual;
mod rounds;
mod run;
mod solve;

pub use rounds::work;
pub use run::REFRESH;
