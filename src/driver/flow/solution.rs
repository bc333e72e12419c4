//! Solving the paper's system of a flow model, until its inflow and its outflow agree.

use super::balance::{Balance, Flow, MOST_ITERATIONS, seeks_balance};
use super::model::FlowModel;
use super::settings::SeedKind;
use super::trace_seed;
use crate::driver::krylov::{self, timed};
use crate::error::Result;
use crate::kernel::Halo;
use crate::petsc::{Exchange, Ksp, Matrix, Options, Vector};
use crate::plugin;

/// S is the square of the operator that balances the fluxes, so its residual understates their error.
/// One solve to this is cheaper than a second one, which would start its Krylov space anew.
const FIRST_REDUCTION: f64 = 1e-10;

/// What a solve has to get right.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Flows,
    /// Also in dead ends, whose level no flow shows.
    Heads,
}

impl FlowModel<'_> {
    fn balance(&self, h: &Vector, u: &Vector) -> Result<Balance> {
        let ownership = self.system.blocks.gu.row_ownership()?;
        let owned = ownership.mine();
        let mut wanted = Vec::new();
        for &[own_side, _] in self.systems().flat_map(|system| &system.unknowns) {
            if !owned.contains(&own_side) {
                wanted.push(own_side);
            }
        }
        wanted.sort_unstable();

        let h = h.read()?;
        let u = u.read()?;
        let mut exchange = Exchange::new(self.comm, &ownership, &wanted)?;
        exchange.begin_from(&u)?;
        let ghosts = exchange.finish()?;
        let unknown = |index: usize| match wanted.binary_search(&index) {
            Ok(ghost) => ghosts[ghost],
            Err(_) => u[index - owned.start],
        };

        let mut balance = Balance::new(&self.plan, self.wants_mean_flux);
        let mut first_row = 0;
        for part in &self.parts {
            let mut heads = Vec::new();
            if let Some(system) = &part.system {
                heads = system.heads(&h[first_row..][..system.free.len()]);
                first_row += system.free.len();
                let plane = &self.geometry.patches[part.patch].plane;
                system.visit_reactions(&heads, unknown, |node, group, inflow| {
                    balance.flows[group] += inflow;
                    let place = plane.lift(part.mesh.nodes[node]);
                    for (sum, coordinate) in balance.moments.iter_mut().flatten().zip(place) {
                        *sum += coordinate * inflow;
                    }
                });
                for (flow, given) in balance.flows.iter_mut().zip(&system.given_flows) {
                    *flow += given;
                }
            }
            balance.heads.push(heads);
        }
        balance.summed(self.comm)
    }

    fn ksp(&self, complement: &Matrix, prepare: impl FnOnce(&Ksp) -> Result<()>) -> Result<Ksp> {
        let ksp = krylov::default_ksp(complement)?;
        ksp.set_iteration_limit(MOST_ITERATIONS)?;
        prepare(&ksp)?;

        let options = Options::of(&ksp)?;
        let is_ours = options
            .text("-pc_type")?
            .is_none_or(|name| name == "polynewton");
        let has_users_seed = options.text("-polynewton_seed_pc_type")?.is_some();
        if is_ours && !has_users_seed && self.seed == SeedKind::Traces {
            let seed = plugin::seed(&ksp.pc()?)?;
            seed.make_shell(c"one block for each trace", trace_seed::assemble(self)?)?;
        }
        Ok(ksp)
    }

    /// Solves with CG and polynewton, unless `prepare` or the options database say otherwise.
    pub fn solve(&self, prepare: impl FnOnce(&Ksp) -> Result<()>) -> Result<Flow> {
        self.solve_for(Wanted::Flows, prepare)
    }

    /// As [`FlowModel::solve`], but on until the heads in dead ends are right too. That costs more
    /// only where the transmissivities differ much.
    pub fn solve_for_heads(&self, prepare: impl FnOnce(&Ksp) -> Result<()>) -> Result<Flow> {
        self.solve_for(Wanted::Heads, prepare)
    }

    fn solve_for(&self, wanted: Wanted, prepare: impl FnOnce(&Ksp) -> Result<()>) -> Result<Flow> {
        let ((complement, rhs), for_factors) = timed(self.comm, || self.system.reduce())?;
        let (ksp, for_seed) = timed(self.comm, || self.ksp(&complement, prepare))?;
        let seeks_balance = seeks_balance(&ksp)?;
        let mut solver = match wanted {
            Wanted::Flows => self.system.solver(ksp, &rhs)?,
            Wanted::Heads => self.system.solver_for_heads(ksp, &rhs)?,
        };

        let mut balance = Balance::default();
        let first_reduction = if seeks_balance { FIRST_REDUCTION } else { 1.0 };
        solver.solve_until(first_reduction, |u, _| {
            balance = self.balance(&self.system.recover(&complement, u)?.h, u)?;
            Ok(balance.excess(seeks_balance))
        })?;

        let mut flow =
            balance.into_flow(solver.outcome()?, seeks_balance, &self.geometry, &self.plan);
        flow.outcome.setup_seconds += for_factors + for_seed;
        if flow.outcome.failure.is_none() && wanted == Wanted::Heads {
            let (doubt, seconds) = timed(self.comm, || {
                self.system.doubt_about_heads(&complement, &solver)
            })?;
            flow.doubt_about_heads = doubt;
            flow.outcome.solve_seconds += seconds;
        }
        Ok(flow)
    }
}
