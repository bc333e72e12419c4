//! How much memory is left to this job.

use std::fs;
use std::path::{Path, PathBuf};

/// The number that follows `label` at the start of a line of a file.
fn number_after(path: &Path, label: &str) -> Option<usize> {
    let text = fs::read_to_string(path).ok()?;
    let rest_of_line = text.lines().find_map(|line| line.strip_prefix(label))?;
    let word = rest_of_line.split_whitespace().next()?;
    word.parse().ok()
}

/// The files in which one version of Linux's control groups keeps a group's memory.
struct Accounts {
    limit: &'static str,
    usage: &'static str,
    /// In `memory.stat`: the cached files, which count as used but give way.
    caches: [&'static str; 2],
}

const VERSION_1: Accounts = Accounts {
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    caches: ["total_active_file ", "total_inactive_file "],
};
const VERSION_2: Accounts = Accounts {
    limit: "memory.max",
    usage: "memory.current",
    caches: ["active_file ", "inactive_file "],
};

impl Accounts {
    /// None if the group has no limit.
    fn room_in(&self, group: &Path) -> Option<usize> {
        let limit = number_after(&group.join(self.limit), "")?;
        let usage = number_after(&group.join(self.usage), "").unwrap_or(0);
        let cached = |label: &&str| number_after(&group.join("memory.stat"), label);
        let cached: usize = self.caches.iter().filter_map(cached).sum();
        Some(limit.saturating_sub(usage.saturating_sub(cached)))
    }
}

/// The part of a hierarchy of groups that is mounted, and where. `is_it` gets the kind and the options of a mount.
fn find_mount(mounts: &str, is_it: impl Fn(&str, &str) -> bool) -> Option<(PathBuf, PathBuf)> {
    mounts.lines().find_map(|line| {
        let (place, source) = line.split_once(" - ")?;
        let place: Vec<&str> = place.split(' ').collect();
        let source: Vec<&str> = source.split(' ').collect();
        is_it(source.first()?, source.get(2)?).then_some(())?;
        Some((place.get(3)?.into(), place.get(4)?.into()))
    })
}

/// Slurm and systemd put the limit on a group above the process's own, so each of those counts.
fn room_in_control_groups(root: &Path) -> Option<usize> {
    let groups = fs::read_to_string(root.join("proc/self/cgroup")).ok()?;
    let mounts = fs::read_to_string(root.join("proc/self/mountinfo")).ok()?;
    let names_memory = |list: &str| list.split(',').any(|word| word == "memory");

    let room_along = |line: &str| {
        let (_, rest) = line.split_once(':')?;
        let (controllers, own) = rest.split_once(':')?;
        let (accounts, (mounted, folder)) = if controllers.is_empty() {
            (VERSION_2, find_mount(&mounts, |kind, _| kind == "cgroup2")?)
        } else if names_memory(controllers) {
            let is_it = |kind: &str, options: &str| kind == "cgroup" && names_memory(options);
            (VERSION_1, find_mount(&mounts, is_it)?)
        } else {
            return None;
        };
        // A container may see only its own part of the hierarchy.
        let below = Path::new(own).strip_prefix(mounted).unwrap_or("".as_ref());
        let folder = root.join(folder.strip_prefix("/").ok()?);
        let room = |group: &Path| accounts.room_in(&folder.join(group));
        below.ancestors().filter_map(room).min()
    };
    groups.lines().filter_map(room_along).min()
}

/// With the system's files under `root`.
fn available_under(root: &Path) -> usize {
    let bytes = |file: &str, label: &str| Some(number_after(&root.join(file), label)? << 10);
    let within_limit = |limit: &str, used: &str| {
        let limit = number_after(&root.join("proc/self/limits"), limit)?;
        Some(limit.saturating_sub(bytes("proc/self/status", used).unwrap_or(0)))
    };
    let known = [
        bytes("proc/meminfo", "MemAvailable:"),
        room_in_control_groups(root),
        within_limit("Max address space", "VmSize:"),
        within_limit("Max data size", "VmData:"),
    ];
    known.into_iter().flatten().min().unwrap_or(usize::MAX)
}

/// The bytes of memory that this process can still take, as far as the system tells.
pub fn available_memory() -> usize {
    available_under(Path::new("/"))
}

/// Also those that this process is not bound to.
pub(crate) fn cores_of_machine() -> usize {
    // SAFETY: it only asks the system for a number.
    unsafe { libc::sysconf(libc::_SC_NPROCESSORS_ONLN) }.max(1) as usize
}

/// A number of bytes, for a message.
pub fn gibibytes(bytes: f64) -> String {
    let gibibytes = bytes / f64::from(1 << 30);
    let digits = if gibibytes < 0.95 { 3 } else { 1 };
    format!("{gibibytes:.digits$} GiB")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn available_with(name: &str, files: &[(&str, &str)]) -> usize {
        let root = std::env::temp_dir().join(format!("polynewton-{name}-{}", std::process::id()));
        for (file, text) in [("proc/meminfo", "MemAvailable:   1000 kB\n")]
            .iter()
            .chain(files)
        {
            fs::create_dir_all(root.join(file).parent().unwrap()).unwrap();
            fs::write(root.join(file), text).unwrap();
        }
        let available = available_under(&root);
        fs::remove_dir_all(root).unwrap();
        available
    }

    #[test]
    fn the_limit_of_a_job_above_the_process_counts_without_its_cached_files() {
        let files = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            (
                "proc/self/mountinfo",
                "9 1 0:2 / /sys/cg rw shared:4 - cgroup2 none rw\n",
            ),
            ("sys/cg/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/cg/slurm/job_7/memory.max", "9000\n"),
            ("sys/cg/slurm/job_7/memory.current", "5000\n"),
            (
                "sys/cg/slurm/job_7/memory.stat",
                "file 7\ninactive_file 900\nactive_file 100\n",
            ),
        ];
        assert_eq!(available_with("v2", &files), 5000);
    }

    #[test]
    fn version_1_counts_in_a_container_that_sees_only_its_own_group() {
        let files = [
            (
                "proc/self/cgroup",
                "5:cpu:/other\n4:blkio,memory:/box/job\n0::/\n",
            ),
            (
                "proc/self/mountinfo",
                "8 1 0:1 / /cg/cpu rw - cgroup none rw,cpu\n9 1 0:2 /box /cg/mem rw - cgroup none rw,blkio,memory\n",
            ),
            ("cg/mem/memory.limit_in_bytes", "9223372036854771712\n"),
            ("cg/mem/job/memory.limit_in_bytes", "8000\n"),
            ("cg/mem/job/memory.usage_in_bytes", "1000\n"),
        ];
        assert_eq!(available_with("v1", &files), 7000);
    }

    #[test]
    fn a_limit_on_addresses_counts_without_those_in_use() {
        let files = [
            (
                "proc/self/limits",
                "Max data size  unlimited\nMax address space  10240  unlimited\n",
            ),
            ("proc/self/status", "VmSize:\t 4 kB\n"),
        ];
        assert_eq!(available_with("rlimit", &files), 6144);
        assert_eq!(available_with("none", &[]), 1_024_000);
    }
}
