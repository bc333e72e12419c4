//! The time for each unknown as the problem grows.

use polynewton::machine::available_memory;

use crate::common::plot::{self, Curve};
use crate::common::{figure, heading, row};
use crate::measure::{on_one_rank, within};
use crate::options::{Solver, one_of_each};
use crate::problems::{Family, family};
use crate::selection::Selection;
use crate::timing::{Ending, Timing};

/// From 2.5·10⁵ to 1.6·10⁷ unknowns.
const PROBLEMS: [&str; 8] = [
    "aquifer2d:500",
    "aquifer2d:1000",
    "aquifer2d:2000",
    "aquifer2d:4000",
    "aquifer3d:63",
    "aquifer3d:100",
    "aquifer3d:159",
    "aquifer3d:252",
];
/// Each of those has this many times the unknowns of the one before.
const STEP: f64 = 4.0;
const LONGEST_SECONDS: f64 = 600.0;

/// One solver's timings, from the smallest problem on.
struct Course {
    solver: Solver,
    timings: Vec<Timing>,
}

fn microseconds_per_unknown(timing: &Timing) -> f64 {
    1e6 * timing.seconds / timing.rows
}

impl Course {
    /// Why the next size need not be tried.
    fn obstacle(&self) -> Option<Ending> {
        let last = self.timings.last()?;
        match last.ending {
            Ending::OutOfTime | Ending::OutOfMemory => Some(last.ending),
            _ if STEP * last.peak > available_memory() as f64 => Some(Ending::OutOfMemory),
            _ => None,
        }
    }

    fn advance(&mut self, problem: &str) {
        let options = within(LONGEST_SECONDS, &self.solver.options);
        let timing = match self.obstacle() {
            Some(ending) => Timing::without_result(ending),
            None => on_one_rank(problem).briefly(&[options]).remove(0),
        };
        self.timings.push(timing);
    }

    fn growth(&self) -> f64 {
        let smallest = &self.timings[0];
        let largest = &self.timings[self.timings.len() - 1];
        microseconds_per_unknown(largest) / microseconds_per_unknown(smallest)
    }

    fn points(&self) -> Vec<[f64; 2]> {
        let solved = self.timings.iter().filter(|timing| timing.is_solved());
        solved.map(|timing| [timing.rows, timing.seconds]).collect()
    }
}

/// A solver takes all sizes in a row, so that the machine has little time to change its speed.
fn print_table(dimensions: &str, problems: &[&str]) -> [Course; 3] {
    let columns = [&["Solver"], problems, &["Largest over smallest"]].concat();
    let title = format!("Microseconds for each unknown in {dimensions}, one rank");
    heading(&title, &columns);

    one_of_each().map(|solver| {
        let mut cells = vec![solver.name.to_string()];
        let mut course = Course {
            solver,
            timings: Vec::new(),
        };
        for problem in problems {
            course.advance(problem);
        }

        for timing in &course.timings {
            cells.push(timing.cell(microseconds_per_unknown(timing)));
        }
        cells.push(figure(course.growth()));
        row(&cells);
        course
    })
}

pub fn study(selection: &Selection) {
    let (planar, spatial): (Vec<&str>, Vec<&str>) = selection
        .problems_or(&PROBLEMS)
        .into_iter()
        .partition(|problem| family(problem) == Family::Planar);

    let mut curves = Vec::new();
    for (dimensions, problems, is_dashed) in [("2D", planar, false), ("3D", spatial, true)] {
        if problems.is_empty() {
            continue;
        }
        for (colour, course) in print_table(dimensions, &problems).iter().enumerate() {
            curves.push(Curve {
                name: format!("{}, {dimensions}", course.solver.name),
                colour,
                is_dashed,
                points: course.points(),
            });
        }
    }

    let title = "Set-up plus solve to 1e-8 on one core";
    plot::sizes("sizes.svg", title, &curves);
}
