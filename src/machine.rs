//! The description of the processor that choices are made from.

use std::fs;

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instructions {
    Avx512,
    Avx2,
    Portable,
}

impl Instructions {
    /// The sets that this processor runs, the fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Avx512, Self::Avx2, Self::Portable]
            .into_iter()
            .filter(|set| set.is_available())
    }

    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::Portable)
    }

    pub fn is_available(self) -> bool {
        #[cfg(target_arch = "x86_64")]
        match self {
            Self::Avx512 => is_x86_feature_detected!("avx512f") && Self::Avx2.is_available(),
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            Self::Portable => true,
        }
        #[cfg(not(target_arch = "x86_64"))]
        (self == Self::Portable)
    }
}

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

/// While it lives, this thread flushes denormal numbers to zero and traps no floating-point exception.
///
/// The front of a point source decays through the denormal range, which is slow and trips `-fp_trap`.
pub struct QuietArithmetic {
    #[cfg(target_arch = "x86_64")]
    saved: u32,
}

#[cfg(target_arch = "x86_64")]
impl QuietArithmetic {
    const FLUSH_AND_MASK_ALL: u32 = 0x9fc0;

    pub fn begin() -> Self {
        let mut saved = 0u32;
        // SAFETY: it stores the control register to a local variable.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut saved, options(nostack)) };
        Self::set(Self::FLUSH_AND_MASK_ALL);
        Self { saved }
    }

    fn set(control: u32) {
        // SAFETY: the register only changes results below the smallest normal number, on which no branch of
        // the kernels depends, and `drop` restores it.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const control, options(nostack)) };
    }
}

#[cfg(not(target_arch = "x86_64"))]
impl QuietArithmetic {
    pub fn begin() -> Self {
        Self {}
    }
}

impl Drop for QuietArithmetic {
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        Self::set(self.saved);
    }
}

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

/// Runs `body`, which must be `#[inline(always)]` throughout, compiled for AVX2 where the processor has it.
#[inline]
pub fn vectorised<R>(body: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if Instructions::Avx2.is_available() {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: the processor has the instructions.
        return unsafe { with_avx2(body) };
    }
    body()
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
