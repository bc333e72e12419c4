//! Worker processes. A benchmark starts itself again for each measurement, and reads back a line of JSON.

use std::path::Path;
use std::process::{Command, Output};

use polynewton::error::Result;
use polynewton::petsc::{Comm, Session};
use serde_json::Value;

use super::arguments::arguments;
use super::blas::warn_of_a_slow_blas;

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

/// Lets Open MPI, up to version 4 and from version 5, start more ranks than there are cores.
const OVERSUBSCRIPTION: [(&str, &str); 2] = [
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
];

/// If this process is a worker, runs `work` on its arguments under PETSc, prints the result and exits.
/// Otherwise it warns if the peers would be held back.
pub fn serve(work: impl FnOnce(Comm, &[String]) -> Result<Value>) {
    let arguments = arguments();
    let is_worker = arguments.first().is_some_and(|first| first == WORKER);
    if !is_worker {
        warn_of_a_slow_blas();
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

pub fn on_ranks(ranks: usize, preloaded: Option<&Path>, program: &Path) -> Command {
    let mut words = Vec::new();
    if ranks > 1 {
        words.extend(["mpiexec".into(), "-n".into(), ranks.to_string()]);
    }
    if let Some(library) = preloaded {
        // Through `env`, so that it reaches the ranks and not their launcher.
        words.extend(["env".into(), format!("LD_PRELOAD={}", library.display())]);
    }
    words.push(program.display().to_string());

    let mut command = Command::new(&words[0]);
    command.args(&words[1..]);
    command.envs(ENVIRONMENT);
    if ranks > std::thread::available_parallelism().map_or(1, usize::from) {
        command.envs(OVERSUBSCRIPTION);
    }
    command
}

/// Runs this program as a worker on `ranks` ranks, and returns all that it wrote.
pub fn run_worker(ranks: usize, preloaded: Option<&Path>, arguments: &[String]) -> Output {
    let program = std::env::current_exe().expect("the benchmark's own path");
    let mut command = on_ranks(ranks, preloaded, &program);
    command.arg(WORKER).args(arguments);
    command.output().expect("the worker starts")
}

/// None if the worker did not get as far as its result.
pub fn result_of(output: &Output) -> Option<Value> {
    let text = String::from_utf8_lossy(&output.stdout);
    serde_json::from_str(text.lines().last()?).ok()
}

/// The result of a worker that must not fail.
pub fn ask_worker(ranks: usize, arguments: &[String]) -> Value {
    let output = run_worker(ranks, None, arguments);
    eprint!("{}", String::from_utf8_lossy(&output.stderr));

    let Some(result) = result_of(&output) else {
        let text = String::from_utf8_lossy(&output.stdout);
        panic!("the worker failed on {arguments:?}:\n{text}");
    };
    result
}

/// A number of a worker's result; NaN where it is missing.
pub fn number(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or(f64::NAN)
}
