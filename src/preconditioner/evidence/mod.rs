//! What is measured of a matrix. Nothing here decides what is built.

pub mod assembled;
pub mod ease;
pub mod eigenvectors;
pub mod factor_size;
mod hidden_constant;
pub mod islands;
pub mod lone_rows;
pub mod lowest_modes;
pub mod modes;
pub mod node_size;
pub mod pace;
pub mod probe;
pub mod relaxation;
pub mod slow_mode;
pub mod spectrum;
pub mod system;
pub mod ties;
mod trial;
