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

/// The choices of a [`FlowStudy`](super::FlowStudy). Start from the default.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StudySettings {
    /// A mesh that is given is not refined.
    pub mesh_size: Option<MeshSize>,
    /// The relative error of the flow that is aimed for.
    pub accuracy: Option<f64>,
    /// Whether the meshes must all fit the memory at once, as for the paper's system.
    pub keeps_meshes: bool,
}
