//! The polynomial's set-up, step and memory as the problem grows.

use super::step::{nanoseconds_of_step, with_degree};
use crate::common::{figure, heading, row};
use crate::measure::on_one_rank;
use crate::selection::Selection;

/// Each problem beside one of ten times its size.
const PROBLEMS: [&str; 6] = [
    "2d",
    "2d:3162",
    "3d",
    "3d:271",
    "elasticity",
    "elasticity:100",
];
const DEGREES: [usize; 2] = [8, 64];
const ITERATIONS: usize = 3;
const FLOPS_PER_ENTRY: f64 = 2.0;

fn print_row(problem: &str) {
    // No tolerance, so that both make all their iterations.
    let limits = format!("-ksp_max_it {ITERATIONS} -ksp_rtol 0");
    let solvers = DEGREES.map(|degree| format!("{} {limits}", with_degree(degree)));
    let timings = on_one_rank(problem).medians(&solvers);
    let timing = &timings[1];
    let step = nanoseconds_of_step(&timings[0], timing);

    // AIJ has a value and a column for each entry, and an offset for each row.
    let matrix_bytes = 12.0 * timing.entries + 4.0 * timing.rows;
    let vector_bytes = 8.0 * timing.rows;

    row(&[
        problem.to_string(),
        figure(timing.rows),
        figure(1e9 * timing.setup / timing.entries),
        figure(step),
        figure(FLOPS_PER_ENTRY / step),
        figure(timing.grown / (matrix_bytes + 8.0 * vector_bytes)),
    ]);
}

pub fn study(selection: &Selection) {
    let columns = [
        "Problem",
        "Rows",
        "Set-up, ns a nonzero",
        "ns a nonzero and degree",
        "GFlop/s",
        "Extra memory over matrix and 8 vectors",
    ];
    heading("Growth with the size", &columns);

    for problem in selection.problems_or(&PROBLEMS) {
        print_row(problem);
    }
}
