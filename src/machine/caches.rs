//! The processor's caches: their sizes, and fetching into them.

use std::fs;

/// The bytes of a cache line.
pub(crate) const CACHE_LINE: usize = 64;

/// The bytes of cache that one core can count on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Caches {
    /// The second level.
    pub near: usize,
    /// Its share of the last level.
    pub far: usize,
}

/// A file of Linux's description of the first processor.
fn read_description(name: &str) -> Option<String> {
    fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/{name}")).ok()
}

/// The number of processors in a file that holds a list such as `0-3,8-11`.
fn count_processors(name: &str) -> Option<usize> {
    let list = read_description(name)?;

    let mut count = 0;
    for range in list.trim().split(',') {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let first: usize = first.parse().ok()?;
        let last: usize = last.parse().ok()?;
        count += last.checked_sub(first)? + 1;
    }
    Some(count)
}

/// One core's share, in bytes, of the cache at `level`, which is 2 or 3.
fn share_of_cache(level: usize, processors_per_core: usize) -> Option<usize> {
    // The first level takes indices 0 and 1, so after it the index is the level.
    let size = read_description(&format!("cache/index{level}/size"))?;
    let kibibytes: usize = size.trim().strip_suffix('K')?.parse().ok()?;

    let processors = count_processors(&format!("cache/index{level}/shared_cpu_list"))?;
    let cores = (processors / processors_per_core).max(1);
    Some((kibibytes << 10) / cores)
}

impl Caches {
    /// Modest sizes, for a system that does not describe its caches.
    const ASSUMED: Self = Self {
        near: 512 << 10,
        far: 2 << 20,
    };
    /// A virtual machine shows its host's whole last level, and not the other guests in it.
    const LARGEST_SHARE: usize = 16 << 20;

    pub fn detect() -> Self {
        let processors_per_core = count_processors("topology/thread_siblings_list").unwrap_or(1);
        let Some(near) = share_of_cache(2, processors_per_core) else {
            return Self::ASSUMED;
        };

        let last_level = share_of_cache(3, processors_per_core).unwrap_or(0);
        let far = last_level.min(Self::LARGEST_SHARE).max(near);
        Self { near, far }
    }
}

/// Starts to bring `data` into the cache. The processor does not foresee many short arrays by
/// itself.
#[inline]
pub fn prefetch<T>(data: &[T]) {
    let start = data.as_ptr().cast::<i8>();
    let into_line = start.addr() % CACHE_LINE;
    for offset in (0..into_line + size_of_val(data)).step_by(CACHE_LINE) {
        hint::<false>(start.wrapping_sub(into_line).wrapping_add(offset));
    }
}

/// Starts to bring one line into the nearest cache. The address need not be valid.
#[inline(always)]
pub(crate) fn foresee<T>(address: *const T) {
    hint::<true>(address.cast());
}

/// Asks for a line in the nearest cache, or else in the second.
#[inline(always)]
fn hint<const NEAREST: bool>(address: *const i8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a hint never faults, and every x86-64 has the instruction.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        if NEAREST {
            _mm_prefetch::<_MM_HINT_T0>(address);
        } else {
            _mm_prefetch::<_MM_HINT_T1>(address);
        }
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: likewise.
    unsafe {
        if NEAREST {
            std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        } else {
            std::arch::asm!("prfm pldl2keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
        }
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}
