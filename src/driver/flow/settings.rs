//! The choices of a flow model.

use crate::dfn::MeshSize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SeedKind {
    /// The paper's: the diagonal of S.
    Diagonal,
    /// One block for each trace.
    Traces,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FlowSettings {
    pub mesh_size: MeshSize,
    /// The Robin coefficient times a trace cell's length, over a mean of the two transmissivities.
    pub robin: f64,
    pub seed: SeedKind,
}

impl Default for FlowSettings {
    fn default() -> Self {
        Self {
            mesh_size: MeshSize::default(),
            robin: 1.6,
            seed: SeedKind::Traces,
        }
    }
}
