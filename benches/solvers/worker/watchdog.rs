//! Ends a worker whose solver takes too long or too much. PETSc cannot interrupt a set-up.

use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::{Duration, Instant};

use polynewton::machine::available_memory;

use crate::common::resident_bytes;

/// Exit codes, which `mpiexec` passes on.
pub const OUT_OF_TIME: i32 = 124;
pub const OUT_OF_MEMORY: i32 = 125;

/// Rare enough not to show in a time.
const INTERVAL: Duration = Duration::from_millis(200);
/// The rest covers what a solver can touch in one interval.
const USABLE_MEMORY: f64 = 0.85;

/// It watches until it is dropped.
pub struct Watchdog {
    _leash: Sender<()>,
}

fn end_process(code: i32) -> ! {
    // SAFETY: unlike `exit`, it runs no handlers that could meet the solver's thread.
    unsafe { libc::_exit(code) }
}

impl Watchdog {
    pub fn start(seconds: f64, ranks: usize) -> Self {
        let start = Instant::now();
        let free_bytes = USABLE_MEMORY * available_memory() as f64 / ranks as f64;
        let most_bytes = resident_bytes("VmRSS") + free_bytes;

        let (leash, dropped) = channel();
        std::thread::spawn(move || {
            while dropped.recv_timeout(INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if start.elapsed().as_secs_f64() > seconds {
                    end_process(OUT_OF_TIME);
                }
                if resident_bytes("VmRSS") > most_bytes {
                    end_process(OUT_OF_MEMORY);
                }
            }
        });
        Self { _leash: leash }
    }
}
