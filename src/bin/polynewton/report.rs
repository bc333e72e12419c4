//! A command's result, as a summary for a person or as JSON.

use std::fs::File;
use std::io::Write;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::sync::Mutex;

use polynewton::driver::krylov::Outcome;
use polynewton::error::Error;
use serde_json::{Map, Value};

use crate::pipes;

static PETSC_MESSAGE: Mutex<String> = Mutex::new(String::new());

pub fn remember_petsc_message(message: &str) {
    if let Ok(mut last) = PETSC_MESSAGE.lock() {
        *last = message.into();
    }
}

struct Line {
    label: &'static str,
    text: String,
}

/// A part of a run, for the summary.
pub struct Phase {
    pub name: &'static str,
    pub seconds: f64,
}

impl Phase {
    pub fn new(name: &'static str, seconds: f64) -> Self {
        Self { name, seconds }
    }
}

#[derive(Default)]
pub struct Report {
    lines: Vec<Line>,
    fields: Map<String, Value>,
    failure: Option<String>,
    is_failure_printed: bool,
}

/// "s", unless there is exactly one.
pub fn plural(count: usize) -> &'static str {
    if count == 1 { "" } else { "s" }
}

fn message_of(error: &Error) -> String {
    if let Error::Petsc(_) = error
        && let Ok(message) = PETSC_MESSAGE.lock()
        && !message.trim().is_empty()
    {
        return message.clone();
    }
    error.to_string()
}

impl Report {
    pub fn of_error(error: &Error) -> Self {
        let mut report = Self::default();
        report.field("iterations", 0);
        report.field("relative_residual", Value::Null);
        report.field("setup_seconds", 0.0);
        report.field("solve_seconds", 0.0);
        report.failure = Some(message_of(error));
        report
    }

    /// A line of the summary.
    pub fn line(&mut self, label: &'static str, text: impl ToString) {
        self.lines.push(Line {
            label,
            text: text.to_string(),
        });
    }

    /// A member of the JSON object.
    pub fn field(&mut self, key: &str, value: impl Into<Value>) {
        self.fields.insert(key.into(), value.into());
    }

    /// A line of the summary. In JSON, all warnings are one member.
    pub fn warn(&mut self, warning: String) {
        self.line("warning", &warning);
        let all = match self.fields.get("warning").and_then(Value::as_str) {
            Some(earlier) => format!("{earlier}. Also, {warning}"),
            None => warning,
        };
        self.field("warning", all);
    }

    /// What every command reports about its Krylov solve.
    pub fn solver(&mut self, outcome: &Outcome, ranks: usize) {
        let [ksp, pc] = &outcome.method;
        let of_degree = match outcome.degree {
            Some(degree) => format!(" of degree {degree}"),
            None => String::new(),
        };
        let verdict = match outcome.failure {
            None => "converged",
            Some(_) => "NOT converged",
        };
        self.failure = outcome.failure.clone();
        self.is_failure_printed = outcome.is_reported;

        let ending = plural(ranks);
        self.line(
            "solver",
            format!("{ksp} with {pc}{of_degree}, on {ranks} rank{ending}"),
        );
        self.line(
            "result",
            format!(
                "{verdict} after {} iterations, true relative residual {:.1e}",
                outcome.iterations, outcome.relative_residual
            ),
        );
        self.field("iterations", outcome.iterations);
        self.field("relative_residual", outcome.relative_residual);
        self.field("setup_seconds", outcome.setup_seconds);
        self.field("solve_seconds", outcome.solve_seconds);
        self.field("ksp_type", ksp.as_str());
        self.field("pc_type", pc.as_str());
        self.field("degree", outcome.degree);
        self.field("ranks", ranks);
    }

    /// The line of times: the phases `before` the solver, then its own.
    pub fn times(&mut self, before: &[Phase], outcome: &Outcome) {
        let own = [
            Phase::new("set-up", outcome.setup_seconds),
            Phase::new("solve", outcome.solve_seconds),
        ];
        let text = |phase: &Phase| format!("{} {:.3} s", phase.name, phase.seconds);
        let parts: Vec<String> = before.iter().chain(&own).map(text).collect();
        self.line("time", parts.join(", "));
    }

    pub fn is_success(&self) -> bool {
        self.failure.is_none()
    }

    pub fn print_failure(&self) {
        if let Some(cause) = &self.failure
            && !self.is_failure_printed
        {
            eprintln!("polynewton: error: {cause}");
        }
    }

    fn summary(&self) -> String {
        let text = |line: &Line| format!("{:<16} {}\n", line.label, line.text);
        self.lines.iter().map(text).collect()
    }

    pub fn json(&self) -> String {
        let mut object = Map::new();
        object.insert("converged".into(), self.is_success().into());
        object.extend(self.fields.clone());
        if let Some(cause) = &self.failure {
            object.insert("error".into(), cause.as_str().into());
        }
        format!("{}\n", Value::Object(object))
    }
}

/// Where the report goes.
pub enum Output {
    Summary,
    /// The real standard output, while whatever else is printed goes to standard error.
    Json(Option<File>),
}

impl Output {
    pub fn claim(wants_json: bool) -> Self {
        if !wants_json {
            return Self::Summary;
        }
        let real = std::io::stdout()
            .as_fd()
            .try_clone_to_owned()
            .ok()
            .map(File::from);
        // SAFETY: it redirects one standard descriptor to another, before any other thread exists.
        unsafe { libc::dup2(libc::STDERR_FILENO, libc::STDOUT_FILENO) };
        Self::Json(real)
    }

    /// The descriptor that the JSON is to go to.
    pub fn json_descriptor(&self) -> Option<RawFd> {
        match self {
            Self::Json(Some(real)) => Some(real.as_raw_fd()),
            _ => None,
        }
    }

    /// Tells whether the report has arrived. A reader that has gone away is no reason to fail.
    pub fn print(self, report: &Report) -> bool {
        let written = pipes::survive(|| match self {
            Self::Summary => {
                let mut out = std::io::stdout();
                out.write_all(report.summary().as_bytes())?;
                out.flush()
            }
            Self::Json(Some(mut real)) => real.write_all(report.json().as_bytes()),
            Self::Json(None) => Err(std::io::Error::other("standard output is closed")),
        });
        report.print_failure();
        match written {
            Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
                eprintln!("polynewton: error: the report cannot be written: {error}");
                false
            }
            _ => true,
        }
    }
}
