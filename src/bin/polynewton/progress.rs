//! One line of progress on a terminal, rewritten in place.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use polynewton::error::Result;
use polynewton::petsc::{Comm, Ksp, Options};

const INTERVAL: Duration = Duration::from_millis(200);
const ERASE_LINE: &str = "\r\x1b[K";

struct State {
    last_shown: Instant,
    first_norm: f64,
}

/// None while nothing is shown.
static STATE: Mutex<Option<State>> = Mutex::new(None);

/// Under `mpiexec`, standard error is a pipe to the launcher, so it is the launcher's that counts.
fn is_watched() -> bool {
    if std::io::stderr().is_terminal() {
        return true;
    }
    let is_launched = ["OMPI_COMM_WORLD_RANK", "PMI_RANK"]
        .iter()
        .any(|name| std::env::var_os(name).is_some());
    let launcher = std::os::unix::process::parent_id();
    let device = std::fs::read_link(format!("/proc/{launcher}/fd/2")).unwrap_or_default();
    let device = device.to_string_lossy();
    is_launched && (device.starts_with("/dev/pts/") || device.starts_with("/dev/tty"))
}

/// Names the phase that begins.
pub fn phase(comm: Comm, name: &str) {
    if comm.is_first()
        && is_watched()
        && let Ok(mut state) = STATE.lock()
    {
        *state = Some(State {
            last_shown: Instant::now(),
            first_norm: 1.0,
        });
        eprint!("{ERASE_LINE}{name}…\r");
    }
}

fn show_iteration(iteration: usize, norm: f64) {
    let Ok(mut state) = STATE.lock() else { return };
    let Some(state) = state.as_mut() else { return };
    if iteration == 0 {
        state.first_norm = norm;
    } else if state.last_shown.elapsed() >= INTERVAL {
        state.last_shown = Instant::now();
        eprint!(
            "{ERASE_LINE}solving: iteration {iteration}, residual {:.1e}\r",
            norm / state.first_norm
        );
    }
}

/// Shows the iterations of `ksp`, unless PETSc is about to print in the same place.
pub fn watch(ksp: &Ksp) -> Result<()> {
    let options = Options::global();
    for name in [
        "-ksp_monitor",
        "-ksp_monitor_true_residual",
        "-ksp_view",
        "-ksp_converged_reason",
        "-info",
    ] {
        if options.text(name)?.is_some() {
            clear();
            return Ok(());
        }
    }
    phase(ksp.comm()?, "solving");
    ksp.add_monitor(&show_iteration)
}

pub fn clear() {
    if STATE.lock().is_ok_and(|mut state| state.take().is_some()) {
        eprint!("{ERASE_LINE}");
    }
}
