//! Times of collective work.

use std::time::Instant;

use crate::error::Result;
use crate::petsc::Comm;

/// Collective. The result of `work`, and the seconds that the slowest rank took.
pub fn timed<T>(comm: Comm, work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let start = Instant::now();
    let result = work()?;
    let [seconds] = comm.max([start.elapsed().as_secs_f64()])?;
    Ok((result, seconds))
}
