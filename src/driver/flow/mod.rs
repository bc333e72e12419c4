//! Flow through a fracture network, from its polygons to heads and flow rates.

mod global_system;
mod picture;
mod trace_seed;

use super::block_system::BlockSystem;
use super::krylov::{self, Outcome, Solver, timed};
use crate::dfn::{
    Conditions, Discretisation, Geometry, Mesh, MeshSize, Network, PatchSystem, Plan,
};
use crate::error::{Error, Result};
use crate::kernel::Halo;
use crate::machine::available_memory;
use crate::petsc::{Comm, Exchange, Ksp, Options, Vector};
use crate::plugin;

/// The difference of inflow and outflow, over the larger, that a solve aims for and the most that it accepts.
const AIMED_IMBALANCE: f64 = 1e-6;
const MOST_IMBALANCE: f64 = 1e-3;
/// S is the square of the operator that balances the fluxes, so its residual understates their error.
/// One solve to this is cheaper than a second one, which would start its Krylov space anew.
const FIRST_REDUCTION: f64 = 1e-10;
const MOST_ITERATIONS: usize = 200_000;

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

/// One of this rank's patches.
struct Part {
    patch: usize,
    mesh: Mesh,
    /// None if it is dropped.
    system: Option<PatchSystem>,
}

/// A network that is meshed and assembled. Every method is collective.
pub struct FlowModel<'a> {
    network: &'a Network,
    comm: Comm,
    seed: SeedKind,
    pub geometry: Geometry,
    pub plan: Plan,
    parts: Vec<Part>,
    pub system: BlockSystem,
    /// The seconds of geometry, meshing and assembly.
    pub seconds: [f64; 3],
}

pub struct Flow {
    pub outcome: Outcome,
    /// The net flow into the network through each group of edges.
    pub group_flows: Vec<f64>,
    /// Both positive, with the sources.
    pub inflow: f64,
    pub outflow: f64,
    /// For each of this rank's patches, its heads less the cluster's reference; empty if it is dropped.
    heads: Vec<Vec<f64>>,
}

