//! The process that generates one network and solves its flow.

use std::sync::Mutex;

use polynewton::dfn::{BoxConditions, Generator, Network};
use polynewton::driver::block_system::BlockSystem;
use polynewton::driver::flow::{FlowModel, FlowSettings, SeedKind};
use polynewton::driver::krylov::{self, Outcome, Solver};
use polynewton::error::Result;
use polynewton::petsc::{Comm, Matrix, Options, Vector};
use polynewton::sparse::Csr;
use serde_json::{Value, json};

use crate::common::{ask_worker, resident_bytes, time_to_solution};

const GIBIBYTE: f64 = (1 << 30) as f64;

/// The residual norm of each iteration. A monitor lives as long as the program, and so must this.
static NORMS: Mutex<Vec<f64>> = Mutex::new(Vec::new());

/// What a worker is asked to solve, and how.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub fractures: usize,
    /// The orders of magnitude that the transmissivities span.
    pub spread: f64,
    pub robin: f64,
    /// The seed `traces` or `diagonal`, or `mumps` for the whole system as one matrix.
    pub method: &'a str,
    pub options: &'a str,
}

impl<'a> Job<'a> {
    /// Equal transmissivities, and default options.
    pub fn new(fractures: usize) -> Self {
        Self {
            fractures,
            spread: 0.0,
            robin: FlowSettings::default().robin,
            method: "traces",
            options: "",
        }
    }

    pub fn run_on(self, ranks: usize) -> Value {
        let arguments = [
            self.fractures.to_string(),
            self.spread.to_string(),
            self.robin.to_string(),
            self.method.into(),
            self.options.into(),
        ];
        ask_worker(ranks, &arguments)
    }

    fn from_arguments(arguments: &'a [String]) -> Self {
        Self {
            fractures: arguments[0].parse().expect("a number"),
            spread: arguments[1].parse().expect("a number"),
            robin: arguments[2].parse().expect("a number"),
            method: &arguments[3],
            options: &arguments[4],
        }
    }

    fn network(self) -> Network {
        let generator = Generator {
            count: self.fractures,
            spread: self.spread,
            ..Generator::default()
        };
        generator.network()
    }

    fn settings(self) -> FlowSettings {
        let seed = match self.method {
            "diagonal" => SeedKind::Diagonal,
            _ => SeedKind::Traces,
        };
        FlowSettings {
            robin: self.robin,
            seed,
            ..FlowSettings::default()
        }
    }
}

/// The symmetric 3×3 system for h, u and p as one matrix, on one rank.
fn whole_matrix(system: &BlockSystem) -> Result<Matrix> {
    let heads = system.q.global_size()?;
    let unknowns = system.fu.global_size()?;
    let first_h = 0;
    let first_u = heads;
    let first_p = heads + unknowns;
    let size = first_p + heads;

    let mut entries = Vec::new();
    let mut place = |block: &Matrix, sign: f64, top: usize, left: usize| -> Result<()> {
        let rows = block.aij_rows()?.to_global();
        for (i, j, value) in rows.all_entries() {
            entries.push((top + i, left + j, sign * value));
            if top != left {
                entries.push((left + j, top + i, sign * value));
            }
        }
        Ok(())
    };
    let blocks = &system.blocks;
    place(&blocks.gh, 1.0, first_h, first_h)?;
    place(&blocks.gu, 1.0, first_u, first_u)?;
    place(&blocks.b, -1.0, first_h, first_u)?;
    place(&blocks.a, 1.0, first_p, first_h)?;
    place(&blocks.c, -1.0, first_p, first_u)?;

    let rows = Csr::from_entries(size, entries.iter().copied());
    let matrix = Matrix::from_rows(system.q.comm()?, rows.view(), size, 1)?;
    matrix.flag_symmetric()?;
    Ok(matrix)
}

fn whole_rhs(system: &BlockSystem) -> Result<Vector> {
    let mut values = Vec::new();
    for part in [&system.fh, &system.fu, &system.q] {
        values.extend_from_slice(&part.read()?);
    }
    Vector::from_local(system.q.comm()?, &values)
}

struct Solution {
    outcome: Outcome,
    /// The relative difference of inflow and outflow; NaN if they are not computed.
    imbalance: f64,
}

fn solve_whole_system(system: &BlockSystem) -> Result<Solution> {
    let matrix = whole_matrix(system)?;
    let rhs = whole_rhs(system)?;
    let mut solver = Solver::new(krylov::default_ksp(&matrix)?, &rhs)?;
    Ok(Solution {
        outcome: solver.solve()?,
        imbalance: f64::NAN,
    })
}

fn record_norm(norm: f64) {
    NORMS.lock().expect("one thread").push(norm);
}

fn solve_schur_complement(model: &FlowModel) -> Result<Solution> {
    let flow = model.solve(|ksp| ksp.add_monitor(&|_, norm| record_norm(norm)))?;
    Ok(Solution {
        outcome: flow.outcome,
        imbalance: (flow.inflow / flow.outflow - 1.0).abs(),
    })
}

/// The other end of [`Job::run_on`].
pub fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let job = Job::from_arguments(arguments);
    Options::global().insert(job.options)?;

    let network = job.network();
    let conditions = BoxConditions::flow_along(0);
    let model = FlowModel::new(comm, &network, &conditions, job.settings(), |_| ())?;

    let Solution { outcome, imbalance } = match job.method {
        "mumps" => solve_whole_system(&model.system)?,
        _ => solve_schur_complement(&model)?,
    };

    let [geometry_seconds, meshing_seconds, assembly_seconds] = model.seconds;
    let [peak_bytes] = comm.sum([resident_bytes("VmHWM")])?;
    Ok(json!({
        "traces": model.geometry.traces.len(),
        "heads": model.system.q.global_size()?,
        "unknowns": model.system.fu.global_size()?,
        "geometry": geometry_seconds,
        "meshing": meshing_seconds,
        "assembly": assembly_seconds,
        "setup": outcome.setup_seconds,
        "solve": time_to_solution(&outcome, outcome.solve_seconds),
        "iterations": outcome.iterations,
        "degree": outcome.degree,
        "residual": outcome.relative_residual,
        "imbalance": imbalance,
        "peak": peak_bytes / GIBIBYTE,
        "norms": *NORMS.lock().expect("one thread"),
    }))
}
