//! Systems on which no preconditioner can gain much, and the default must lose little.

use crate::common::{figure, heading, row};
use crate::measure::on_one_rank;
use crate::options::{JACOBI, MATMULT, POLYNEWTON};
use crate::selection::Selection;

const PROBLEMS: [&str; 11] = [
    "step:1000",
    "step:30",
    "step:5",
    "step:1",
    "star",
    "mass",
    "wathen120",
    "bcsstm25",
    "mesh3e1",
    "nos7",
    "1138_bus",
];

pub fn study(selection: &Selection) {
    let problems = selection.problems_or(&PROBLEMS);
    let columns = [
        "Problem",
        "Jacobi, ms",
        "polynewton, ms",
        "Over Jacobi's",
        "matmult, ms",
        "Over Jacobi's",
    ];
    heading("Easy systems", &columns);

    for problem in problems {
        let timings = on_one_rank(problem).medians(&[JACOBI, POLYNEWTON, MATMULT]);
        let (jacobi, ours) = timings.split_first().expect("a timing for each solver");

        let mut cells = vec![problem.to_string(), jacobi.milliseconds_cell()];
        for timing in ours {
            cells.push(timing.milliseconds_cell());
            cells.push(figure(timing.seconds / jacobi.seconds));
        }
        row(&cells);
    }
}
