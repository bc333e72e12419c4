//! Iterations and communication as ranks are added. They may share cores, so nothing is timed.

use std::path::Path;

use super::latency::{self, Sample};
use crate::common::{figure, heading, row};
use crate::measure::{Case, on_one_rank};
use crate::options::one_of_each;
use crate::selection::Selection;
use crate::timing::{Timing, count};
use crate::traffic::{Traffic, build_counters};

const PROBLEMS: [&str; 4] = [
    "aquifer2d:700",
    "aquifer3d:80",
    "tet2:28",
    "tetelasticity:36",
];
const RANKS: [usize; 6] = [1, 2, 4, 8, 16, 32];

const COLUMNS: [&str; 10] = [
    "Ranks",
    "Solver",
    "Iterations",
    "Over those on one rank",
    "Set-up: messages, most / mean",
    "exchanges",
    "reductions + other collectives",
    "Solve: messages, most / mean",
    "exchanges",
    "reductions + other collectives",
];

fn traffic_cells(traffic: &Traffic) -> [String; 3] {
    let most = count(traffic.messages);
    let mean = count(traffic.mean_messages);
    let reductions = count(traffic.reductions);
    let others = count(traffic.other_collectives);
    [
        format!("{most} / {mean}"),
        count(traffic.exchanges),
        format!("{reductions} + {others}"),
    ]
}

fn print_row(sample: &Sample) {
    let Sample { alone, spread, .. } = sample;
    let iterations = |timing: &Timing| {
        if timing.is_solved() {
            timing.iterations
        } else {
            f64::NAN
        }
    };

    let mut cells = vec![
        sample.ranks.to_string(),
        sample.solver.to_string(),
        count(iterations(spread)),
        figure(iterations(spread) / iterations(alone)),
    ];
    cells.extend(traffic_cells(&spread.setup_traffic));
    cells.extend(traffic_cells(&spread.solve_traffic));
    row(&cells);
}

/// Returns the samples on the last number of ranks.
fn print_table<'a>(problem: &'a str, all_ranks: &[usize], counters: &Path) -> Vec<Sample<'a>> {
    heading(
        &format!("Iterations and communication: {problem}"),
        &COLUMNS,
    );
    let solvers = one_of_each();
    let options = solvers.each_ref().map(|solver| &solver.options);
    let alone = on_one_rank(problem).counted(counters, &options);

    let mut samples = Vec::new();
    for &ranks in all_ranks {
        let spread = match ranks {
            1 => alone.clone(),
            _ => Case { problem, ranks }.counted(counters, &options),
        };

        samples.clear();
        for (index, solver) in solvers.iter().enumerate() {
            let sample = Sample {
                problem,
                solver: solver.name,
                ranks,
                alone: alone[index].clone(),
                spread: spread[index].clone(),
            };
            print_row(&sample);
            samples.push(sample);
        }
    }
    samples
}

pub fn study(selection: &Selection) {
    let counters = build_counters();

    let mut samples = Vec::new();
    for problem in selection.problems_or(&PROBLEMS) {
        samples.extend(print_table(problem, selection.ranks_or(&RANKS), &counters));
    }
    latency::print_table(&samples);
}
