//! The processor's vector instructions, and code that is compiled for them.

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Instructions {
    Avx512,
    Avx2,
    /// What every processor of the architecture has: NEON on ARM, and plain loops elsewhere.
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

/// Whether the gather instruction beats plain loads: on Intel's servers from Sapphire Rapids on, which
/// AVX512-FP16 marks. Microcode has made it several times slower on those before, and AMD's gain nothing.
#[cfg(target_arch = "x86_64")]
#[allow(unused_unsafe)] // Later versions of Rust take CPUID for safe.
pub(crate) fn has_fast_gather() -> bool {
    use std::arch::x86_64::{__cpuid, __cpuid_count};
    const AVX512_FP16: u32 = 1 << 23;

    // A virtual machine takes long to answer.
    static IS_FAST: std::sync::LazyLock<bool> = std::sync::LazyLock::new(|| {
        // SAFETY: every x86-64 has the instruction.
        let (vendor, features) = unsafe { (__cpuid(0), __cpuid_count(7, 0)) };
        let name = [vendor.ebx, vendor.edx, vendor.ecx].map(u32::to_le_bytes);
        name.as_flattened() == b"GenuineIntel" && features.edx & AVX512_FP16 != 0
    });
    Instructions::Avx512.is_available() && *IS_FAST
}

#[cfg(not(target_arch = "x86_64"))]
pub(crate) fn has_fast_gather() -> bool {
    false
}

/// Runs `body`, which must be `#[inline(always)]` throughout, compiled for AVX2 where the processor
/// has it.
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
