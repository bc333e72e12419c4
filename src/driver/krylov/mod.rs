//! A solve that is judged by its recomputed residual, as it is and with the rows scaled alike.

mod defaults;
mod judge;
mod outcome;
mod solver;
mod timing;

pub use defaults::{DEFAULT_TOLERANCE, default_ksp, made_rhs};
pub(crate) use judge::{LEAST_RHS_SHARE, contrast};
pub use outcome::{Outcome, stalled};
pub use solver::Solver;
pub use timing::timed;
