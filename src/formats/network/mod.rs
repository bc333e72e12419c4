//! Fracture networks: CSV, FracMan's `.fab` and dfnWorks' jobs.

mod contents;
mod csv;
mod dfnworks;
mod dfnworks_job;
mod discs;
mod ellipses;
mod fab;
mod file;
mod hydraulics;
mod names;
mod options;
mod polygons;
mod preamble;
mod properties;
mod row;
#[cfg(test)]
mod tests;
mod wells;

pub use file::{NetworkFile, read_network, read_network_file, write_network};
pub use options::{NetworkOptions, RowFormat};
pub use wells::{WellsFile, read_wells};
