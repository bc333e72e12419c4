//! The three-term recurrence (the paper's Algorithm 2): its coefficients and its plain form.

pub use super::coefficients::{Chebyshev, Step};
pub use super::pencil::{advance, apply, begin, finish};
