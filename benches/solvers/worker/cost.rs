//! What a piece of collective work costs.

use std::ops::AddAssign;
use std::time::Instant;

use polynewton::error::Result;
use polynewton::petsc::Comm;

use crate::traffic::{Counts, Traffic};

pub struct Cost {
    /// Of the slowest rank.
    pub seconds: f64,
    /// None unless the counters are preloaded.
    pub traffic: Option<Traffic>,
}

impl Cost {
    /// Collective.
    pub fn of(comm: Comm, work: impl FnOnce() -> Result<()>) -> Result<Self> {
        // The ranks start together.
        comm.any(false)?;

        let before = Counts::so_far();
        let start = Instant::now();
        work()?;
        let elapsed = start.elapsed();
        let after = Counts::so_far();

        let [seconds] = comm.max([elapsed.as_secs_f64()])?;
        let traffic = match (before, after) {
            (Some(before), Some(after)) => Some(Traffic::between(comm, before, after)?),
            _ => None,
        };
        Ok(Self { seconds, traffic })
    }
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.seconds += other.seconds;
        if let (Some(traffic), Some(more)) = (&mut self.traffic, other.traffic) {
            *traffic += more;
        }
    }
}
