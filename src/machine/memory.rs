//! How much memory is left.

use std::fs;

/// The bytes of memory that this process can still take, as far as the system tells.
pub fn available_memory() -> usize {
    let number_after = |path: &str, label: &str| -> Option<usize> {
        let text = fs::read_to_string(path).ok()?;
        text.lines()
            .find_map(|line| line.strip_prefix(label))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let limits = [
        number_after("/proc/meminfo", "MemAvailable:").map(|kibibytes| kibibytes << 10),
        number_after("/sys/fs/cgroup/memory.max", ""),
        number_after("/proc/self/limits", "Max address space"),
    ];
    limits.into_iter().flatten().min().unwrap_or(usize::MAX)
}

/// A number of bytes, for a message.
pub fn gibibytes(bytes: f64) -> String {
    format!("{:.1} GiB", bytes / f64::from(1 << 30))
}
