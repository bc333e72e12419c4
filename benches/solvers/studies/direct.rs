//! Where a sparse direct solver wins.

use super::suites::definite_files;
use crate::common::{figure, heading, row};
use crate::measure::{on_one_rank, within};
use crate::options::{CHOLMOD, POLYNEWTON};
use crate::selection::Selection;
use crate::timing::count;

/// Plane and slender problems, and the cubes at a size whose factor is affordable.
const GENERATED: [&str; 9] = [
    "aquifer2d:500",
    "aquifer2d",
    "triangles",
    "cantilever1",
    "cantilever2",
    "aquifer3d:50",
    "reservoir:40",
    "grains:50",
    "elasticity:25",
];
const LONGEST_SECONDS: f64 = 30.0;

pub fn study(selection: &Selection) {
    let files = definite_files();
    let mut own: Vec<&str> = files.iter().map(String::as_str).collect();
    own.extend(GENERATED);
    let problems = selection.problems_or(&own);

    let columns = [
        "Problem",
        "Rows",
        "polynewton, ms",
        "CHOLMOD, ms",
        "Speed-up",
        "Speed-up of the solve",
        "Peak, MiB",
        "CHOLMOD's peak, MiB",
    ];
    heading("Against CHOLMOD, one rank", &columns);

    for problem in problems {
        let case = on_one_rank(problem);
        let ours = &case.briefly(&[POLYNEWTON])[0];
        let direct = &case.briefly(&[within(LONGEST_SECONDS, CHOLMOD)])[0];
        row(&[
            problem.to_string(),
            count(ours.rows),
            ours.milliseconds_cell(),
            direct.milliseconds_cell(),
            figure(direct.seconds / ours.seconds),
            figure(direct.seconds_to_solve() / ours.seconds_to_solve()),
            ours.peak_cell(),
            direct.peak_cell(),
        ]);
    }
}
