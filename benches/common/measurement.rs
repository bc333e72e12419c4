//! Times and memory.

use polynewton::driver::krylov::Outcome;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn geometric_mean(values: &[f64]) -> f64 {
    let logarithms: f64 = values.iter().map(|value| value.ln()).sum();
    (logarithms / values.len() as f64).exp()
}

/// `seconds`, or NaN if the solve failed: giving up early must not count as speed.
pub fn time_to_solution(outcome: &Outcome, seconds: f64) -> f64 {
    match outcome.failure {
        None => seconds,
        Some(_) => f64::NAN,
    }
}

/// Bytes from a line of `/proc/self/status`: `VmRSS` now, or `VmHWM` at the peak.
pub fn resident_bytes(label: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status.lines().find_map(|line| {
        // The rest of the line is like ":   1234 kB".
        let rest = line.strip_prefix(label)?;
        let amount = rest.split_whitespace().nth(1)?;
        amount.parse::<f64>().ok()
    });
    1024.0 * kibibytes.unwrap_or(f64::NAN)
}

/// The peak of this process's resident memory, from a moment on.
pub struct PeakMemory {
    /// NaN where the system cannot reset the peak.
    bytes_at_start: f64,
}

impl PeakMemory {
    pub fn reset() -> Self {
        /// What `clear_refs` takes as the order to reset `VmHWM`.
        const RESET_PEAK: &str = "5";

        // Freed memory that the allocator keeps could be used again without showing.
        // SAFETY: it only gives free pages back to the system.
        unsafe { libc::malloc_trim(0) };
        let bytes_at_start = match std::fs::write("/proc/self/clear_refs", RESET_PEAK) {
            Ok(()) => resident_bytes("VmRSS"),
            Err(_) => f64::NAN,
        };
        Self { bytes_at_start }
    }

    /// The bytes by which the peak is above the start.
    pub fn growth(&self) -> f64 {
        resident_bytes("VmHWM") - self.bytes_at_start
    }
}
