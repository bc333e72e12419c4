//! A network, meshed and assembled into the paper's system.

use std::time::Instant;

use super::global_system;
use super::memory::{Demand, memory_of_all_ranks};
use super::part::Part;
use super::settings::{FlowSettings, SeedKind};
use super::site::{Site, head_edges};
use crate::dfn::{Conditions, Discretisation, Geometry, Grading, Network, PatchSystem, Plan};
use crate::driver::block_system::BlockSystem;
use crate::driver::krylov::timed;
use crate::error::Result;
use crate::petsc::Comm;

/// A network that is meshed and assembled. Every method is collective.
pub struct FlowModel<'a> {
    pub(super) network: &'a Network,
    pub(super) comm: Comm,
    pub(super) seed: SeedKind,
    pub(super) wants_mean_flux: bool,
    pub geometry: Geometry,
    pub plan: Plan,
    pub(super) parts: Vec<Part>,
    pub system: BlockSystem,
    /// The seconds of geometry, meshing and assembly.
    pub seconds: [f64; 3],
}

/// This rank's patches, with the blocks of those that are active.
fn make_parts(site: Site, discretisation: Discretisation) -> Result<(Vec<Part>, f64)> {
    let mut parts = Vec::new();
    let mut meshing_seconds = 0.0;
    for &patch in &discretisation.plan.patches[site.comm.rank()] {
        if discretisation.plan.references[patch].is_none() {
            let mesh = site.outline(patch)?;
            parts.push(Part {
                patch,
                mesh,
                system: None,
            });
            continue;
        }
        let start = Instant::now();
        let fitted = site.mesh(patch)?;
        meshing_seconds += start.elapsed().as_secs_f64();
        parts.push(Part {
            patch,
            system: Some(discretisation.assemble_fitted(patch, &fitted)),
            mesh: fitted.mesh,
        });
    }
    Ok((parts, meshing_seconds))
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
        let (geometry, for_geometry) = timed(comm, || comm.agree(Geometry::new(network)))?;
        let activity = Plan::activity(&geometry, conditions);
        let grading = Grading::new(&geometry, settings.mesh_size, |patch| activity[patch]);

        let plan = Plan::graded(&geometry, conditions, &grading, comm.size());
        let site = Site {
            comm,
            network,
            geometry: &geometry,
            grading: &grading,
            head_edges: &head_edges([&plan].into_iter()),
        };

        announce("meshing");
        let mut model = Self::on_site(network, site, conditions, settings)?;
        model.seconds[0] = for_geometry;
        Ok(model)
    }

    /// `network` is that of the site, for as long as the model lives.
    pub(super) fn on_site(
        network: &'a Network,
        site: Site,
        conditions: &dyn Conditions,
        settings: FlowSettings,
    ) -> Result<Self> {
        let comm = site.comm;
        let geometry = site.geometry.clone();
        let demand = Demand::of(&geometry, site.grading, comm.size(), true);
        comm.agree(demand.check(settings.mesh_size, memory_of_all_ranks(comm)?))?;
        let plan = Plan::graded(&geometry, conditions, site.grading, comm.size());
        let discretisation = Discretisation {
            geometry: &geometry,
            plan: &plan,
            conditions,
            robin: settings.robin,
        };

        let ((parts, meshing_here), for_parts) =
            timed(comm, || comm.agree(make_parts(site, discretisation)))?;
        let [for_meshing] = comm.max([meshing_here])?;
        let (system, for_matrices) = timed(comm, || {
            global_system::assemble(comm, &geometry, &plan, &parts)
        })?;
        Ok(Self {
            network,
            comm,
            seed: settings.seed,
            wants_mean_flux: conditions.wants_mean_flux(),
            geometry,
            plan,
            parts,
            system,
            seconds: [0.0, for_meshing, for_parts - for_meshing + for_matrices],
        })
    }

    pub(super) fn systems(&self) -> impl Iterator<Item = &PatchSystem> {
        self.parts.iter().filter_map(|part| part.system.as_ref())
    }

    /// The numbers in the network of the fractures that take no part in the flow.
    pub fn dropped_fractures(&self) -> Vec<usize> {
        dropped_fractures(self.network, &self.geometry, &self.plan)
    }
}

pub(super) fn dropped_fractures(network: &Network, geometry: &Geometry, plan: &Plan) -> Vec<usize> {
    let fractures = &network.fractures;
    let mut is_active = vec![false; fractures.len()];
    for (patch, reference) in geometry.patches.iter().zip(&plan.references) {
        is_active[patch.fracture] |= reference.is_some();
    }
    let dropped = (0..fractures.len()).filter(|&index| !is_active[index]);
    dropped.map(|index| fractures[index].number).collect()
}
