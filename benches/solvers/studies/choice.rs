//! Whether the default adds a coarse space only where it pays.

use super::suites::definite_files;
use crate::common::{figure, heading, row};
use crate::measure::on_one_rank;
use crate::options::{POLYNEWTON, POLYNOMIAL};
use crate::selection::Selection;
use crate::timing::count;

/// Bodies without their coordinates, and the definite ones among the examples of file formats.
const MORE_FILES: [&str; 4] = [
    "armadillo_elasticity:bare",
    "plate_elasticity:bare",
    "Trefethen_20",
    "pts5ldd03",
];

pub fn study(selection: &Selection) {
    let files = definite_files();
    let mut own: Vec<&str> = files.iter().map(String::as_str).collect();
    own.extend(MORE_FILES);
    let problems = selection.problems_or(&own);

    let columns = [
        "Problem",
        "Rows",
        "Default, ms",
        "No coarse space, ms",
        "Time of the default over that",
        "Difference, ms",
    ];
    heading("The default against the polynomial alone", &columns);

    for problem in problems {
        let timings = on_one_rank(problem).medians(&[POLYNEWTON, POLYNOMIAL]);
        let default = &timings[0];
        let polynomial = &timings[1];
        row(&[
            problem.to_string(),
            count(default.rows),
            default.milliseconds_cell(),
            polynomial.milliseconds_cell(),
            figure(default.seconds / polynomial.seconds),
            figure(1e3 * (default.seconds - polynomial.seconds)),
        ]);
    }
}
