//! The floating-point mode in which the kernels run.

/// While it lives, this thread flushes denormal numbers to zero and traps no floating-point
/// exception.
///
/// The front of a point source decays through the denormal range, which is slow and trips
/// `-fp_trap`.
pub struct QuietArithmetic {
    #[cfg(target_arch = "x86_64")]
    /// The control register as it was before.
    saved: u32,
}

#[cfg(target_arch = "x86_64")]
impl QuietArithmetic {
    /// The bits of MXCSR: flush to zero, mask the six exceptions, and read denormals as zero.
    const FLUSH_AND_MASK_ALL: u32 = 0x9fc0;

    pub fn begin() -> Self {
        let mut saved = 0u32;
        // SAFETY: it stores the control register to a local variable.
        unsafe { std::arch::asm!("stmxcsr [{}]", in(reg) &raw mut saved, options(nostack)) };
        Self::set(Self::FLUSH_AND_MASK_ALL);
        Self { saved }
    }

    fn set(control: u32) {
        // SAFETY: the register only changes results below the smallest normal number, on which no
        // branch of the kernels depends, and `drop` restores it.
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
