//! Fracture networks: CSV polygons, FracMan's `.fab` and dfnWorks' `polygons.dat`.

mod cells;
mod csv;
mod dfnworks;
mod fab;
mod file;
#[cfg(test)]
mod tests;

pub use file::{read_network, write_network};
