//! Repeated runs, and their medians.

use polynewton::driver::krylov::timed;
use polynewton::error::{Error, Result};
use polynewton::petsc::Comm;
use serde_json::Value;

use super::run::Bench;
use crate::common::{median, number};

/// A short solve is repeated until about this many seconds have gone into it.
const SECONDS_FOR_SHORT_SOLVES: f64 = 1.0;

/// The first run, with the median of all that varies from run to run.
fn summarise(runs: &[Value]) -> Value {
    let mut summary = runs[0].clone();
    for key in ["seconds", "setup", "solve", "peak", "product"] {
        let values = runs.iter().map(|run| number(run, key)).collect();
        summary[key] = median(values).into();
    }

    if summary.get("second").is_some() {
        let second_runs: Vec<Value> = runs.iter().map(|run| run["second"].clone()).collect();
        summary["second"] = summarise(&second_runs);
    }
    summary
}

/// Returns an array with a result for each solver.
pub fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let usage = || Error::OutOfRange("usage: worker PROBLEM ROUNDS \"options\"…".into());
    let [problem, rounds, solvers @ ..] = arguments else {
        return Err(usage());
    };
    let rounds: usize = rounds.parse().map_err(|_| usage())?;
    if rounds == 0 || solvers.is_empty() {
        return Err(usage());
    }

    // A single round is only a trial, and is not repeated however short.
    let least_seconds = if rounds > 1 {
        SECONDS_FOR_SHORT_SOLVES * solvers.len() as f64
    } else {
        0.0
    };

    let mut bench = Bench::new(comm, problem)?;
    let mut runs_by_solver = vec![Vec::new(); solvers.len()];
    let mut spent = 0.0;
    while runs_by_solver[0].len() < rounds || spent < least_seconds {
        // The solvers take turns, so that a slow spell of the machine falls on all of them.
        for (index, options) in solvers.iter().enumerate() {
            let (run, seconds) = timed(comm, || bench.run(index, options))?;
            runs_by_solver[index].push(run);
            spent += seconds;
        }
    }
    Ok(runs_by_solver.iter().map(|runs| summarise(runs)).collect())
}
