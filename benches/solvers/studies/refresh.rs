//! A second set-up, after the matrix's values have changed by a few percent, against the first.

use super::suites::{MESH_FILES, REALISTIC};
use crate::common::{figure, heading, row};
use crate::measure::Case;
use crate::selection::Selection;
use crate::timing::Timing;
use crate::worker::REFRESH;

const COLUMNS: [&str; 6] = [
    "Problem",
    "First set-up, ms",
    "Second set-up, ms",
    "Second over first",
    "First solve, ms",
    "Second solve, ms",
];

fn print_row(problem: &str, first: &Timing) {
    // A worker that left no result has no figures for either.
    let second = first.second.as_deref().unwrap_or(first);
    row(&[
        problem.to_string(),
        figure(1e3 * first.setup),
        figure(1e3 * second.setup),
        figure(second.setup / first.setup),
        first.cell(1e3 * first.solve),
        second.cell(1e3 * second.solve),
    ]);
}

pub fn study(selection: &Selection) {
    let problems = selection.problems_or(&[&REALISTIC[..], &MESH_FILES].concat());

    for &ranks in selection.ranks_or(&[1]) {
        heading(&format!("A second set-up, ranks: {ranks}"), &COLUMNS);
        for problem in &problems {
            let timings = Case { problem, ranks }.medians(&[REFRESH]);
            print_row(problem, &timings[0]);
        }
    }
}
