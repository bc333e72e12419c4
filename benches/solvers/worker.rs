//! The process that times solvers on one problem.

use polynewton::driver::krylov::{self, Solver};
use polynewton::error::Result;
use polynewton::petsc::{Comm, Options};
use serde_json::{Value, json};

use crate::common::median;
use crate::problems::{self, Problem};

/// A short solve is repeated until about this many seconds have gone into it.
const SECONDS_FOR_SHORT_SOLVES: f64 = 1.0;

fn allocated_bytes() -> f64 {
    // SAFETY: it only reads the allocator's counters.
    let counters = unsafe { libc::mallinfo2() };
    (counters.uordblks + counters.hblkhd) as f64
}

/// `grown` leaves out the solution and CG's three vectors, which any preconditioner needs.
fn time_once(problem: &Problem, index: usize, options: &str) -> Result<Value> {
    let before = allocated_bytes();
    let ksp = krylov::default_ksp(&problem.matrix)?;
    ksp.set_prefix(&format!("s{index}_"))?;
    Options::of(&ksp)?.insert(&format!("-ksp_max_it 100000 {options}"))?;
    let mut solver = Solver::new(ksp, &problem.rhs)?;
    let outcome = solver.solve()?;
    let seconds = if outcome.failure.is_none() {
        outcome.setup_seconds + outcome.solve_seconds
    } else {
        f64::NAN
    };
    Ok(json!({
        "seconds": seconds, "setup": outcome.setup_seconds, "solve": outcome.solve_seconds, "iterations": outcome.iterations,
        "degree": outcome.degree, "grown": allocated_bytes() - before - 32.0 * problem.rhs.local_size()? as f64, "rows": problem.matrix.size()?.0, "entries": problem.entries,
    }))
}

/// The arguments are a problem, the number of rounds, and the options of each solver. The solvers take turns,
/// so that a slow spell of the machine falls on all of them. Times are medians.
pub fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let (problem, solvers) = (problems::build(comm, &arguments[0])?, &arguments[2..]);
    let (rounds, mut runs): (usize, _) = (
        arguments[1].parse().expect("a number of rounds"),
        vec![Vec::new(); solvers.len()],
    );
    let mut spent = 0.0;
    while runs[0].len() < rounds
        || (rounds > 1 && spent < SECONDS_FOR_SHORT_SOLVES * solvers.len() as f64)
    {
        for (index, options) in solvers.iter().enumerate() {
            let (run, seconds) = krylov::timed(comm, || time_once(&problem, index, options))?;
            runs[index].push(run);
            spent += seconds;
        }
    }
    let summarise = |runs: &Vec<Value>| {
        let mut summary = runs[0].clone();
        for key in ["seconds", "setup", "solve"] {
            summary[key] = median(
                runs.iter()
                    .map(|run| crate::common::number(run, key))
                    .collect(),
            )
            .into();
        }
        summary
    };
    Ok(runs.iter().map(summarise).collect())
}
