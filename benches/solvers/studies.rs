//! The tables of the benchmark.

use serde_json::Value;

use crate::common::{ask_worker, figure, heading, number, plot, row};

const ROUNDS: usize = 3;
const JACOBI: &str = "-pc_type jacobi";
const CHEBYSHEV_DEGREES: [usize; 4] = [3, 7, 15, 31];
/// Where a solver that is far behind has shown enough.
const PEER_LIMIT: &str = "-ksp_max_it 3000";

fn ask(problem: &str, ranks: usize, rounds: usize, solvers: &[String]) -> Vec<Value> {
    let answer = ask_worker(
        ranks,
        &[&[problem.into(), rounds.to_string()], solvers].concat(),
    );
    answer
        .as_array()
        .expect("one result for each solver")
        .clone()
}

fn seconds(result: &Value) -> f64 {
    number(result, "seconds")
}

fn fastest(results: &[Value]) -> usize {
    (0..results.len())
        .min_by(|&a, &b| seconds(&results[a]).total_cmp(&seconds(&results[b])))
        .unwrap_or(0)
}

fn chebyshev(degree: usize) -> String {
    format!(
        "-pc_type ksp -ksp_ksp_type chebyshev -ksp_pc_type jacobi -ksp_ksp_max_it {} -ksp_ksp_norm_type none \
         -ksp_esteig_ksp_type cg -ksp_ksp_chebyshev_esteig 0,0.001,0,1.1",
        degree + 1
    )
}

/// ICC, GAMG and hypre, with the options that their manuals give for the kind of problem.
fn peers(problem: &str) -> [String; 3] {
    let for_3d = "-pc_hypre_boomeramg_strong_threshold 0.5 -pc_hypre_boomeramg_coarsen_type HMIS \
                  -pc_hypre_boomeramg_interp_type ext+i -pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1";
    let hypre = if problem.starts_with("3d") || problem.starts_with("elasticity") {
        for_3d
    } else {
        ""
    };
    [
        "-pc_type bjacobi -sub_pc_type icc".into(),
        "-pc_type gamg".into(),
        format!("-pc_type hypre {hypre}"),
    ]
    .map(|options| format!("{options} {PEER_LIMIT}"))
}

/// The headline tables. Chebyshev's best degree comes from one short solve with each.
pub fn speedups(problems: &[&str]) {
    let names = [
        "polynewton",
        "AVX2 alone",
        "matmult",
        "ICC",
        "GAMG",
        "hypre",
    ];
    let (mut series, mut parallel) = (names.map(|name| (name.to_string(), Vec::new())), Vec::new());
    heading(
        "Speed-up over the baseline, one rank",
        &[
            &["Problem", "Jacobi, s", "Chebyshev, s (degree)", "Degree"],
            &names[..],
        ]
        .concat(),
    );
    for &problem in problems {
        let trials =
            CHEBYSHEV_DEGREES.map(|degree| format!("{} -ksp_rtol 1e-4", chebyshev(degree)));
        let best = CHEBYSHEV_DEGREES[fastest(&ask(problem, 1, 1, &trials))];
        let own = [
            JACOBI,
            &chebyshev(best),
            "",
            "-pc_polynewton_instructions avx2",
            "-pc_polynewton_kernel matmult",
        ]
        .map(String::from);
        // The shuffled problem is there for the reordering, and would double the benchmark's time.
        let solvers = if problem == "shuffled" {
            own[..4].to_vec()
        } else {
            [&own[..], &peers(problem)].concat()
        };
        let results = ask(problem, 1, ROUNDS, &solvers);
        let baseline = fastest(&results[..2]);
        let ratios: Vec<f64> = (2..2 + names.len())
            .map(|solver| {
                seconds(&results[baseline]) / results.get(solver).map_or(f64::NAN, seconds)
            })
            .collect();
        let first = [
            problem.to_string(),
            figure(seconds(&results[0])),
            format!("{} ({best})", figure(seconds(&results[1]))),
            results[2]["degree"].to_string(),
        ];
        row(&first
            .into_iter()
            .chain(ratios.iter().map(|&ratio| figure(ratio)))
            .collect::<Vec<_>>());
        series
            .iter_mut()
            .zip(ratios)
            .for_each(|((_, values), ratio)| values.push(ratio));

        let on_two = ask(problem, 2, ROUNDS, &[own[baseline].clone(), String::new()]);
        let threaded = ask(problem, 1, ROUNDS, &["-pc_polynewton_threads 2".into()]);
        let [baseline, ranks, threads] = [&on_two[0], &on_two[1], &threaded[0]].map(seconds);
        parallel.push([
            problem.to_string(),
            figure(baseline),
            figure(baseline / ranks),
            figure(baseline / threads),
        ]);
    }
    heading(
        "Speed-up over the baseline on two ranks",
        &["Problem", "Baseline, s", "Two ranks", "Two threads"],
    );
    parallel.iter().for_each(|cells| row(cells));
    let labels: Vec<String> = problems.iter().map(|problem| problem.to_string()).collect();
    plot::bars(
        "speedups.svg",
        "Speed-up over the faster of Jacobi and PETSc's Chebyshev, set-up included",
        &labels,
        &series,
    );
}

