//! The polynomial alone, against the faster of Jacobi and PETSc's Chebyshev at its best degree.

use super::suites::FOR_THE_POLYNOMIAL;
use crate::common::plot::{self, Series};
use crate::common::{figure, heading, row};
use crate::measure::{Case, on_one_rank};
use crate::options::{AVX2, JACOBI, MATMULT, POLYNOMIAL};
use crate::selection::Selection;
use crate::timing::{count, index_of_fastest};

/// The solvers that are set against the baseline, in the order of [`contenders`].
const CONTENDER_NAMES: [&str; 4] = ["polynewton", "AVX2 alone", "matmult", "ICC"];
const CHEBYSHEV_DEGREES: [usize; 4] = [3, 7, 15, 31];
/// With the iterations after which it has shown enough.
const ICC: &str = "-pc_type bjacobi -sub_pc_type icc -ksp_max_it 3000";

fn chebyshev(degree: usize) -> String {
    let steps = degree + 1;
    format!(
        "-pc_type ksp -ksp_ksp_type chebyshev -ksp_pc_type jacobi -ksp_ksp_max_it {steps} \
         -ksp_ksp_norm_type none -ksp_esteig_ksp_type cg -ksp_ksp_chebyshev_esteig 0,0.001,0,1.1"
    )
}

/// It comes from one short solve with each degree.
fn best_chebyshev_degree(problem: &str) -> usize {
    let trials = CHEBYSHEV_DEGREES.map(|degree| format!("{} -ksp_rtol 1e-4", chebyshev(degree)));
    let results = on_one_rank(problem).trial(&trials);
    CHEBYSHEV_DEGREES[index_of_fastest(&results, |timing| timing.seconds)]
}

fn contenders(problem: &str) -> Vec<String> {
    let mut solvers = vec![POLYNOMIAL.into(), format!("{POLYNOMIAL} {AVX2}")];
    // The shuffled problem is there for the reordering, and would double the benchmark's time.
    if problem == "shuffled" {
        return solvers;
    }

    solvers.extend([format!("{POLYNOMIAL} {MATMULT}"), ICC.into()]);
    solvers
}

struct Comparison {
    baseline_options: String,
    /// One for each contender; NaN if it failed or was left out.
    speedups: Vec<f64>,
}

/// Prints the problem's row of the first table.
fn compare_on_one_rank(problem: &str) -> Comparison {
    let chebyshev_degree = best_chebyshev_degree(problem);
    let mut solvers = vec![JACOBI.into(), chebyshev(chebyshev_degree)];
    solvers.extend(contenders(problem));

    let results = on_one_rank(problem).medians(&solvers);
    let (baseline_results, contender_results) = results.split_at(2);
    let baseline = index_of_fastest(baseline_results, |timing| timing.seconds);

    let mut speedups = vec![f64::NAN; CONTENDER_NAMES.len()];
    for (speedup, result) in speedups.iter_mut().zip(contender_results) {
        *speedup = baseline_results[baseline].seconds / result.seconds;
    }

    let jacobi_time = figure(baseline_results[0].seconds);
    let chebyshev_time = figure(baseline_results[1].seconds);
    let mut cells = vec![
        problem.to_string(),
        jacobi_time,
        format!("{chebyshev_time} ({chebyshev_degree})"),
        count(contender_results[0].degree),
    ];
    cells.extend(speedups.iter().copied().map(figure));
    row(&cells);

    Comparison {
        baseline_options: solvers[baseline].clone(),
        speedups,
    }
}

/// Returns the problem's row of the second table.
fn compare_on_two_cores(problem: &str, baseline_options: &str) -> [String; 4] {
    let on_ranks = Case { problem, ranks: 2 }.medians(&[baseline_options, POLYNOMIAL]);
    let two_threads = format!("{POLYNOMIAL} -pc_polynewton_threads 2");
    let on_threads = on_one_rank(problem).medians(&[two_threads]);

    let baseline = on_ranks[0].seconds;
    [
        problem.to_string(),
        figure(baseline),
        figure(baseline / on_ranks[1].seconds),
        figure(baseline / on_threads[0].seconds),
    ]
}

pub fn study(selection: &Selection) {
    let problems = selection.problems_or(&FOR_THE_POLYNOMIAL);
    let mut columns = vec!["Problem", "Jacobi, s", "Chebyshev, s (degree)", "Degree"];
    columns.extend(CONTENDER_NAMES);
    heading("Speed-up over the baseline, one rank", &columns);

    let mut all_series = CONTENDER_NAMES.map(|name| Series {
        name: name.into(),
        values: Vec::new(),
    });
    let mut parallel_rows = Vec::new();
    for problem in &problems {
        let comparison = compare_on_one_rank(problem);
        for (series, speedup) in all_series.iter_mut().zip(comparison.speedups) {
            series.values.push(speedup);
        }
        parallel_rows.push(compare_on_two_cores(problem, &comparison.baseline_options));
    }

    let columns = ["Problem", "Baseline, s", "Two ranks", "Two threads"];
    heading("Speed-up over the baseline on two ranks", &columns);
    for cells in &parallel_rows {
        row(cells);
    }

    let title = "Speed-up over the faster of Jacobi and PETSc's Chebyshev, set-up included";
    let labels: Vec<String> = problems.iter().map(|problem| problem.to_string()).collect();
    plot::bars("speedups.svg", title, &labels, &all_series);
}
