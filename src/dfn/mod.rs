//! Steady flow through a discrete fracture network: from polygons to the blocks of the paper's
//! system.
//!
//! All work happens in coordinates that are centred on the domain and divided by its longest side,
//! so that neither the origin nor the unit of a file matters. `driver::flow` solves the system.

mod assembly;
mod bores;
mod clipping;
mod clusters;
mod condensed;
mod conditions;
mod conductivity;
mod discretisation;
mod fitted;
mod generator;
mod geometry;
mod grading;
mod law;
mod mesh;
mod network;
mod patch;
mod patch_system;
mod pieces;
mod plan;
mod plane;
mod point_contacts;
mod ring;
mod sets;
mod shapes;
mod sides;
mod sizing;
mod space;
mod stretches;
#[cfg(test)]
mod tests;
mod tolerance;
mod trace_cells;
mod trace_seed;
mod traces;
mod wells;

pub use conditions::{
    Boundary, BoxConditions, Conditions, Edge, FACE_NAMES, FaceCondition, UnitGradient,
};
pub use conductivity::Conductivity;
pub use discretisation::Discretisation;
pub use generator::Generator;
pub use geometry::Geometry;
pub use mesh::Mesh;
pub use network::{Domain, Network, Polygon, Tensor, isotropic};
pub use patch_system::PatchSystem;
pub use plan::Plan;
pub use sets::{FractureSet, SizeLaw, network_and_sets, network_of_sets};
pub use sizing::MeshSize;
pub use space::Point;
pub use trace_seed::{invert_trace_block, side_blocks};
pub use traces::Trace;
pub use wells::{OpenInterval, Well, WellCondition};

pub(crate) use condensed::{Block, Equations, PatchProblem, tilt_resistances};
pub(crate) use fitted::FittedMesh;
pub(crate) use geometry::TraceKind;
pub(crate) use grading::{Grading, Indicators};
pub(crate) use point_contacts::point_contacts;
pub(crate) use shapes::{Ellipse, disc};
pub(crate) use sizing::{ENTRIES_PER_NODE, bytes_for};
