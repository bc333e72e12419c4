//! The tables on the choice of degree, on easy systems and on growth with the size.

use crate::common::{figure, heading, number, row};
use crate::measure::{JACOBI, MATMULT, POLYNEWTON, ROUNDS, index_of_fastest, measure, seconds};

fn with_degree(degree: usize) -> String {
    format!("-pc_polynewton_degree {degree}")
}

fn degrees_to_try(problem: &str) -> &'static [usize] {
    match problem {
        // The lowest degrees are far from the best on a large problem, and slow.
        "2d" | "shuffled" => &[32, 64, 128, 200],
        _ => &[8, 16, 32, 64, 128, 200],
    }
}

pub fn degrees(problems: &[&str]) {
    let columns = [
        "Problem",
        "Default",
        "Best fixed",
        "Time of the default over the best",
    ];
    heading("The default degree against fixed ones", &columns);

    for problem in problems {
        let degrees = degrees_to_try(problem);
        let mut solvers: Vec<String> = degrees.iter().copied().map(with_degree).collect();
        solvers.push(POLYNEWTON.into());

        let results = measure(problem, 1, ROUNDS, &solvers);
        let (default, fixed) = results.split_last().expect("a result for each solver");
        let best = &fixed[index_of_fastest(fixed)];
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
    let columns = [
        "Problem",
        "Jacobi's iterations",
        "Jacobi, ms",
        "polynewton, ms",
        "matmult, ms",
    ];
    heading("Easy systems", &columns);

    for problem in problems {
        let results = measure(problem, 1, ROUNDS, &[JACOBI, POLYNEWTON, MATMULT]);

        let mut cells = vec![problem.to_string(), results[0]["iterations"].to_string()];
        for result in &results {
            cells.push(figure(1e3 * seconds(result)));
        }
        row(&cells);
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
        print_scaling_row(problem);
    }
}

fn print_scaling_row(problem: &str) {
    const ITERATIONS: usize = 3;
    const HIGH_DEGREE: usize = 64;
    const LOW_DEGREE: usize = 8;
    const FLOPS_PER_ENTRY: f64 = 2.0;

    let solvers = [HIGH_DEGREE, LOW_DEGREE]
        .map(|degree| format!("{} -ksp_max_it {ITERATIONS}", with_degree(degree)));
    let results = measure(problem, 1, ROUNDS, &solvers);
    let high = &results[0];
    let low = &results[1];
    let entries = number(high, "entries");
    let rows = number(high, "rows");

    // The difference between two degrees leaves CG's own work out.
    let extra_seconds = number(high, "solve") - number(low, "solve");
    let extra_products = (ITERATIONS * (HIGH_DEGREE - LOW_DEGREE)) as f64;
    let nanoseconds_per_entry = 1e9 * extra_seconds / (extra_products * entries);

    // AIJ has a value and a column for each entry, and an offset for each row.
    let matrix_bytes = 12.0 * entries + 4.0 * rows;
    let vector_bytes = 8.0 * rows;

    row(&[
        problem.to_string(),
        figure(rows),
        figure(1e9 * number(high, "setup") / entries),
        figure(nanoseconds_per_entry),
        figure(FLOPS_PER_ENTRY / nanoseconds_per_entry),
        figure(number(high, "grown") / (matrix_bytes + 8.0 * vector_bytes)),
    ]);
}