pub fn degrees(problems: &[&str]) {
    const DEGREES: [usize; 6] = [8, 16, 32, 64, 128, 200];
    heading(
        "The default degree against fixed ones",
        &[
            "Problem",
            "Default",
            "Best fixed",
            "Time of the default over the best",
        ],
    );
    for problem in problems {
        // The lowest degrees are far from the best on a large problem, and slow.
        let degrees = &DEGREES[if ["2d", "shuffled"].contains(problem) {
            2
        } else {
            0
        }..];
        let solvers: Vec<String> = degrees
            .iter()
            .map(|degree| format!("-pc_polynewton_degree {degree}"))
            .chain([String::new()])
            .collect();
        let results = ask(problem, 1, ROUNDS, &solvers);
        let (default, best) = (
            &results[degrees.len()],
            &results[fastest(&results[..degrees.len()])],
        );
        row(&[
            problem.to_string(),
            default["degree"].to_string(),
            best["degree"].to_string(),
            figure(seconds(default) / seconds(best)),
        ]);
    }
}

/// Systems on which a polynomial can gain little.
pub fn easy(problems: &[&str]) {
    heading(
        "Easy systems",
        &[
            "Problem",
            "Jacobi's iterations",
            "Jacobi, ms",
            "polynewton, ms",
            "matmult, ms",
        ],
    );
    for problem in problems {
        let results = ask(
            problem,
            1,
            ROUNDS,
            &[JACOBI, "", "-pc_polynewton_kernel matmult"].map(String::from),
        );
        row(&[problem.to_string(), results[0]["iterations"].to_string()]
            .into_iter()
            .chain(results.iter().map(|result| figure(1e3 * seconds(result))))
            .collect::<Vec<_>>());
    }
}

/// Each problem beside one of ten times its size, for three iterations at degree 64.
pub fn scaling() {
    let columns = [
        "Problem",
        "Rows",
        "Set-up, ns a nonzero",
        "ns a nonzero and degree",
        "GFlop/s",
        "Extra memory over matrix and 8 vectors",
    ];
    heading("Growth with the size", &columns);
    for problem in [
        "2d",
        "2d:3162",
        "3d",
        "3d:271",
        "elasticity",
        "elasticity:100",
    ] {
        let results = ask(
            problem,
            1,
            ROUNDS,
            &[64, 8].map(|degree| format!("-pc_polynewton_degree {degree} -ksp_max_it 3")),
        );
        let [entries, rows, setup, grown] =
            ["entries", "rows", "setup", "grown"].map(|key| number(&results[0], key));
        // The difference between two degrees leaves CG's own work out.
        let per_entry = 1e9 * (number(&results[0], "solve") - number(&results[1], "solve"))
            / (3.0 * 56.0 * entries);
        let figures = [
            rows,
            1e9 * setup / entries,
            per_entry,
            2.0 / per_entry,
            grown / (12.0 * entries + 4.0 * rows + 64.0 * rows),
        ];
        row(&[&[problem.to_string()][..], &figures.map(figure)].concat());
    }
}
