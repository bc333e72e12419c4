//! The polynomial alone on unstructured meshes: against Jacobi, and against the machine's limits.

use super::bandwidth::{gigabytes_per_second, nanoseconds_per_scattered_load};
use super::step::nanoseconds_of_step;
use super::suites::MESH_FILES;
use crate::common::{figure, heading, row};
use crate::measure::{Case, on_one_rank};
use crate::options::{AVX2, JACOBI, POLYNOMIAL};
use crate::selection::Selection;
use crate::timing::{Timing, count};

/// Too large for the cache.
const GENERATED: [&str; 4] = ["tet1", "tet2", "curlcurl", "tetelasticity"];

/// A step reads the right-hand side and two iterates, and writes a third.
const VECTORS_OF_A_STEP: f64 = 4.0;

/// Returns the timings of Jacobi and of the polynomial on one rank.
fn print_speedups(problem: &str) -> [Timing; 2] {
    let with_avx2 = format!("{POLYNOMIAL} {AVX2}");
    let one = on_one_rank(problem).briefly(&[JACOBI, POLYNOMIAL, &with_avx2]);
    let two = Case { problem, ranks: 2 }.briefly(&[JACOBI, POLYNOMIAL]);

    let jacobi = &one[0];
    let ours = &one[1];
    row(&[
        problem.to_string(),
        count(ours.rows),
        jacobi.seconds_cell(),
        ours.seconds_cell(),
        count(ours.degree),
        figure(jacobi.seconds / ours.seconds),
        figure(jacobi.seconds / one[2].seconds),
        figure(two[0].seconds / two[1].seconds),
    ]);
    [jacobi.clone(), ours.clone()]
}

/// NaN if `-ksp_view` has no such `label`.
fn number_after(view: &str, label: &str) -> f64 {
    let (_, rest) = view.split_once(label).unwrap_or_default();
    let digits = rest.split(|letter: char| !letter.is_ascii_digit()).next();
    digits.unwrap_or_default().parse().unwrap_or(f64::NAN)
}

fn print_limits(problem: &str, [jacobi, ours]: [Timing; 2], load_nanoseconds: f64) {
    let step = nanoseconds_of_step(&jacobi, &ours);
    let entries = ours.entries;

    let view = on_one_rank(problem).view(POLYNOMIAL);
    let matrix_bytes = number_after(&view, "matrix bytes ");
    let real_bytes = if view.contains("single vectors") {
        4.0
    } else {
        8.0
    };
    let bytes = matrix_bytes + VECTORS_OF_A_STEP * real_bytes * ours.rows;

    let bandwidth = if bytes.is_finite() {
        gigabytes_per_second(bytes as usize)
    } else {
        f64::NAN
    };
    let bandwidth_limit = bytes / entries / bandwidth;
    // One load fetches a whole node, for all the rows of a block.
    let load_limit = load_nanoseconds / ours.block_size.powi(2);

    row(&[
        problem.to_string(),
        figure(matrix_bytes / entries),
        count(number_after(&view, "degrees per pass over memory ")),
        figure(step),
        figure(load_limit),
        format!("{} at {} GB/s", figure(bandwidth_limit), figure(bandwidth)),
        figure(step / load_limit.max(bandwidth_limit)),
    ]);
}

pub fn study(selection: &Selection) {
    let problems = selection.problems_or(&[GENERATED, MESH_FILES].concat());

    let columns = [
        "Problem",
        "Rows",
        "Jacobi, s",
        "Polynomial, s",
        "Degree",
        "Speed-up",
        "AVX2 alone",
        "Both on two ranks",
    ];
    heading("Unstructured meshes, without a coarse space", &columns);
    let mut timings = Vec::new();
    for problem in &problems {
        timings.push(print_speedups(problem));
    }

    let columns = [
        "Problem",
        "Bytes a nonzero",
        "Degrees a pass",
        "Step, ns a nonzero",
        "Limit of loads",
        "Limit of bandwidth",
        "Step over the higher limit",
    ];
    heading("One step beside the machine's limits", &columns);
    let load_nanoseconds = nanoseconds_per_scattered_load();
    for (problem, pair) in problems.iter().zip(timings) {
        print_limits(problem, pair, load_nanoseconds);
    }

    println!(
        "\nThe limit of loads is one scattered load from the first cache for each block of the \
         matrix. That of bandwidth is one read of an array as large as the matrix and the vectors; \
         several degrees in a pass can beat it."
    );
}
