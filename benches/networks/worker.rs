//! The process that generates one network and solves its Schur system, with the paper's seed.

use std::sync::Mutex;

use polynewton::dfn::{BoxConditions, Generator};
use polynewton::driver::flow::{FlowModel, FlowSettings, SeedKind};
use polynewton::error::Result;
use polynewton::petsc::{Comm, Options};
use serde_json::{Value, json};

use crate::common::time_to_solution;

const FRACTURES: usize = 1500;

/// The residual norm of each iteration. A monitor lives as long as the program, and so must this.
static NORMS: Mutex<Vec<f64>> = Mutex::new(Vec::new());

fn record_norm(norm: f64) {
    NORMS.lock().expect("one thread").push(norm);
}

/// The argument holds PETSc's options.
pub fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    Options::global().insert(&arguments[0])?;
    let network = Generator {
        count: FRACTURES,
        ..Generator::default()
    }
    .network();
    let settings = FlowSettings {
        seed: SeedKind::Diagonal,
        ..FlowSettings::default()
    };
    let model = FlowModel::new(
        comm,
        &network,
        &BoxConditions::flow_along(0),
        settings,
        |_| (),
    )?;
    let outcome = model
        .solve(|ksp| ksp.add_monitor(&|_, norm| record_norm(norm)))?
        .outcome;
    Ok(json!({
        "setup": outcome.setup_seconds,
        "solve": time_to_solution(&outcome, outcome.solve_seconds),
        "iterations": outcome.iterations,
        "degree": outcome.degree,
        "norms": *NORMS.lock().expect("one thread"),
    }))
}
