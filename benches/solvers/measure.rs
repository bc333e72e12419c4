//! Has workers time solvers, each of which is given by its options.

use std::path::Path;
use std::process::Output;

use crate::common::{is_asked_for, result_of, run_worker};
use crate::timing::{Ending, Timing};
use crate::worker::{OUT_OF_MEMORY, OUT_OF_TIME, TIME_LIMIT};

/// The argument for a quick look, in which nothing is repeated.
pub const ONCE: &str = "once";
/// The fewest from which a median drops an outlier.
const ROUNDS: usize = 3;
/// A run of more seconds than this evens out the machine's noise by itself.
const LONG_RUN: f64 = 5.0;

/// A problem on a number of ranks.
#[derive(Clone, Copy)]
pub struct Case<'a> {
    pub problem: &'a str,
    pub ranks: usize,
}

pub fn on_one_rank(problem: &str) -> Case<'_> {
    Case { problem, ranks: 1 }
}

/// Options that end the worker, with all its solvers, if this one takes longer.
pub fn within(seconds: f64, options: &str) -> String {
    format!("{options} {TIME_LIMIT} {seconds}")
}

fn timings(output: &Output, solvers: usize) -> Vec<Timing> {
    let result = result_of(output);
    let ending = match output.status.code() {
        Some(OUT_OF_TIME) => Ending::OutOfTime,
        Some(OUT_OF_MEMORY) => Ending::OutOfMemory,
        _ => {
            eprint!("{}", String::from_utf8_lossy(&output.stderr));
            Ending::Crashed
        }
    };

    match result.as_ref().and_then(|result| result.as_array()) {
        Some(results) => results.iter().map(Timing::from_json).collect(),
        None => vec![Timing::without_result(ending); solvers],
    }
}

impl Case<'_> {
    fn run(self, rounds: usize, preloaded: Option<&Path>, solvers: &[impl AsRef<str>]) -> Output {
        let mut arguments = vec![self.problem.to_string(), rounds.to_string()];
        for options in solvers {
            arguments.push(options.as_ref().into());
        }
        run_worker(self.ranks, preloaded, &arguments)
    }

    /// One run of each solver.
    pub fn trial(self, solvers: &[impl AsRef<str>]) -> Vec<Timing> {
        timings(&self.run(1, None, solvers), solvers.len())
    }

    /// Medians of runs in which the solvers take turns.
    pub fn medians(self, solvers: &[impl AsRef<str>]) -> Vec<Timing> {
        let rounds = if is_asked_for(ONCE) { 1 } else { ROUNDS };
        timings(&self.run(rounds, None, solvers), solvers.len())
    }

    /// Replaces by medians those `trials` of `solvers` that succeeded and are `chosen`.
    pub fn repeat(
        self,
        solvers: &[impl AsRef<str>],
        trials: &mut [Timing],
        chosen: impl Fn(usize, &Timing) -> bool,
    ) {
        let indices: Vec<usize> = (0..trials.len())
            .filter(|&index| trials[index].is_solved() && chosen(index, &trials[index]))
            .collect();
        if indices.is_empty() || is_asked_for(ONCE) {
            return;
        }

        let repeated: Vec<_> = indices.iter().map(|&index| &solvers[index]).collect();
        for (index, timing) in indices.into_iter().zip(self.medians(&repeated)) {
            // If a time limit has ended the repeats, the trials stand.
            if timing.ending != Ending::OutOfTime {
                trials[index] = timing;
            }
        }
    }

    /// One run of each solver, and medians for those that are short.
    pub fn briefly(self, solvers: &[impl AsRef<str>]) -> Vec<Timing> {
        let mut timings = self.trial(solvers);
        self.repeat(solvers, &mut timings, |_, trial| trial.seconds < LONG_RUN);
        timings
    }

    /// One run of each solver, with the library of `counters` preloaded.
    pub fn counted(self, counters: &Path, solvers: &[impl AsRef<str>]) -> Vec<Timing> {
        timings(&self.run(1, Some(counters), solvers), solvers.len())
    }
}
