//! A model of thousands of ranks, from the work on one rank and the calls on a few dozen.

use crate::common::{figure, heading, row};
use crate::timing::{Timing, count};
use crate::traffic::Traffic;

/// Seconds, as in the model behind the default degree. A collective takes log₂(ranks) of them.
const LATENCY: f64 = 2e-6;
/// What each message adds to its exchange, which makes many neighbours cost more than few.
const PER_MESSAGE: f64 = 0.3e-6;
const MODELLED_RANKS: [usize; 3] = [256, 4096, 65_536];

/// One solver on one rank, and on `ranks`.
pub struct Sample<'a> {
    pub problem: &'a str,
    pub solver: &'static str,
    pub ranks: usize,
    pub alone: Timing,
    pub spread: Timing,
}

impl Sample<'_> {
    /// The problem grows with the ranks, so that this stays.
    fn rows_per_rank(&self) -> f64 {
        self.alone.rows / self.ranks as f64
    }

    /// One rank's seconds of arithmetic; NaN if either solve failed.
    fn work(&self) -> f64 {
        if !self.spread.is_solved() {
            return f64::NAN;
        }
        let more_iterations = self.spread.iterations / self.alone.iterations;
        (self.alone.setup + more_iterations * self.alone.seconds_to_solve()) / self.ranks as f64
    }

    fn communication(&self, traffic: &Traffic, ranks: usize) -> f64 {
        let ranks = ranks as f64;
        let more_levels = (self.rows_per_rank() * ranks).ln() / self.alone.rows.ln();

        let neighbours = LATENCY * traffic.exchanges + PER_MESSAGE * traffic.messages;
        let collectives = LATENCY * ranks.log2() * (traffic.reductions + traffic.other_collectives);
        more_levels * (neighbours + collectives)
    }
}

pub fn print_table(samples: &[Sample]) {
    let names = MODELLED_RANKS.map(|ranks| format!("{ranks} ranks"));
    let mut columns = vec!["Problem", "Solver", "Rows to a rank", "Work"];
    columns.extend(names.iter().map(String::as_str));
    let title =
        "A model, not a measurement: milliseconds of set-up plus solve (waiting in set-up + solve)";
    heading(title, &columns);

    for sample in samples {
        let work = 1e3 * sample.work();
        let mut cells = vec![
            sample.problem.to_string(),
            sample.solver.to_string(),
            count(sample.rows_per_rank()),
            figure(work),
        ];
        for ranks in MODELLED_RANKS {
            let setup = 1e3 * sample.communication(&sample.spread.setup_traffic, ranks);
            let solve = 1e3 * sample.communication(&sample.spread.solve_traffic, ranks);
            let total = figure(work + setup + solve);
            cells.push(format!("{total} ({} + {})", figure(setup), figure(solve)));
        }
        row(&cells);
    }

    let latency = figure(1e6 * LATENCY);
    let per_message = figure(1e6 * PER_MESSAGE);
    println!(
        "\nA rank's rows, its work and the iterations stay as on the last number of ranks above. All \
         calls grow with the logarithm of the global size, as the levels do. An exchange takes \
         {latency} µs and {per_message} µs for each message, and a collective {latency} µs · \
         log₂(ranks). The lengths of messages are left out."
    );
}
