//! The headline tables. The baseline is the faster of Jacobi and PETSc's Chebyshev at its best degree.

use crate::common::plot::{self, Series};
use crate::common::{figure, heading, row};
use crate::measure::{JACOBI, MATMULT, POLYNEWTON, ROUNDS, index_of_fastest, measure, seconds};

/// The solvers that are set against the baseline, in the order of [`contenders`].
const CONTENDER_NAMES: [&str; 6] = [
    "polynewton",
    "AVX2 alone",
    "matmult",
    "ICC",
    "GAMG",
    "hypre",
];
const CHEBYSHEV_DEGREES: [usize; 4] = [3, 7, 15, 31];
/// Where a solver that is far behind has shown enough.
const PEER_LIMIT: &str = "-ksp_max_it 3000";
/// What hypre's manual advises in three dimensions.
const HYPRE_IN_3D: &str = "-pc_hypre_boomeramg_strong_threshold 0.5 \
                           -pc_hypre_boomeramg_coarsen_type HMIS \
                           -pc_hypre_boomeramg_interp_type ext+i \
                           -pc_hypre_boomeramg_P_max 4 \
                           -pc_hypre_boomeramg_agg_nl 1";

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
    let results = measure(problem, 1, 1, &trials);
    CHEBYSHEV_DEGREES[index_of_fastest(&results)]
}

fn contenders(problem: &str) -> Vec<String> {
    let mut solvers = vec![POLYNEWTON.into(), "-pc_polynewton_instructions avx2".into()];
    // The shuffled problem is there for the reordering, and would double the benchmark's time.
    if problem == "shuffled" {
        return solvers;
    }

    let is_3d = problem.starts_with("3d") || problem.starts_with("elasticity");
    let hypre_options = if is_3d { HYPRE_IN_3D } else { "" };
    solvers.extend([
        MATMULT.into(),
        format!("-pc_type bjacobi -sub_pc_type icc {PEER_LIMIT}"),
        format!("-pc_type gamg {PEER_LIMIT}"),
        format!("-pc_type hypre {hypre_options} {PEER_LIMIT}"),
    ]);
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

    let results = measure(problem, 1, ROUNDS, &solvers);
    let (baseline_results, contender_results) = results.split_at(2);
    let baseline = index_of_fastest(baseline_results);

    let mut speedups = vec![f64::NAN; CONTENDER_NAMES.len()];
    for (speedup, result) in speedups.iter_mut().zip(contender_results) {
        *speedup = seconds(&baseline_results[baseline]) / seconds(result);
    }

    let jacobi_time = figure(seconds(&baseline_results[0]));
    let chebyshev_time = figure(seconds(&baseline_results[1]));
    let our_degree = &contender_results[0]["degree"];
    let mut cells = vec![
        problem.to_string(),
        jacobi_time,
        format!("{chebyshev_time} ({chebyshev_degree})"),
        our_degree.to_string(),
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
    let on_ranks = measure(problem, 2, ROUNDS, &[baseline_options, POLYNEWTON]);
    let on_threads = measure(problem, 1, ROUNDS, &["-pc_polynewton_threads 2"]);

    let baseline = seconds(&on_ranks[0]);
    [
        problem.to_string(),
        figure(baseline),
        figure(baseline / seconds(&on_ranks[1])),
        figure(baseline / seconds(&on_threads[0])),
    ]
}

pub fn study(problems: &[&str]) {
    let mut columns = vec!["Problem", "Jacobi, s", "Chebyshev, s (degree)", "Degree"];
    columns.extend(CONTENDER_NAMES);
    heading("Speed-up over the baseline, one rank", &columns);

    let mut all_series = CONTENDER_NAMES.map(|name| Series {
        name: name.into(),
        values: Vec::new(),
    });
    let mut parallel_rows = Vec::new();
    for problem in problems {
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
