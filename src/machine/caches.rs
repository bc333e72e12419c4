//! The processor's caches: their sizes, and fetching into them.

use std::fs;

/// The bytes of cache that one core can count on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Caches {
    /// The second level.
    pub near: usize,
    /// Its share of the last level.
    pub far: usize,
}

/// The number of processors in a list such as `0-3,8-11`.
fn count_processors(list: &str) -> Option<usize> {
    let count = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(
            last.parse::<usize>()
                .ok()?
                .checked_sub(first.parse().ok()?)?
                + 1,
        )
    };
    list.trim().split(',').map(count).sum()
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
        let read =
            |name: String| fs::read_to_string(format!("/sys/devices/system/cpu/cpu0/{name}")).ok();
        let per_core = read("topology/thread_siblings_list".into())
            .and_then(|list| count_processors(&list))
            .unwrap_or(1);
        let share = |index: usize| {
            let kibibytes: usize = read(format!("cache/index{index}/size"))?
                .trim()
                .strip_suffix('K')?
                .parse()
                .ok()?;
            let sharing = count_processors(&read(format!("cache/index{index}/shared_cpu_list"))?)?;
            Some((kibibytes << 10) / (sharing / per_core).max(1))
        };
        share(2).map_or(Self::ASSUMED, |near| Self {
            near,
            far: share(3).unwrap_or(0).min(Self::LARGEST_SHARE).max(near),
        })
    }
}

/// Starts to bring `data` into the cache. The processor does not foresee many short arrays by itself.
#[inline]
pub fn prefetch<T>(data: &[T]) {
    #[cfg(target_arch = "x86_64")]
    for offset in (0..size_of_val(data)).step_by(64) {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        // SAFETY: a hint on an address inside the slice, with an instruction that every x86-64 has.
        unsafe { _mm_prefetch::<_MM_HINT_T1>(data.as_ptr().cast::<i8>().add(offset)) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = data;
}
