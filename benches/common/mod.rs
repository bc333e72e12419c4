//! What the benchmarks share: arguments, worker processes, measurements, tables and plots.

// Each benchmark uses a part of this module.
#![allow(dead_code, unused_imports)]

mod arguments;
mod blas;
mod measurement;
pub mod plot;
mod table;
mod worker;

pub use arguments::{arguments, is_asked_for, is_selected};
pub use measurement::{PeakMemory, geometric_mean, median, resident_bytes, time_to_solution};
pub use table::{figure, heading, row};
pub use worker::{ask_worker, number, on_ranks, result_of, run_worker, serve};
