//! The streams of random numbers, in one place so that no two uses share one.

pub const SHUFFLE: u64 = 2;
pub const CONDUCTIVITY: u64 = 3;
pub const MODULUS: u64 = 4;
pub const SOURCE: u64 = 101;
pub const CHANGE: u64 = 102;
pub const FIELD: u64 = 103;
pub const JITTER: u64 = 104;
pub const DIAGONALS: u64 = 105;
pub const ATTACHMENT: u64 = 106;
