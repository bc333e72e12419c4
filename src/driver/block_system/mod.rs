//! The paper's 3×3 system: solving it through its Schur complement, and its folder of files.

mod accuracy;
mod folder;
mod system;

pub use system::{BlockSolution, BlockSystem};
