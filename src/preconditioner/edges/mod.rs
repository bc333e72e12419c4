//! Edge elements, after Hiptmair and Xu. Their slow modes are gradients and smooth vector fields, and both
//! are reached through maps from the mesh's vertices.

pub mod fields;
pub mod given;
pub mod gradients;
mod node_map;
mod projection;
mod skin;
pub mod slowness;
