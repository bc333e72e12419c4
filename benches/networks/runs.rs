//! Whole runs of `polynewton dfn`, from the start of the process to its end.

use std::path::Path;
use std::time::Instant;

use serde_json::Value;

use crate::common::{figure, heading, number, on_ranks, result_of, row};

const PROGRAM: &str = env!("CARGO_BIN_EXE_polynewton");
const GIBIBYTE: f64 = (1 << 30) as f64;
/// A box, and a fault that fills its middle plane.
const LEVEL_FAULT: &str = "0,0,-1,100,100,1\n0,0,0,100,0,0,100,100,0,0,100,0,1\n";

struct Run {
    report: Value,
    seconds: f64,
    /// Bytes of its largest rank; NaN if an earlier run has had more.
    peak: f64,
}

impl Run {
    fn of(ranks: usize, arguments: &str) -> Self {
        let mut command = on_ranks(ranks, None, Path::new(PROGRAM));
        command.args(["dfn", "-json"]).args(arguments.split(' '));
        let peak_before = largest_peak_bytes();
        let start = Instant::now();
        let output = command.output().expect("the program starts");
        let seconds = start.elapsed().as_secs_f64();

        let report = result_of(&output).unwrap_or_default();
        assert!(report["converged"] == true, "{arguments}: {report}");
        let peak = Some(largest_peak_bytes()).filter(|&peak| peak > peak_before);
        Self {
            report,
            seconds,
            peak: peak.unwrap_or(f64::NAN),
        }
    }

    fn seconds_of(&self, phase: &str) -> f64 {
        number(&self.report, &format!("{phase}_seconds"))
    }

    fn error(&self) -> String {
        format!("{:.1}%", 100.0 * number(&self.report, "flow_error"))
    }
}

/// The generated ones, and the file that `POLYNEWTON_NETWORK` names.
fn networks() -> Vec<String> {
    let mut networks = vec!["-generate 10000".into(), "-generate 30000 -spread 2".into()];
    networks.extend(std::env::var("POLYNEWTON_NETWORK"));
    networks
}

/// That of the largest process that has run so far.
fn largest_peak_bytes() -> f64 {
    // SAFETY: zeros are a valid `rusage`, and the call only writes it.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    1024.0 * usage.ru_maxrss as f64
}

fn written(name: &str, text: &str) -> String {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&file, text).expect("a writable target folder");
    file.display().to_string()
}

/// A level fault in a thin slab of small fractures, nearly all of which cross it.
fn fault_with_short_traces(side: usize) -> (&'static str, String) {
    let file = written("fault.csv", "x,y,z,nx,ny,nz,radius\n0,0,0,0,0,1,1e4\n");
    let sets = "-set p32=0.06,radius=4,trend=0,plunge=0,kappa=1,T_sigma=1";
    (
        "short",
        format!("{file} -domain 0,0,-1,{side},{side},1 {sets}"),
    )
}

/// A level fault with upright joints that are nearly as long as itself.
fn fault_with_long_traces(count: u32) -> (&'static str, String) {
    let mut text = LEVEL_FAULT.to_string();
    for index in 0..count {
        let y = 100.0 * (f64::from(index) + 0.5) / f64::from(count);
        text += &format!("5,{y},-1,95,{y},-1,95,{y},1,5,{y},1,0.01\n");
    }
    ("long", written(&format!("joints{count}.csv"), &text))
}

/// The same with two families, one above the fault and one below, whose traces cross.
fn fault_with_crossing_traces(count: u32) -> (&'static str, String) {
    let mut text = LEVEL_FAULT.to_string();
    for index in 0..count / 2 {
        let at = 5.0 + 180.0 * (f64::from(index) + 0.5) / f64::from(count);
        text += &format!("5,{at},0,95,{at},0,95,{at},1,5,{at},1,0.01\n");
        text += &format!("{at},5,-1,{at},95,-1,{at},95,0,{at},5,0,0.01\n");
    }
    ("crossing", written(&format!("net{count}.csv"), &text))
}

pub fn fault() {
    let columns = [
        "Kind",
        "Traces",
        "Iterations",
        "Error",
        "Seconds",
        "Peak, GiB",
    ];
    heading("One fault, on one rank", &columns);
    // A peak shows only if it is the largest so far.
    for (kind, arguments) in [
        fault_with_short_traces(200),
        fault_with_long_traces(200),
        fault_with_crossing_traces(110),
        fault_with_short_traces(632),
        fault_with_crossing_traces(348),
        fault_with_long_traces(2000),
        fault_with_short_traces(2000),
    ] {
        let run = Run::of(1, &arguments);
        let mut cells = vec![kind.to_string()];
        cells.extend(["traces", "iterations"].map(|key| run.report[key].to_string()));
        cells.extend([
            run.error(),
            figure(run.seconds),
            figure(run.peak / GIBIBYTE),
        ]);
        row(&cells);
    }
}

pub fn growth() {
    let phases = [
        "geometry", "meshing", "assembly", "setup", "solve", "estimate",
    ];
    let sizes = ["Fractures", "Heads", "Trace cells", "Iterations", "Error"];
    heading(
        "Two ranks, default options; seconds",
        &[
            &sizes[..],
            &phases,
            &["Whole run", "Twice the larger rank's peak, GiB"],
        ]
        .concat(),
    );

    for fractures in [3000, 30_000, 300_000] {
        let run = Run::of(2, &format!("-generate {fractures}"));
        let counts = ["fractures", "heads", "trace_unknowns", "iterations"];
        let mut cells = counts.map(|key| run.report[key].to_string()).to_vec();
        cells.push(run.error());
        cells.extend(phases.map(|phase| figure(run.seconds_of(phase))));
        cells.push(figure(run.seconds));
        cells.push(figure(2.0 * run.peak / GIBIBYTE));
        row(&cells);
    }
}

pub fn direct() {
    let solvers = [
        "-pc_type polynewton",
        "-pc_type jacobi",
        "-pc_type cholesky -pc_factor_mat_solver_type cholmod",
    ];
    let columns = ["Network", "Trace cells", "polynewton", "Jacobi", "CHOLMOD"];
    heading(
        "The condensed system of the first mesh on one rank: seconds of set-up and solve",
        &columns,
    );

    for network in networks() {
        let runs = solvers.map(|solver| Run::of(1, &format!("{network} -refine 1 {solver}")));
        let mut cells = vec![network, runs[0].report["trace_unknowns"].to_string()];
        for run in runs {
            let seconds = figure(run.seconds_of("setup") + run.seconds_of("solve"));
            cells.push(format!("{seconds} ({})", run.report["iterations"]));
        }
        row(&cells);
    }
}
