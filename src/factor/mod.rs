//! A sparse Cholesky factor on one rank, for semi-definite matrices too.
//!
//! `ordering` and `dissection` order, and faer factors. `panels` solves with its factor, and `null_space` finds the null vectors in it.

mod cholesky;
mod dissection;
mod null_space;
mod ordering;
mod panels;
mod profile;
#[cfg(test)]
mod tests;
mod thin;

pub(crate) use cholesky::{Factor, Scale, scale_for};
pub(crate) use ordering::Ordering;
pub(crate) use profile::{estimated_products, widest_level};
