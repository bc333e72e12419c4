//! The sparse Cholesky factor of one fracture's block: an order, then a pattern, then the values.

mod factor;
mod pattern;
mod symbolic;
#[cfg(test)]
mod tests;
mod triangle;

pub use factor::Factor;
pub use symbolic::Symbolic;
