//! One of this rank's patches.

use crate::dfn::{Mesh, PatchSystem};

pub struct Part {
    pub patch: usize,
    pub mesh: Mesh,
    /// None if it is dropped.
    pub system: Option<PatchSystem>,
}
