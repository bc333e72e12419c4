//! What a worker has measured of one solver, and how a table shows it.

use serde_json::Value;

use crate::common::{figure, number};
use crate::traffic::Traffic;

const MEBIBYTE: f64 = (1 << 20) as f64;

#[derive(Clone, Copy, PartialEq)]
pub enum Ending {
    Solved,
    /// To a residual above the tolerance, but within what rounding allows.
    SolvedToFloor,
    Unsolved,
    OutOfTime,
    OutOfMemory,
    Crashed,
}

/// What was not measured is NaN.
#[derive(Clone)]
pub struct Timing {
    pub ending: Ending,
    /// Set-up plus solve; NaN unless the system was solved, as giving up must not count as speed.
    pub seconds: f64,
    pub setup: f64,
    pub solve: f64,
    /// The seconds of one `MatMult`.
    pub product: f64,
    pub iterations: f64,
    pub degree: f64,
    pub residual: f64,
    /// Resident bytes above the problem's own, on all ranks.
    pub peak: f64,
    pub rows: f64,
    pub setup_traffic: Traffic,
    pub solve_traffic: Traffic,
    /// After the matrix's values have changed.
    pub second: Option<Box<Timing>>,
}

impl Timing {
    pub fn from_json(result: &Value) -> Self {
        let ending = if result["seconds"].is_null() {
            Ending::Unsolved
        } else if result["at_floor"] == true {
            Ending::SolvedToFloor
        } else {
            Ending::Solved
        };

        Self {
            ending,
            seconds: number(result, "seconds"),
            setup: number(result, "setup"),
            solve: number(result, "solve"),
            product: number(result, "product"),
            iterations: number(result, "iterations"),
            degree: number(result, "degree"),
            residual: number(result, "residual"),
            peak: number(result, "peak"),
            rows: number(result, "rows"),
            setup_traffic: Traffic::from_json(&result["setup_traffic"]),
            solve_traffic: Traffic::from_json(&result["solve_traffic"]),
            second: result.get("second").map(Self::from_json).map(Box::new),
        }
    }

    pub fn without_result(ending: Ending) -> Self {
        Self {
            ending,
            ..Self::from_json(&Value::Null)
        }
    }

    pub fn is_solved(&self) -> bool {
        matches!(self.ending, Ending::Solved | Ending::SolvedToFloor)
    }

    /// As [`Self::seconds`], with the set-up left out.
    pub fn seconds_to_solve(&self) -> f64 {
        if self.is_solved() {
            self.solve
        } else {
            f64::NAN
        }
    }

    /// `value` and the iterations, or why there is no solution.
    pub fn cell(&self, value: f64) -> String {
        match self.ending {
            Ending::Solved => format!("{} ({})", figure(value), self.iterations),
            Ending::SolvedToFloor => format!("{} ({}) †", figure(value), self.iterations),
            Ending::Unsolved => "fails".into(),
            Ending::OutOfTime => "cut off".into(),
            Ending::OutOfMemory => "out of memory".into(),
            Ending::Crashed => "crashes".into(),
        }
    }

    pub fn seconds_cell(&self) -> String {
        self.cell(self.seconds)
    }

    pub fn milliseconds_cell(&self) -> String {
        self.cell(1e3 * self.seconds)
    }

    pub fn peak_cell(&self) -> String {
        figure(self.peak / MEBIBYTE)
    }

    pub fn residual_cell(&self) -> String {
        if self.residual.is_finite() {
            format!("{:.1e}", self.residual)
        } else {
            figure(self.residual)
        }
    }
}

/// A whole number, or a dash for a run that failed.
pub fn count(value: f64) -> String {
    if value.is_finite() {
        format!("{value:.0}")
    } else {
        figure(value)
    }
}

/// By `time`. It is one that solved the system, if any did.
pub fn index_of_fastest(timings: &[Timing], time: impl Fn(&Timing) -> f64) -> usize {
    (0..timings.len())
        .filter(|&index| timings[index].is_solved())
        .min_by(|&a, &b| time(&timings[a]).total_cmp(&time(&timings[b])))
        .unwrap_or(0)
}
