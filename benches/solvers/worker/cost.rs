//! What a piece of collective work costs.

use std::ops::AddAssign;
use std::time::Instant;

use polynewton::error::Result;
use polynewton::petsc::Comm;

pub struct Cost {
    /// Of the slowest rank.
    pub seconds: f64,
}

impl Cost {
    /// Collective.
    pub fn of(comm: Comm, work: impl FnOnce() -> Result<()>) -> Result<Self> {
        // The ranks start together.
        comm.any(false)?;

        let start = Instant::now();
        work()?;
        let elapsed = start.elapsed();

        let [seconds] = comm.max([elapsed.as_secs_f64()])?;
        Ok(Self { seconds })
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.seconds += other.seconds;
    }
}
