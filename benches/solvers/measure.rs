//! Asks a worker for the times of solvers.

use serde_json::Value;

use crate::common::{ask_worker, number};

pub const POLYNEWTON: &str = "";
pub const MATMULT: &str = "-pc_polynewton_kernel matmult";
pub const JACOBI: &str = "-pc_type jacobi";

/// The fewest from which a median drops an outlier.
pub const ROUNDS: usize = 3;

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
