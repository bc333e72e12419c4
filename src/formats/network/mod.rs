//! Fracture networks: CSV polygons, FracMan's `.fab` and dfnWorks' `polygons.dat`.

mod csv;
mod dfnworks;
mod fab;
mod file;
#[cfg(test)]
mod tests;

pub use file::{NetworkFile, read_network, read_network_file, write_network};
