//! The studies, each of which prints its tables.

pub mod bandwidth;
pub mod polynomial;
pub mod speedups;
