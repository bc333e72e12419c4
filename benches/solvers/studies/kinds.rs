//! The default options on many kinds of system, against the fastest of multigrid and a direct solver.

use super::suites::{KINDS, REALISTIC, definite_files};
use crate::common::plot::{self, Series};
use crate::common::{figure, geometric_mean, heading, row};
use crate::measure::{Case, within};
use crate::options::{POLYNEWTON, Solver, cholmod, multigrids};
use crate::problems::family;
use crate::selection::Selection;
use crate::timing::{Timing, count};

/// Seconds. Every peer gets the first limit before any gets the next, as no order suits all kinds.
const LIMITS: [f64; 4] = [0.4, 2.0, 10.0, 50.0];
/// A peer is cut off once it has taken this many times as long as the fastest so far.
const BEHIND: f64 = 1.2;
const LONGEST_RUN: f64 = 200.0;

/// None if no peer solves it. The limits begin above `our_seconds`.
fn fastest_peer(case: Case, peers: &[Solver], our_seconds: f64) -> Option<(Solver, Timing)> {
    let mut fastest: Option<(Solver, Timing)> = None;
    for limit in LIMITS
        .into_iter()
        .filter(|&limit| limit >= our_seconds.min(LIMITS[3]))
    {
        for peer in peers {
            let to_beat = fastest
                .as_ref()
                .map_or(f64::INFINITY, |(_, timing)| timing.seconds);
            let trial = case
                .trial(&[within(limit.min(BEHIND * to_beat), &peer.options)])
                .remove(0);
            if trial.seconds < to_beat {
                fastest = Some((peer.clone(), trial));
            }
        }
        if fastest.is_some() {
            break;
        }
    }
    fastest
}

/// Prints a problem's row. If any peer solves it, returns the speed-ups of the whole and of the solve alone.
fn contest(case: Case, peers: &[Solver]) -> Option<[f64; 2]> {
    let ours = case.trial(&[within(LONGEST_RUN, POLYNEWTON)]).remove(0);
    let mut cells = vec![case.problem.to_string(), count(ours.rows)];
    let Some((peer, trial)) = fastest_peer(case, peers, ours.seconds) else {
        cells.extend([
            ours.milliseconds_cell(),
            "none solves it".into(),
            figure(f64::NAN),
            figure(f64::NAN),
        ]);
        row(&cells);
        return None;
    };

    let is_short = trial.seconds.max(ours.seconds) < 1.0;
    let mut timings = [ours, trial];
    case.repeat(&[POLYNEWTON, &peer.options], &mut timings, |_, _| is_short);
    let [ours, theirs] = timings;
    let speedups = [
        theirs.seconds / ours.seconds,
        theirs.solve / ours.seconds_to_solve(),
    ];
    let of_peer = format!("{}, {}", theirs.milliseconds_cell(), peer.name);
    cells.extend([ours.milliseconds_cell(), of_peer]);
    cells.extend(speedups.map(figure));
    row(&cells);
    Some(speedups)
}

/// A table and a plot for each number of ranks. `peers_for` takes a problem and those ranks.
pub(super) fn print_contests(
    [name, title]: [&str; 2],
    selection: &Selection,
    own: &[&str],
    peers_for: impl Fn(&str, usize) -> Vec<Solver>,
) {
    let problems = selection.problems_or(own);
    for &ranks in selection.ranks_or(&[1, 2]) {
        let columns = [
            "Problem",
            "Rows",
            "polynewton, ms",
            "Fastest peer, ms",
            "Speed-up",
            "Of the solve alone",
        ];
        heading(&format!("{title}, ranks: {ranks}"), &columns);
        let mut results = Vec::new();
        for &problem in &problems {
            let speedups = contest(Case { problem, ranks }, &peers_for(problem, ranks));
            results.extend(speedups.map(|speedups| (problem, speedups)));
        }
        results.sort_by(|(_, a), (_, b)| b[0].total_cmp(&a[0]));

        let series = [(0, "with the set-up"), (1, "solve alone")].map(|(part, name)| Series {
            name: name.into(),
            values: results.iter().map(|(_, speedups)| speedups[part]).collect(),
        });
        let mut cells = vec![String::new(); 4];
        cells[0] = format!("Geometric mean of {}", results.len());
        cells.extend(
            series
                .iter()
                .map(|series| figure(geometric_mean(&series.values))),
        );
        row(&cells);

        let labels: Vec<&str> = results.iter().map(|&(problem, _)| problem).collect();
        let title = format!("Speed-up {}, ranks: {ranks}", title.to_lowercase());
        plot::ratios(&format!("{name}{ranks}.svg"), &title, &labels, &series);
    }
}

pub fn study(selection: &Selection) {
    let files = definite_files();
    let mut own = [&KINDS[..], &REALISTIC].concat();
    own.extend(files.iter().map(String::as_str));
    print_contests(
        ["kinds", "Against the fastest peer"],
        selection,
        &own,
        |problem, ranks| {
            let mut peers = selection.peers_among(multigrids(family(problem)));
            if ranks == 1 {
                peers.insert(1, cholmod());
            }
            peers
        },
    );
}
