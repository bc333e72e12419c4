//! How much memory is left.

use std::fs;

/// The number that follows `label` at the start of a line of a file.
fn number_after(path: &str, label: &str) -> Option<usize> {
    let text = fs::read_to_string(path).ok()?;
    let rest_of_line = text.lines().find_map(|line| line.strip_prefix(label))?;
    let word = rest_of_line.split_whitespace().next()?;
    word.parse().ok()
}

/// The bytes of memory that this process can still take, as far as the system tells.
pub fn available_memory() -> usize {
    let of_system = number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10);
    let of_control_group = number_after("/sys/fs/cgroup/memory.max", "");
    let of_process = number_after("/proc/self/limits", "Max address space");

    let known_limits = [of_system, of_control_group, of_process]
        .into_iter()
        .flatten();
    known_limits.min().unwrap_or(usize::MAX)
}

/// A number of bytes, for a message.
pub fn gibibytes(bytes: f64) -> String {
    format!("{:.1} GiB", bytes / f64::from(1 << 30))
}
