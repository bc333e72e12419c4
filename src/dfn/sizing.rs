//! The size of each patch's elements.

use super::geometry::Geometry;
use super::patch::Patch;
use crate::error::{Error, Result, Short};
use crate::machine::gibibytes;
use crate::sparse::Int;

/// Nodes to a unit of area, in a mesh of equilateral triangles with sides of length 1.
const NODE_DENSITY: f64 = 1.1547;
/// A small network gets about this many nodes in all, within these limits for each share. A patch
/// has two shares, and one for each trace.
const NODE_BUDGET: f64 = 60_000.0;
const FEWEST_NODES_PER_SHARE: f64 = 10.0;
const MOST_NODES_PER_SHARE: f64 = 1000.0;
/// The peak memory of a whole solve, measured.
const BYTES_PER_NODE: f64 = 1500.0;
/// Beyond 2 to this power of nodes, a block's factor fills in by the logarithm of its size.
const LOG_NODES_WITHOUT_FILL: f64 = 12.0;
/// The entries of a matrix, about this many to a node at most, must be countable by PETSc.
pub(crate) const ENTRIES_PER_NODE: f64 = 20.0;
/// Not ½, so that a count that is whole or half in exact arithmetic does not depend on rounding.
const ROUNDING_BIAS: f64 = 0.4871;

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

impl MeshSize {
    /// The normalised element size of each patch. Those that are not active get just enough to be
    /// drawn.
    pub fn sizes(self, geometry: &Geometry, is_active: impl Fn(usize) -> bool) -> Vec<f64> {
        let shares = |patch: usize| 2.0 + geometry.sides[patch].len() as f64;
        let active = (0..geometry.patches.len()).filter(|&patch| is_active(patch));
        let all_shares: f64 = active.map(shares).sum();
        let affordable = NODE_BUDGET / all_shares.max(1.0);
        let nodes_per_share = affordable.clamp(FEWEST_NODES_PER_SHARE, MOST_NODES_PER_SHARE);

        let mut sizes = Vec::with_capacity(geometry.patches.len());
        for (index, patch) in geometry.patches.iter().enumerate() {
            if !is_active(index) {
                sizes.push(patch.perimeter());
                continue;
            }
            sizes.push(match self {
                Self::Auto { refinement } => {
                    size_for(patch, nodes_per_share * shares(index)) / refinement
                }
                Self::Uniform(size) => {
                    let coarsest = size_for(patch, FEWEST_NODES_PER_SHARE);
                    (size / geometry.unit_length).min(coarsest)
                }
            });
        }
        sizes
    }

    /// Refuses a mesh that would not fit into `memory` bytes, before any of it is made.
    pub fn check_fits(self, geometry: &Geometry, sizes: &[f64], memory: f64) -> Result<()> {
        let mut nodes = 0.0;
        let mut bytes = 0.0;
        for (patch, &size) in geometry.patches.iter().zip(sizes) {
            let count = estimated_nodes(patch, size);
            nodes += count;
            bytes += bytes_for(count);
        }

        if bytes > memory || nodes > Int::MAX as f64 / ENTRIES_PER_NODE {
            return Err(self.refusal(nodes, bytes, memory));
        }
        Ok(())
    }

    pub(crate) fn refusal(self, nodes: f64, bytes: f64, memory: f64) -> Error {
        let mesh = match self {
            Self::Uniform(size) => format!("the mesh size {}", Short(size)),
            Self::Auto { .. } => "this mesh".into(),
        };
        Error::OutOfRange(format!(
            "{mesh} would make about {nodes:.1e} nodes and need about {} of memory, and {} are \
             available; choose a larger -mesh_size",
            gibibytes(bytes),
            gibibytes(memory)
        ))
    }
}

/// The peak memory for a patch of so many nodes.
pub(crate) fn bytes_for(nodes: f64) -> f64 {
    nodes * BYTES_PER_NODE * (nodes.log2() / LOG_NODES_WITHOUT_FILL).max(1.0)
}

/// The number of pieces of about `size` that a segment is cut into; at least one.
pub(super) fn piece_count(length: f64, size: f64) -> usize {
    let rounded = (length / size + ROUNDING_BIAS) as usize;
    rounded.max(1)
}

pub(super) fn estimated_nodes(patch: &Patch, size: f64) -> f64 {
    let for_area = NODE_DENSITY * patch.area() / (size * size);
    let for_edges = patch.perimeter() / size / 2.0;
    let for_corners = patch.ring.len() as f64 / 2.0;
    for_area + for_edges + for_corners
}

/// The size that gives a patch about this many nodes, counting those on its edge, which rule in a
/// thin one. It is the root of the quadratic in [`estimated_nodes`], without the corners.
pub(super) fn size_for(patch: &Patch, nodes: f64) -> f64 {
    let half_edge = patch.perimeter() / 2.0;
    let discriminant = half_edge * half_edge + 4.0 * nodes * NODE_DENSITY * patch.area();
    (half_edge + discriminant.sqrt()) / (2.0 * nodes)
}
