//! Reading and writing files.

mod cells;
mod column;
mod entries;
mod foreign;
mod input;
mod interruption;
mod matrix_file;
mod matrix_market;
mod network;
mod npy;
mod npz;
mod output;
mod petsc_binary;
#[cfg(test)]
#[path = "../../tests/integration/scratch.rs"]
mod scratch;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod vtk;

pub use entries::{Entries, Purpose};
#[doc(hidden)]
pub use interruption::remove_unfinished_files;
pub(crate) use matrix_file::read_coordinates;
pub use matrix_file::{read_entries, read_vector};
pub use matrix_market::{write_matrix, write_vector};
pub use network::{
    NetworkFile, NetworkOptions, RowFormat, WellsFile, read_network, read_network_file, read_wells,
    write_network,
};
pub use output::PendingFile;
pub use vtk::{Picture, write_vtu, write_vtu_with};
