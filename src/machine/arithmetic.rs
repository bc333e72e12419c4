//! The floating-point mode in which the kernels run.

/// While it lives, this thread flushes denormal numbers to zero and traps no floating-point
/// exception.
///
/// The front of a point source decays through the denormal range, which is slow and trips
/// `-fp_trap`.
pub struct QuietArithmetic {
    /// The control register as it was before.
    saved: control::Register,
}

impl QuietArithmetic {
    pub fn begin() -> Self {
        let saved = control::get();
        control::set(control::QUIET);
        Self { saved }
    }
}

impl Drop for QuietArithmetic {
    fn drop(&mut self) {
        control::set(self.saved);
    }
}

#[cfg(target_arch = "x86_64")]
mod control {
    pub type Register = u32;
    /// The bits of MXCSR: flush to zero, mask the six exceptions, and read denormals as zero.
    pub const QUIET: Register = 0x9fc0;

    pub fn get() -> Register {
        let mut bits = 0;
        // SAFETY: it stores the control register to a local variable.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut bits, options(nostack)) };
        bits
    }

    pub fn set(bits: Register) {
        // SAFETY: the register only changes results below the smallest normal number, on which no
        // branch of the kernels depends, and `drop` restores it.
        unsafe { std::arch::asm!("ldmxcsr [{}]", in(reg) &raw const bits, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod control {
    pub type Register = u64;
    /// The bit of FPCR that flushes inputs and results to zero. Those that enable traps are clear.
    pub const QUIET: Register = 1 << 24;

    pub fn get() -> Register {
        let bits;
        // SAFETY: it only reads the control register.
        unsafe { std::arch::asm!("mrs {}, fpcr", out(reg) bits, options(nostack)) };
        bits
    }

    pub fn set(bits: Register) {
        // SAFETY: as on x86-64.
        unsafe { std::arch::asm!("msr fpcr, {}", in(reg) bits, options(nostack)) };
    }
}

#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod control {
    pub type Register = u8;
    pub const QUIET: Register = 0;

    pub fn get() -> Register {
        QUIET
    }

    pub fn set(_bits: Register) {}
}

#[test]
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
fn denormals_are_flushed_only_while_it_lives() {
    use std::hint::black_box;
    let half_of_least = || black_box(black_box(f32::MIN_POSITIVE) * black_box(0.5)).to_bits();
    let quiet = QuietArithmetic::begin();
    let flushed = half_of_least();
    drop(quiet);
    assert_eq!([flushed, half_of_least()], [0, 1 << 22]);
}
