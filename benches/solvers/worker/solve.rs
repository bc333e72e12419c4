//! A set-up and a solve, timed, to a residual that is recomputed. It is the same for every solver.

use polynewton::error::Result;
use polynewton::petsc::{Ksp, Reason, Vector};
use serde_json::{Value, json};

use super::cost::Cost;
use super::residual::Residual;
use crate::common::{PeakMemory, number};
use crate::problems::Problem;

/// One nearly always does.
const MOST_CONTINUATIONS: usize = 3;
/// A continuation aims at this part of the target, and leaves the rest to rounding.
const AIM: f64 = 0.8;

fn has_converged(ksp: &Ksp) -> Result<bool> {
    Ok(matches!(ksp.reason()?, Reason::Converged | Reason::Stopped))
}

/// Solves for a correction and adds it, as steps on x itself would each round it again.
fn continue_from(ksp: &Ksp, problem: &Problem, x: &mut Vector, reduction: f64) -> Result<()> {
    let (tolerance, _) = ksp.tolerances()?;
    let residual = problem.matrix.residual(&problem.rhs, x)?;
    let mut correction = x.duplicate()?;

    ksp.set_relative_tolerance(reduction)?;
    ksp.solve(&residual, &mut correction)?;
    ksp.set_relative_tolerance(tolerance)?;
    x.add(1.0, &correction)
}

/// Collective. `seconds` in the result is null unless the residual is met.
pub fn set_up_and_solve(ksp: &Ksp, problem: &Problem, x: &mut Vector) -> Result<Value> {
    let comm = ksp.comm()?;
    let Problem { matrix, rhs, .. } = problem;
    let (tolerance, _) = ksp.tolerances()?;

    let memory = PeakMemory::reset();
    let setup = Cost::of(comm, || ksp.set_up())?;
    let mut solve = Cost::of(comm, || ksp.solve(rhs, x))?;
    let [peak] = comm.sum([memory.growth()])?;

    let mut iterations = ksp.iterations()?;
    let mut residual = Residual::of(matrix, rhs, x, tolerance)?;
    let mut continuations = 0;
    while has_converged(ksp)? && !residual.is_met() && continuations < MOST_CONTINUATIONS {
        // CG's recurrence has drifted from the true residual.
        let reduction = AIM * residual.target / residual.relative;
        solve += Cost::of(comm, || continue_from(ksp, problem, x, reduction))?;
        iterations += ksp.iterations()?;
        residual = Residual::of(matrix, rhs, x, tolerance)?;
        continuations += 1;
    }

    let counts = has_converged(ksp)? && residual.is_met();
    let mut result = json!({
        "seconds": counts.then_some(setup.seconds + solve.seconds),
        "setup": setup.seconds,
        "solve": solve.seconds,
        "iterations": iterations,
        "continuations": continuations,
        "reason": ksp.reason_name()?,
        "residual": residual.relative,
        "target": residual.target,
        "at_floor": counts && residual.relative > tolerance,
        "peak": peak,
    });
    if let (Some(of_setup), Some(of_solve)) = (setup.traffic, solve.traffic) {
        result["setup_traffic"] = of_setup.to_json();
        result["solve_traffic"] = of_solve.to_json();
    }
    Ok(result)
}

/// Collective. Backward Euler from the first step's `x` to the last, which it adds to the `result`.
pub fn step_in_time(
    ksp: &Ksp,
    problem: &Problem,
    x: &mut Vector,
    steps: usize,
    result: &mut Value,
) -> Result<()> {
    let mut rhs = x.duplicate()?;
    let mut add = |key: &str, more: f64| result[key] = (number(result, key) + more).into();
    for _ in 1..steps {
        rhs.combine(0.0, &[(1.0, &problem.rhs), (1.0, x)])?;
        let seconds = Cost::of(ksp.comm()?, || ksp.solve(&rhs, x))?.seconds;
        let is_met = Residual::of(&problem.matrix, &rhs, x, ksp.tolerances()?.0 / AIM)?.is_met();
        add("seconds", if is_met { seconds } else { f64::NAN });
        add("solve", seconds);
        add("iterations", ksp.iterations()? as f64);
    }
    Ok(())
}

/// Collective. The fastest of a few `MatMult`s.
pub fn seconds_of_product(problem: &Problem) -> Result<f64> {
    let mut image = problem.rhs.duplicate()?;
    let mut fastest = f64::INFINITY;
    for _ in 0..4 {
        let multiply = || problem.matrix.multiply(&problem.rhs, &mut image);
        fastest = fastest.min(Cost::of(problem.matrix.comm()?, multiply)?.seconds);
    }
    Ok(fastest)
}