/// The sums of the positive and of the negative flows.
fn in_and_out(flows: &[f64]) -> [f64; 2] {
    [1.0, -1.0].map(|sign: f64| {
        flows.iter().fold(0.0, |sum, flow| {
            if sign * flow > 0.0 {
                sum + flow.abs()
            } else {
                sum
            }
        })
    })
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
            comm.agree(Plan::new(
                &geometry,
                conditions,
                settings.mesh_size,
                comm.size(),
                memory,
            ))
            .map(|plan| (geometry, plan))
        })?;
        announce("meshing");
        let mesh = |&patch: &usize| {
            let name = || network.fractures[geometry.patches[patch].fracture].name();
            let mesh = Mesh::new(&geometry.patches[patch].ring, plan.sizes[patch]);
            Ok(Part {
                patch,
                system: None,
                mesh: mesh.ok_or_else(|| {
                    Error::File(format!(
                        "{}: {} cannot be meshed, as it touches itself",
                        network.name,
                        name()
                    ))
                })?,
            })
        };
        let (mut parts, for_meshing) = timed(comm, || {
            comm.agree(
                plan.patches[comm.rank()]
                    .iter()
                    .map(mesh)
                    .collect::<Result<Vec<_>>>(),
            )
        })?;
        announce("assembling");
        let (system, for_assembly) = timed(comm, || {
            let discretisation = Discretisation {
                geometry: &geometry,
                plan: &plan,
                conditions,
                robin: settings.robin,
            };
            let active = parts
                .iter_mut()
                .filter(|part| plan.references[part.patch].is_some());
            active.for_each(|part| {
                part.system = Some(discretisation.assemble(part.patch, &part.mesh))
            });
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

    fn systems(&self) -> impl Iterator<Item = &PatchSystem> {
        self.parts.iter().filter_map(|part| part.system.as_ref())
    }

    /// The numbers in the network of the fractures that take no part in the flow.
    pub fn dropped_fractures(&self) -> Vec<usize> {
        let mut is_active = vec![false; self.network.fractures.len()];
        self.geometry
            .patches
            .iter()
            .zip(&self.plan.references)
            .for_each(|(patch, reference)| is_active[patch.fracture] |= reference.is_some());
        self.network
            .fractures
            .iter()
            .zip(is_active)
            .filter(|(_, is_active)| !is_active)
            .map(|(polygon, _)| polygon.number)
            .collect()
    }

    /// The heads of each patch and the flow of each group, and last of the sources and the sinks.
    fn evaluate(&self, h: &Vector, u: &Vector) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
        let ownership = self.system.blocks.gu.row_ownership()?;
        let owned = ownership.mine();
        let mut wanted: Vec<usize> = self
            .systems()
            .flat_map(|system| &system.unknowns)
            .map(|pair| pair[0])
            .filter(|unknown| !owned.contains(unknown))
            .collect();
        wanted.sort_unstable();
        let (mut exchange, h, u) = (
            Exchange::new(self.comm, &ownership, &wanted)?,
            h.read()?,
            u.read()?,
        );
        exchange.begin_from(&u)?;
        let ghosts = exchange.finish()?;
        let unknown = |index: usize| {
            wanted
                .binary_search(&index)
                .map_or_else(|_| u[index - owned.start], |ghost| ghosts[ghost])
        };

        let (mut rest, mut flows) = (&h[..], vec![0.0; self.plan.groups + 2]);
        let heads_of = |part: &Part| {
            let Some(system) = &part.system else {
                return Vec::new();
            };
            let heads = system.heads(
                rest.split_off(..system.free.len())
                    .expect("a row for each free node"),
            );
            system.add_reactions(&heads, unknown, &mut flows);
            flows
                .iter_mut()
                .zip(&system.given_flows)
                .for_each(|(flow, given)| *flow += given);
            heads
        };
        let heads = self.parts.iter().map(heads_of).collect();
        self.comm.sum_in_place(&mut flows)?;
        Ok((heads, flows))
    }

    /// Solves with CG and polynewton, unless `prepare` or the options database say otherwise.
    pub fn solve(&self, prepare: impl FnOnce(&Ksp) -> Result<()>) -> Result<Flow> {
        let ((complement, rhs, ksp), for_factors) = timed(self.comm, || {
            let (complement, rhs) = self.system.reduce()?;
            let ksp = krylov::default_ksp(&complement)?;
            ksp.set_iteration_limit(MOST_ITERATIONS)?;
            prepare(&ksp)?;
            let options = Options::of(&ksp)?;
            let is_ours = options
                .text("-pc_type")?
                .is_none_or(|name| name == "polynewton")
                && options.text("-polynewton_seed_pc_type")?.is_none();
            if is_ours && self.seed == SeedKind::Traces {
                plugin::seed(&ksp.pc()?)?
                    .make_shell(c"one block for each trace", trace_seed::assemble(self)?)?;
            }
            Ok((complement, rhs, ksp))
        })?;
        // A tolerance that the user gives is taken as it is.
        let is_default = Options::of(&ksp)?.text("-ksp_rtol")?.is_none();
        let (mut solver, mut found, mut imbalance) = (
            Solver::new(ksp, &rhs)?.with_least_size(self.system.least_rhs_size(&complement)?)?,
            Default::default(),
            0.0,
        );
        solver.solve_until(if is_default { FIRST_REDUCTION } else { 1.0 }, |u, _| {
            found = self.evaluate(&self.system.recover(&complement, u)?.h, u)?;
            let [inflow, outflow] = in_and_out(&found.1);
            // With a single group, its net flow is all rounding and has nothing to be compared with.
            let is_one_sided = found.1.iter().filter(|flow| **flow != 0.0).count() <= 1;
            imbalance = if is_one_sided {
                0.0
            } else {
                (inflow - outflow).abs() / inflow.max(outflow)
            };
            Ok(if is_default {
                imbalance / AIMED_IMBALANCE
            } else {
                0.0
            })
        })?;

        let mut outcome = solver.outcome()?;
        outcome.setup_seconds += for_factors;
        if outcome.failure.is_none() && is_default && imbalance > MOST_IMBALANCE {
            outcome.failure = Some(format!(
                "inflow and outflow differ by {imbalance:.1e} of their size, and rounding allows no better; narrow the range of the transmissivities"
            ));
        }
        let (heads, mut group_flows): (_, Vec<f64>) = found;
        group_flows
            .iter_mut()
            .for_each(|flow| *flow *= self.plan.transmissivity_scale);
        let [inflow, outflow] = in_and_out(&group_flows);
        group_flows.truncate(self.plan.groups);
        Ok(Flow {
            outcome,
            group_flows,
            inflow,
            outflow,
            heads,
        })
    }
}

/// The available memory of all machines, each counted once.
fn memory_of_all_ranks(comm: Comm) -> Result<f64> {
    let host = std::fs::read("/proc/sys/kernel/hostname").unwrap_or_default();
    let hosts = comm.gather_to_all(host.iter().fold(0usize, |hash, &byte| {
        hash.wrapping_mul(257).wrapping_add(byte.into())
    }))?;
    let sharing = hosts
        .iter()
        .filter(|&&other| other == hosts[comm.rank()])
        .count();
    Ok(comm.sum([available_memory() as f64 / sharing as f64])?[0])
}
