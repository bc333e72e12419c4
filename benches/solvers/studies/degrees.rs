//! The default degree of the polynomial against fixed ones.

use super::step::with_degree;
use super::suites::FOR_THE_POLYNOMIAL;
use crate::common::{figure, heading, row};
use crate::measure::on_one_rank;
use crate::options::POLYNOMIAL;
use crate::selection::Selection;
use crate::timing::{count, index_of_fastest};

fn degrees_to_try(problem: &str) -> &'static [usize] {
    match problem {
        // The lowest degrees are far from the best on a large problem, and slow.
        "2d" | "shuffled" => &[32, 64, 128, 200],
        _ => &[8, 16, 32, 64, 128, 200],
    }
}

pub fn study(selection: &Selection) {
    let problems = selection.problems_or(&FOR_THE_POLYNOMIAL);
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
        solvers.push(POLYNOMIAL.into());

        let timings = on_one_rank(problem).medians(&solvers);
        let (default, fixed) = timings.split_last().expect("a timing for each solver");
        let best = &fixed[index_of_fastest(fixed, |timing| timing.seconds)];
        row(&[
            problem.to_string(),
            count(default.degree),
            count(best.degree),
            figure(default.seconds / best.seconds),
        ]);
    }
}
