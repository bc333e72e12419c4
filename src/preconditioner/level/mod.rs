pub mod coefficients;
pub mod engine;
pub mod matmult;
pub mod relocation;
pub mod scaled_entries;
pub mod seed;
pub mod space;
pub mod tuned;
