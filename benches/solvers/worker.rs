//! The process that times solvers on one problem. A solver is given by its options.

use polynewton::driver::krylov::{self, Solver};
use polynewton::error::Result;
use polynewton::petsc::{Comm, Options};
use serde_json::{Value, json};

use crate::common::{ask_worker, median, number, time_to_solution};
use crate::problems::{self, Problem};

pub const POLYNEWTON: &str = "";
pub const MATMULT: &str = "-pc_polynewton_kernel matmult";
pub const JACOBI: &str = "-pc_type jacobi";

/// The fewest from which a median drops an outlier.
pub const ROUNDS: usize = 3;
/// A short solve is repeated until about this many seconds have gone into it.
const SECONDS_FOR_SHORT_SOLVES: f64 = 1.0;
/// The solution and CG's three vectors, which any preconditioner needs.
const CG_BYTES_PER_ROW: f64 = 32.0;

/// Has a worker time the solvers, and returns a result for each.
pub fn measure(
    problem: &str,
    ranks: usize,
    rounds: usize,
    solvers: &[impl AsRef<str>],
) -> Vec<Value> {
    let mut arguments = vec![problem.to_string(), rounds.to_string()];
    for options in solvers {
        arguments.push(options.as_ref().into());
    }

    let answer = ask_worker(ranks, &arguments);
    let results = answer.as_array().expect("one result for each solver");
    results.clone()
}

/// Set-up plus solve; NaN for a solver that failed.
pub fn seconds(result: &Value) -> f64 {
    number(result, "seconds")
}

pub fn index_of_fastest(results: &[Value]) -> usize {
    (0..results.len())
        .min_by(|&a, &b| seconds(&results[a]).total_cmp(&seconds(&results[b])))
        .unwrap_or(0)
}

fn allocated_bytes() -> f64 {
    // SAFETY: it only reads the allocator's counters.
    let counters = unsafe { libc::mallinfo2() };
    (counters.uordblks + counters.hblkhd) as f64
}

/// `index` gives each solver a prefix of its own, so that their options do not mix.
fn time_once(problem: &Problem, index: usize, options: &str) -> Result<Value> {
    let bytes_before = allocated_bytes();
    let ksp = krylov::default_ksp(&problem.matrix)?;
    ksp.set_prefix(&format!("s{index}_"))?;
    Options::of(&ksp)?.insert(&format!("-ksp_max_it 100000 {options}"))?;

    let mut solver = Solver::new(ksp, &problem.rhs)?;
    let outcome = solver.solve()?;

    let cg_bytes = CG_BYTES_PER_ROW * problem.rhs.local_size()? as f64;
    let extra_bytes = allocated_bytes() - bytes_before - cg_bytes;
    let (rows, _) = problem.matrix.size()?;
    Ok(json!({
        "seconds": time_to_solution(&outcome, outcome.setup_seconds + outcome.solve_seconds),
        "setup": outcome.setup_seconds,
        "solve": outcome.solve_seconds,
        "iterations": outcome.iterations,
        "degree": outcome.degree,
        "grown": extra_bytes,
        "rows": rows,
        "entries": problem.entries,
    }))
}

/// The first run, with the median of each time.
fn summarise(runs: &[Value]) -> Value {
    let mut summary = runs[0].clone();
    for key in ["seconds", "setup", "solve"] {
        let times = runs.iter().map(|run| number(run, key)).collect();
        summary[key] = median(times).into();
    }
    summary
}

/// The other end of [`measure`].
pub fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let problem = problems::build(comm, &arguments[0])?;
    let rounds: usize = arguments[1].parse().expect("a number of rounds");
    let solvers = &arguments[2..];

    // A single round is only a trial, and is not repeated however short.
    let least_seconds = if rounds > 1 {
        SECONDS_FOR_SHORT_SOLVES * solvers.len() as f64
    } else {
        0.0
    };

    let mut runs_by_solver = vec![Vec::new(); solvers.len()];
    let mut spent = 0.0;
    while runs_by_solver[0].len() < rounds || spent < least_seconds {
        // The solvers take turns, so that a slow spell of the machine falls on all of them.
        for (index, options) in solvers.iter().enumerate() {
            let (run, seconds) = krylov::timed(comm, || time_once(&problem, index, options))?;
            runs_by_solver[index].push(run);
            spent += seconds;
        }
    }
    Ok(runs_by_solver.iter().map(|runs| summarise(runs)).collect())
}
