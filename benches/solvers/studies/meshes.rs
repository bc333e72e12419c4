//! The polynomial alone on unstructured meshes, against Jacobi.

use super::suites::MESH_FILES;
use crate::common::{figure, heading, row};
use crate::measure::Case;
use crate::options::{JACOBI, POLYNOMIAL};
use crate::selection::Selection;
use crate::timing::count;

/// Too large for the cache.
const GENERATED: [&str; 4] = ["tet1", "tet2", "curlcurl", "tetelasticity"];

pub fn study(selection: &Selection) {
    let columns = [
        "Problem",
        "Rows",
        "Jacobi, s",
        "Polynomial, s",
        "Degree",
        "Speed-up",
    ];
    for &ranks in selection.ranks_or(&[1]) {
        heading(&format!("Without a coarse space, ranks: {ranks}"), &columns);
        for problem in selection.problems_or(&[GENERATED, MESH_FILES].concat()) {
            let timings = Case { problem, ranks }.briefly(&[JACOBI, POLYNOMIAL]);
            let [jacobi, ours] = [&timings[0], &timings[1]];
            row(&[
                problem.to_string(),
                count(ours.rows),
                jacobi.seconds_cell(),
                ours.seconds_cell(),
                count(ours.degree),
                figure(jacobi.seconds / ours.seconds),
            ]);
        }
    }
}
