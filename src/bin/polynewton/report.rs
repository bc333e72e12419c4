//! A command's result, as a summary for a person or as JSON.

use std::fs::File;
use std::io::Write;
use std::os::fd::AsFd;
use std::sync::Mutex;

use polynewton::driver::krylov::Outcome;
use polynewton::error::Error;
use serde_json::{Map, Value};

static PETSC_MESSAGE: Mutex<String> = Mutex::new(String::new());

pub fn remember_petsc_message(message: &str) {
    if let Ok(mut last) = PETSC_MESSAGE.lock() {
        *last = message.into();
    }
}

#[derive(Default)]
pub struct Report {
    lines: Vec<(&'static str, String)>,
    fields: Map<String, Value>,
    failure: Option<String>,
    is_failure_printed: bool,
}

impl Report {
    pub fn of_error(error: &Error) -> Self {
        let from_petsc = PETSC_MESSAGE
            .lock()
            .ok()
            .filter(|message| matches!(error, Error::Petsc(_)) && !message.trim().is_empty());
        let mut report = Self::default();
        report
            .field("iterations", 0)
            .field("relative_residual", Value::Null)
            .field("setup_seconds", 0.0)
            .field("solve_seconds", 0.0);
        report.fail(from_petsc.map_or_else(|| error.to_string(), |message| message.clone()));
        report
    }

    /// A line of the summary.
    pub fn line(&mut self, label: &'static str, text: impl ToString) -> &mut Self {
        self.lines.push((label, text.to_string()));
        self
    }

    /// A member of the JSON object.
    pub fn field(&mut self, key: &str, value: impl Into<Value>) -> &mut Self {
        self.fields.insert(key.into(), value.into());
        self
    }

    pub fn fail(&mut self, cause: String) {
        self.failure = Some(cause);
    }

    /// What every command reports about its Krylov solve.
    pub fn solver(&mut self, outcome: &Outcome, ranks: usize) -> &mut Self {
        let Outcome {
            method: [ksp, pc],
            iterations,
            relative_residual,
            degree,
            ..
        } = outcome;
        let of_degree = degree.map_or_else(String::new, |degree| format!(" of degree {degree}"));
        let verdict = if outcome.failure.is_none() {
            "converged"
        } else {
            "NOT converged"
        };
        (self.failure, self.is_failure_printed) = (outcome.failure.clone(), outcome.is_reported);
        self.line("solver", format!("{ksp} with {pc}{of_degree}, on {ranks} rank{}", if ranks == 1 { "" } else { "s" }))
            .line(
                "result",
                format!("{verdict} after {iterations} iterations, true relative residual {relative_residual:.1e}"),
            )
            .field("iterations", *iterations)
            .field("relative_residual", *relative_residual)
            .field("setup_seconds", outcome.setup_seconds)
            .field("solve_seconds", outcome.solve_seconds)
            .field("ksp_type", ksp.as_str())
            .field("pc_type", pc.as_str())
            .field("degree", *degree)
            .field("ranks", ranks)
    }

    pub fn times(&mut self, phases: &[(&str, f64)]) -> &mut Self {
        let parts: Vec<_> = phases
            .iter()
            .map(|(name, seconds)| format!("{name} {seconds:.3} s"))
            .collect();
        self.line("time", parts.join(", "))
    }

    pub fn is_success(&self) -> bool {
        self.failure.is_none()
    }

    pub fn print_failure(&self) {
        self.failure
            .iter()
            .filter(|_| !self.is_failure_printed)
            .for_each(|cause| eprintln!("polynewton: error: {cause}"));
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

    pub fn print(self, report: &Report) {
        // A reader that has gone away is no reason to fail.
        let _ = match self {
            Self::Summary => report
                .lines
                .iter()
                .try_for_each(|(label, text)| writeln!(std::io::stdout(), "{label:<16} {text}")),
            Self::Json(real) => {
                let mut object = Map::from_iter([("converged".into(), report.is_success().into())]);
                object.extend(report.fields.clone());
                object.extend(
                    report
                        .failure
                        .clone()
                        .map(|cause| ("error".into(), cause.into())),
                );
                real.map_or(Ok(()), |mut real| {
                    real.write_all(format!("{}\n", Value::Object(object)).as_bytes())
                })
            }
        };
        report.print_failure();
    }
}
