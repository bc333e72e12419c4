//! What the benchmarks share: arguments, worker processes, medians and tables.

// Each benchmark uses a part of this module.
#![allow(dead_code)]

pub mod plot;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use polynewton::error::Result;
use polynewton::petsc::{Comm, Session};
use serde_json::Value;

/// The arguments after the program's name, without the one that `cargo bench` adds.
pub fn arguments() -> Vec<String> {
    std::env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .collect()
}

/// Whether `name` is among the arguments, or none of `all` is.
pub fn is_selected(name: &str, all: &[&str]) -> bool {
    let arguments = arguments();
    arguments.iter().any(|word| word == name)
        || !arguments.iter().any(|word| all.contains(&word.as_str()))
}

/// If this process is a worker, runs `work` on its arguments under PETSc, prints the result and exits.
pub fn serve(work: impl FnOnce(Comm, &[String]) -> Result<Value>) {
    let arguments = arguments();
    let Some(("worker", rest)) = arguments
        .split_first()
        .map(|(first, rest)| (first.as_str(), rest))
    else {
        return;
    };
    let session = Session::start(&["benchmark".into()]).expect("PETSc starts");
    let world = session.world().expect("a communicator");
    let result = work(world, rest).unwrap_or_else(|error| panic!("{error}"));
    if world.is_first() {
        println!("{result}");
    }
    drop(session);
    std::process::exit(0)
}

/// Runs this program as a worker on `ranks` ranks.
pub fn ask_worker(ranks: usize, arguments: &[String]) -> Value {
    let program = std::env::current_exe().expect("the benchmark's own path");
    let mut command = Command::new(if ranks == 1 {
        program.as_os_str()
    } else {
        "mpiexec".as_ref()
    });
    if ranks > 1 {
        command.args(["-n", &ranks.to_string()]).arg(&program);
    }
    command.envs([
        ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
        ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
        ("OMP_NUM_THREADS", "1"),
        ("OPENBLAS_NUM_THREADS", "1"),
    ]);
    let output = command
        .arg("worker")
        .args(arguments)
        .stderr(Stdio::inherit())
        .output()
        .expect("the worker starts");
    let text = String::from_utf8_lossy(&output.stdout);
    text.lines()
        .last()
        .and_then(|line| serde_json::from_str(line).ok())
        .unwrap_or_else(|| panic!("the worker failed on {arguments:?}:\n{text}"))
}

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// A number of a worker's result; NaN where it is missing.
pub fn number(result: &Value, key: &str) -> f64 {
    result[key].as_f64().unwrap_or(f64::NAN)
}

/// Bytes from a line of `/proc/self/status`: `VmRSS` now, or `VmHWM` at the peak.
pub fn resident_bytes(label: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes = status.lines().find_map(|line| {
        line.strip_prefix(label)?
            .split_whitespace()
            .nth(1)?
            .parse::<f64>()
            .ok()
    });
    1024.0 * kibibytes.unwrap_or(f64::NAN)
}

/// Begins a Markdown table.
pub fn heading(title: &str, columns: &[&str]) {
    println!(
        "\n### {title}\n\n| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

/// Three digits, or a dash for a run that failed.
pub fn figure(value: f64) -> String {
    if value.is_finite() {
        format!(
            "{value:.*}",
            (2.0 - value.abs().max(1e-3).log10().floor()).max(0.0) as usize
        )
    } else {
        "–".into()
    }
}

/// Where plots go.
pub fn output_path(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).with_file_name("benchmark");
    std::fs::create_dir_all(&folder).expect("a writable target folder");
    folder.join(name)
}
