//! Reproducible pseudo-random numbers (SplitMix64), by position or in sequence.

/// SplitMix64's increment: 2⁶⁴ over the golden ratio.
pub(crate) const GOLDEN_GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's output function.
fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// Number `index` of a stream, uniform in [0, 1). By global row, it is the same on any number of
/// ranks.
#[inline]
pub fn uniform_at(stream: u64, index: usize) -> f64 {
    let offset = (index as u64).wrapping_add(1).wrapping_mul(GOLDEN_GAMMA);
    let bits = mix(mix(stream).wrapping_add(offset));

    // A double holds 53 bits, and converts faster from a signed integer.
    let mantissa = (bits >> 11) as i64;
    mantissa as f64 / (1u64 << 53) as f64
}

/// A random sign times a size in [½, 1]: no entry is small, so no localised eigenvector is missed.
#[inline]
pub fn signed_at(stream: u64, index: usize) -> f64 {
    let centred = uniform_at(stream, index) - 0.5;
    centred + 0.5f64.copysign(centred)
}

/// A stream read in sequence.
#[derive(Clone, Debug)]
pub struct Random {
    stream: u64,
    drawn: usize,
}

impl Random {
    pub fn new(stream: u64) -> Self {
        Self { stream, drawn: 0 }
    }

    /// Uniform in [low, high).
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.drawn += 1;
        low + (high - low) * uniform_at(self.stream, self.drawn)
    }

    /// Uniform in `0..end`.
    pub fn below(&mut self, end: usize) -> usize {
        self.between(0.0, end as f64) as usize
    }

    /// A random permutation of `0..length`.
    pub fn permutation(&mut self, length: usize) -> Vec<usize> {
        let mut order: Vec<usize> = (0..length).collect();
        for last in (1..length).rev() {
            let chosen = self.below(last + 1);
            order.swap(last, chosen);
        }
        order
    }
}
