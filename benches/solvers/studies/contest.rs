//! Finds the fastest multigrid for a problem, and times polynewton beside it.

use crate::measure::{Case, within};
use crate::options::{FOR_MANY_SOLVES, POLYNEWTON, Solver};
use crate::timing::{Ending, Timing, index_of_fastest};

/// Seconds, for polynewton and for a peer with no other to beat.
const LONGEST_RUN: f64 = 400.0;
/// A peer is cut off at this many times the fastest peer's time. The margin is wide, as one with a
/// slow set-up may have the fastest solve.
const FAR_BEHIND: f64 = 4.0;
/// A peer is repeated if its trial is within this factor of the fastest peer's, or is short.
const CLOSE: f64 = 1.5;
const SHORT_SECONDS: f64 = 0.5;

pub struct Contest {
    pub ours: Timing,
    /// With a set-up that is planned for many solves.
    pub planned: Timing,
    peers: Vec<Solver>,
    /// One for each peer.
    timings: Vec<Timing>,
}

pub struct Entry<'a> {
    pub name: &'static str,
    pub timing: &'a Timing,
}

/// Infinite if there is no solution among them.
fn least(timings: &[Timing], time: impl Fn(&Timing) -> f64) -> f64 {
    timings.iter().map(time).fold(f64::INFINITY, f64::min)
}

/// Each has a worker of its own, so that one that crashes or is cut off takes no other with it.
fn try_peers(case: Case, peers: &[Solver]) -> Vec<Timing> {
    let mut trials = Vec::new();
    for peer in peers {
        let fastest = least(&trials, |trial| trial.seconds);
        let limit = (FAR_BEHIND * fastest.max(SHORT_SECONDS)).min(LONGEST_RUN);
        trials.extend(case.trial(&[within(limit, &peer.options)]));
    }
    trials
}

impl Contest {
    pub fn hold(case: Case, peers: Vec<Solver>) -> Self {
        let mut timings = try_peers(case, &peers);
        let close_in_all = SHORT_SECONDS.max(CLOSE * least(&timings, |trial| trial.seconds));
        let close_in_solve = CLOSE * least(&timings, Timing::seconds_to_solve);

        let mut solvers: Vec<&str> = peers.iter().map(|peer| peer.options.as_str()).collect();
        solvers.push(POLYNEWTON);
        timings.extend(case.trial(&[within(LONGEST_RUN, POLYNEWTON)]));

        case.repeat(&solvers, &mut timings, |index, trial| {
            let is_ours = index == peers.len();
            is_ours || trial.seconds <= close_in_all || trial.solve <= close_in_solve
        });
        Self {
            ours: timings.pop().expect("polynewton's is the last"),
            planned: case
                .briefly(&[within(LONGEST_RUN, FOR_MANY_SOLVES)])
                .remove(0),
            peers,
            timings,
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        (0..self.peers.len()).map(|index| self.entry(index))
    }

    fn entry(&self, index: usize) -> Entry<'_> {
        Entry {
            name: self.peers[index].name,
            timing: &self.timings[index],
        }
    }

    pub fn fastest(&self, time: impl Fn(&Timing) -> f64) -> Entry<'_> {
        self.entry(index_of_fastest(&self.timings, time))
    }

    /// The peers worth trying on other numbers of ranks: those that were not cut off, or else all.
    pub fn survivors(&self) -> Vec<Solver> {
        let has_winner = self.timings.iter().any(Timing::is_solved);

        let mut survivors = Vec::new();
        for (peer, timing) in self.peers.iter().zip(&self.timings) {
            let was_cut_off = matches!(timing.ending, Ending::OutOfTime | Ending::OutOfMemory);
            if !(has_winner && was_cut_off) {
                survivors.push(peer.clone());
            }
        }
        survivors
    }
}
