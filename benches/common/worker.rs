//! Worker processes. A benchmark starts itself again for each measurement, and reads back a line of JSON.

use std::process::{Command, Stdio};

use polynewton::error::Result;
use polynewton::petsc::{Comm, Session};
use serde_json::Value;

use super::arguments::arguments;

/// The first argument of a worker.
const WORKER: &str = "worker";

const ENVIRONMENT: [(&str, &str); 4] = [
    // Containers run as root.
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    // No library may use more cores than the measurement says.
    ("OMP_NUM_THREADS", "1"),
    ("OPENBLAS_NUM_THREADS", "1"),
];

/// If this process is a worker, runs `work` on its arguments under PETSc, prints the result and exits.
pub fn serve(work: impl FnOnce(Comm, &[String]) -> Result<Value>) {
    let arguments = arguments();
    let is_worker = arguments.first().is_some_and(|first| first == WORKER);
    if !is_worker {
        return;
    }

    let session = Session::start(&["benchmark".into()]).expect("PETSc starts");
    let world = session.world().expect("a communicator");
    let result = work(world, &arguments[1..]).unwrap_or_else(|error| panic!("{error}"));
    if world.is_first() {
        println!("{result}");
    }

    // `exit` runs no destructors, and PETSc has to be finalised.
    drop(session);
    std::process::exit(0)
}

fn this_program_on(ranks: usize) -> Command {
    let program = std::env::current_exe().expect("the benchmark's own path");
    if ranks == 1 {
        return Command::new(program);
    }

    let mut mpiexec = Command::new("mpiexec");
    mpiexec.args(["-n", &ranks.to_string()]).arg(program);
    mpiexec
}

/// Runs this program as a worker on `ranks` ranks.
pub fn ask_worker(ranks: usize, arguments: &[String]) -> Value {
    let mut command = this_program_on(ranks);
    command.arg(WORKER).args(arguments);
    command.envs(ENVIRONMENT);
    command.stderr(Stdio::inherit());
    let output = command.output().expect("the worker starts");

    let text = String::from_utf8_lossy(&output.stdout);
    let last_line = text.lines().last().unwrap_or_default();
    let Ok(result) = serde_json::from_str(last_line) else {
        panic!("the worker failed on {arguments:?}:\n{text}");
    };
    result
}

/// A number of a worker's result; NaN where it is missing.
pub fn number(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or(f64::NAN)
}
