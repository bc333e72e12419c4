//! The headline tables: the default options against the fastest of several tuned multigrids.

use super::contest::Contest;
use super::suites::{MESH_FILES, REALISTIC};
use crate::common::{figure, geometric_mean, heading, row};
use crate::measure::Case;
use crate::options::{Solver, all_multigrids, multigrids};
use crate::problems::family;
use crate::selection::Selection;
use crate::timing::{Timing, count};

const COLUMNS: [&str; 14] = [
    "Problem",
    "Rows",
    "polynewton, s",
    "Fastest peer, s",
    "Speed-up",
    "Solve alone, s",
    "Fastest peer's solve, s",
    "Speed-up of the solve",
    "Planned for many: set-up + solve, s",
    "Speed-up of that solve",
    "Set-up + solve in products",
    "Peak, MiB",
    "Fastest peer's peak, MiB",
    "Residuals",
];
const SPEEDUP_COLUMN: usize = 4;
const SOLVE_SPEEDUP_COLUMN: usize = 7;
const PLANNED_SPEEDUP_COLUMN: usize = 9;

fn total(timing: &Timing) -> f64 {
    timing.seconds
}

/// Over the peer that is fastest by the same measure.
fn speedup(contest: &Contest, time: fn(&Timing) -> f64) -> f64 {
    time(contest.fastest(time).timing) / time(&contest.ours)
}

fn planned_speedup(contest: &Contest) -> f64 {
    let peer = contest.fastest(Timing::seconds_to_solve);
    peer.timing.seconds_to_solve() / contest.planned.seconds_to_solve()
}

fn parts_cell(timing: &Timing) -> String {
    if timing.is_solved() {
        format!("{} + {}", figure(timing.setup), timing.cell(timing.solve))
    } else {
        timing.seconds_cell()
    }
}

fn print_row(problem: &str, contest: &Contest) {
    let ours = &contest.ours;
    let peer = contest.fastest(total);
    let solving_peer = contest.fastest(Timing::seconds_to_solve);
    let peers_solve = solving_peer.timing.cell(solving_peer.timing.solve);

    row(&[
        problem.to_string(),
        count(ours.rows),
        ours.seconds_cell(),
        format!("{}, {}", peer.timing.seconds_cell(), peer.name),
        figure(speedup(contest, total)),
        figure(ours.seconds_to_solve()),
        format!("{peers_solve}, {}", solving_peer.name),
        figure(speedup(contest, Timing::seconds_to_solve)),
        parts_cell(&contest.planned),
        figure(planned_speedup(contest)),
        [ours.setup, ours.solve]
            .map(|seconds| count(seconds / ours.product))
            .join(" + "),
        ours.peak_cell(),
        peer.timing.peak_cell(),
        format!("{}, {}", ours.residual_cell(), peer.timing.residual_cell()),
    ]);
}

/// A problem that no peer solves is left out, but one that polynewton fails on spoils the mean.
fn print_means(contests: &[Contest]) {
    let contested: Vec<&Contest> = contests
        .iter()
        .filter(|contest| contest.fastest(total).timing.is_solved())
        .collect();
    let mean = |of_one: fn(&Contest) -> f64| {
        let speedups: Vec<f64> = contested.iter().map(|each| of_one(each)).collect();
        figure(geometric_mean(&speedups))
    };

    let mut cells = vec![String::new(); COLUMNS.len()];
    cells[0] = format!("Geometric mean of {}", contested.len());
    cells[SPEEDUP_COLUMN] = mean(|contest| speedup(contest, total));
    cells[SOLVE_SPEEDUP_COLUMN] = mean(|contest| speedup(contest, Timing::seconds_to_solve));
    cells[PLANNED_SPEEDUP_COLUMN] = mean(planned_speedup);
    row(&cells);
}

fn print_all_solvers(ranks: usize, problems: &[&str], contests: &[Contest]) {
    let peers = all_multigrids();
    let mut columns = vec!["Problem", "polynewton"];
    columns.extend(peers.iter().map(|peer| peer.name));
    let title = format!("Seconds of set-up + solve for every solver, ranks: {ranks}");
    heading(&title, &columns);

    for (problem, contest) in problems.iter().zip(contests) {
        let mut cells = vec![problem.to_string(), parts_cell(&contest.ours)];
        for peer in &peers {
            let entry = contest.entries().find(|entry| entry.name == peer.name);
            cells.push(entry.map_or(String::new(), |entry| parts_cell(entry.timing)));
        }
        row(&cells);
    }
}

pub fn study(selection: &Selection) {
    let problems = selection.problems_or(&[&REALISTIC[..], &MESH_FILES].concat());
    let mut peers_by_problem: Vec<Vec<Solver>> = problems
        .iter()
        .map(|problem| selection.peers_among(multigrids(family(problem))))
        .collect();

    for &ranks in selection.ranks_or(&[1, 2]) {
        heading(&format!("Against multigrid, ranks: {ranks}"), &COLUMNS);

        let mut contests = Vec::new();
        for (problem, peers) in problems.iter().zip(&mut peers_by_problem) {
            let contest = Contest::hold(Case { problem, ranks }, peers.clone());
            print_row(problem, &contest);
            *peers = contest.survivors();
            contests.push(contest);
        }

        print_means(&contests);
        print_all_solvers(ranks, &problems, &contests);
    }
}
