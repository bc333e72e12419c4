//! A network, meshed and assembled.

use super::global_system;
use super::part::Part;
use super::settings::{FlowSettings, SeedKind};
use crate::dfn::{Conditions, Discretisation, Geometry, Mesh, Network, PatchSystem, Plan};
use crate::driver::block_system::BlockSystem;
use crate::driver::krylov::timed;
use crate::error::{Result, fail};
use crate::machine::available_memory;
use crate::petsc::Comm;

/// A network that is meshed and assembled. Every method is collective.
pub struct FlowModel<'a> {
    pub(super) network: &'a Network,
    pub(super) comm: Comm,
    pub(super) seed: SeedKind,
    pub geometry: Geometry,
    pub plan: Plan,
    pub(super) parts: Vec<Part>,
    pub system: BlockSystem,
    /// The seconds of geometry, meshing and assembly.
    pub seconds: [f64; 3],
}

/// The available memory of all machines, each counted once.
fn memory_of_all_ranks(comm: Comm) -> Result<f64> {
    let mut host = 0usize;
    for byte in std::fs::read("/proc/sys/kernel/hostname").unwrap_or_default() {
        host = host.wrapping_mul(257).wrapping_add(byte.into());
    }
    let hosts = comm.gather_to_all(host)?;
    let sharing = hosts.iter().filter(|&&other| other == host).count();
    let [total] = comm.sum([available_memory() as f64 / sharing as f64])?;
    Ok(total)
}

fn mesh_patches(
    network: &Network,
    geometry: &Geometry,
    plan: &Plan,
    rank: usize,
) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    for &patch in &plan.patches[rank] {
        let shape = &geometry.patches[patch];
        let Some(mesh) = Mesh::new(&shape.ring, plan.sizes[patch]) else {
            let name = network.fractures[shape.fracture].name();
            fail!(
                File,
                "{}: {name} cannot be meshed, as it touches itself",
                network.name
            )
        };
        parts.push(Part {
            patch,
            mesh,
            system: None,
        });
    }
    Ok(parts)
}

impl<'a> FlowModel<'a> {
    /// Every rank passes the whole network. `announce` hears the name of each phase as it begins.
    pub fn new(
        comm: Comm,
        network: &'a Network,
        conditions: &dyn Conditions,
        settings: FlowSettings,
        announce: impl Fn(&str),
    ) -> Result<Self> {
        announce("finding the traces");
        let memory = memory_of_all_ranks(comm)?;
        let ((geometry, plan), for_geometry) = timed(comm, || {
            let geometry = comm.agree(Geometry::new(network))?;
            let plan = Plan::new(
                &geometry,
                conditions,
                settings.mesh_size,
                comm.size(),
                memory,
            );
            let plan = comm.agree(plan)?;
            Ok((geometry, plan))
        })?;

        announce("meshing");
        let (mut parts, for_meshing) = timed(comm, || {
            comm.agree(mesh_patches(network, &geometry, &plan, comm.rank()))
        })?;

        announce("assembling");
        let discretisation = Discretisation {
            geometry: &geometry,
            plan: &plan,
            conditions,
            robin: settings.robin,
        };
        let (system, for_assembly) = timed(comm, || {
            for part in &mut parts {
                if plan.references[part.patch].is_some() {
                    part.system = Some(discretisation.assemble(part.patch, &part.mesh));
                }
            }
            global_system::assemble(comm, &geometry, &plan, &parts)
        })?;

        Ok(Self {
            network,
            comm,
            seed: settings.seed,
            geometry,
            plan,
            parts,
            system,
            seconds: [for_geometry, for_meshing, for_assembly],
        })
    }

    pub(super) fn systems(&self) -> impl Iterator<Item = &PatchSystem> {
        self.parts.iter().filter_map(|part| part.system.as_ref())
    }

    /// The numbers in the network of the fractures that take no part in the flow.
    pub fn dropped_fractures(&self) -> Vec<usize> {
        let fractures = &self.network.fractures;
        let mut is_active = vec![false; fractures.len()];
        for (patch, reference) in self.geometry.patches.iter().zip(&self.plan.references) {
            is_active[patch.fracture] |= reference.is_some();
        }
        let dropped = (0..fractures.len()).filter(|&index| !is_active[index]);
        dropped.map(|index| fractures[index].number).collect()
    }
}
