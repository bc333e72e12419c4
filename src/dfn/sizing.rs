//! The size of each patch's elements.

use super::geometry::Geometry;
use super::patch::Patch;
use crate::error::{Result, Short, fail};
use crate::machine::gibibytes;

/// Nodes to a unit of area, in a mesh of equilateral triangles with sides of length 1.
const NODE_DENSITY: f64 = 1.1547;
/// A small network gets about this many nodes in all, within these limits for each share. A patch has two
/// shares, and one for each trace.
const NODE_BUDGET: f64 = 60_000.0;
const NODES_PER_SHARE: [f64; 2] = [10.0, 1000.0];
/// The peak memory of a whole solve, measured.
const BYTES_PER_NODE: f64 = 1500.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MeshSize {
    /// Suited to each fracture's size and traces, and then made this many times finer.
    Auto { refinement: f64 },
    /// In the file's unit. A fracture that is too small for it gets smaller elements.
    Uniform(f64),
}

impl Default for MeshSize {
    fn default() -> Self {
        Self::Auto { refinement: 1.0 }
    }
}

pub fn estimated_nodes(patch: &Patch, size: f64) -> f64 {
    NODE_DENSITY * patch.area() / (size * size)
        + patch.perimeter() / size / 2.0
        + patch.ring.len() as f64 / 2.0
}

/// The size that gives a patch about this many nodes, counting those on its edge, which rule in a thin one.
fn size_for(patch: &Patch, nodes: f64) -> f64 {
    let half_edge = patch.perimeter() / 2.0;
    (half_edge + (half_edge * half_edge + 4.0 * nodes * NODE_DENSITY * patch.area()).sqrt())
        / (2.0 * nodes)
}

impl MeshSize {
    /// The normalised element size of each patch. Those that are not active get just enough to be drawn.
    pub fn sizes(self, geometry: &Geometry, is_active: impl Fn(usize) -> bool) -> Vec<f64> {
        let shares = |patch: usize| 2.0 + geometry.sides[patch].len() as f64;
        let total: f64 = (0..geometry.patches.len())
            .filter(|&patch| is_active(patch))
            .map(shares)
            .sum();
        let per_share =
            (NODE_BUDGET / total.max(1.0)).clamp(NODES_PER_SHARE[0], NODES_PER_SHARE[1]);
        let size = |(index, patch): (usize, &Patch)| match self {
            _ if !is_active(index) => patch.perimeter(),
            Self::Auto { refinement } => size_for(patch, per_share * shares(index)) / refinement,
            Self::Uniform(size) => {
                (size / geometry.unit_length).min(size_for(patch, NODES_PER_SHARE[0]))
            }
        };
        geometry.patches.iter().enumerate().map(size).collect()
    }

    /// Refuses a mesh that would not fit into `memory` bytes, before any of it is made.
    pub fn check_fits(self, geometry: &Geometry, sizes: &[f64], memory: f64) -> Result<()> {
        let counts = geometry
            .patches
            .iter()
            .zip(sizes)
            .map(|(patch, &size)| estimated_nodes(patch, size));
        // The factor of a large block fills in by the logarithm of its size.
        let (nodes, bytes) = counts.fold((0.0, 0.0), |(nodes, bytes), count| {
            (
                nodes + count,
                bytes + count * BYTES_PER_NODE * (count.log2() / 12.0).max(1.0),
            )
        });
        if bytes > memory || nodes > crate::sparse::Int::MAX as f64 / 20.0 {
            let mesh = if let Self::Uniform(size) = self {
                format!("the mesh size {}", Short(size))
            } else {
                "this mesh".into()
            };
            fail!(
                OutOfRange,
                "{mesh} would make about {nodes:.1e} nodes and need about {} of memory, and {} are available; choose a larger -mesh_size",
                gibibytes(bytes),
                gibibytes(memory)
            );
        }
        Ok(())
    }
}
