//! The memory and the work that a mesh would take, before any of it is made.

use crate::dfn::{ENTRIES_PER_NODE, Geometry, Grading, MeshSize, bytes_for};
use crate::error::Result;
use crate::machine::available_memory;
use crate::petsc::Comm;
use crate::sparse::Int;

/// Measured peaks for an entry of a patch's dense block: through the whole solve, and while it is made.
const BYTES_PER_ENTRY: f64 = 48.0;
const BYTES_PER_ENTRY_IN_WORK: f64 = 24.0;
/// The work is counted in the solves of one node for one cell, about 10 ns. Meshing and factoring take
/// so many for each node, and the dense block so many for each entry and for the cube of its cells.
const WORK_PER_NODE: f64 = 400.0;
const WORK_PER_ENTRY: f64 = 20.0;
const WORK_PER_CUBED_CELL: f64 = 0.01;

/// What a solve on some grading would take.
#[derive(Clone, Copy, Default)]
pub(super) struct Demand {
    pub nodes: f64,
    pub work: f64,
    pub bytes: f64,
    /// Of the largest matrix on a rank.
    entries: f64,
}

impl Demand {
    /// With one mesh at a time on each rank, or with all of them if it `keeps_meshes`.
    pub fn of(geometry: &Geometry, grading: &Grading, ranks: usize, keeps_meshes: bool) -> Self {
        let mut demand = Self::default();
        let mut of_meshes = 0.0;
        let mut largest = 0.0f64;
        for patch in 0..geometry.patches.len() {
            let nodes = grading.nodes_on(geometry, patch);
            let cells = grading.cells_on(geometry, patch);
            let entries = (cells as f64).powi(2);
            let of_mesh = bytes_for(nodes);
            demand.nodes += nodes;
            demand.work += nodes * (WORK_PER_NODE + cells as f64)
                + entries * (WORK_PER_ENTRY + WORK_PER_CUBED_CELL * cells as f64);
            demand.entries += entries;
            of_meshes += of_mesh;
            largest = largest.max(of_mesh + BYTES_PER_ENTRY_IN_WORK * entries);
        }

        demand.bytes = BYTES_PER_ENTRY * demand.entries;
        demand.entries /= ranks as f64;
        if keeps_meshes {
            demand.bytes += of_meshes;
            demand.entries = demand.entries.max(ENTRIES_PER_NODE * demand.nodes);
        } else {
            demand.bytes += (largest * ranks as f64).min(of_meshes + largest);
        }
        demand
    }

    /// `memory` is that of all ranks together.
    pub fn fits(&self, memory: f64) -> bool {
        self.bytes <= memory && self.entries <= Int::MAX as f64
    }

    pub fn check(&self, mesh_size: MeshSize, memory: f64) -> Result<()> {
        if !self.fits(memory) {
            return Err(mesh_size.refusal(self.nodes, self.bytes, memory));
        }
        Ok(())
    }
}

/// Collective. The available memory of all machines, each counted once.
pub(super) fn memory_of_all_ranks(comm: Comm) -> Result<f64> {
    let mut host = 0usize;
    for byte in std::fs::read("/proc/sys/kernel/hostname").unwrap_or_default() {
        host = host.wrapping_mul(257).wrapping_add(byte.into());
    }
    let hosts = comm.gather_to_all(host)?;
    let sharing = hosts.iter().filter(|&&other| other == host).count();
    let [total] = comm.sum([available_memory() as f64 / sharing as f64])?;
    Ok(total)
}
