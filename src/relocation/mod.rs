//! Compact regions for the kernel, where each rank's rows are scattered over the mesh, as after
//! `MatLoad`.
//!
//! Only our own copy moves, and each rank keeps its number of rows. An application carries its vector
//! there and back.

mod moved_rows;
mod placement;
mod regions;

pub use moved_rows::Rows;
pub use placement::Placement;
