//! Whole runs of `polynewton dfn`, from the start of the process to its end.

use std::path::Path;
use std::time::Instant;

use serde_json::Value;

use crate::common::{figure, heading, number, on_ranks, result_of, row};

const PROGRAM: &str = env!("CARGO_BIN_EXE_polynewton");
const GIBIBYTE: f64 = (1 << 30) as f64;

struct Run {
    report: Value,
    seconds: f64,
}

impl Run {
    fn of(program: &Path, ranks: usize, arguments: &str) -> Self {
        let mut command = on_ranks(ranks, None, program);
        command.args(["dfn", "-json"]).args(arguments.split(' '));
        let start = Instant::now();
        let output = command.output().expect("the program starts");
        let seconds = start.elapsed().as_secs_f64();

        let report = result_of(&output).unwrap_or_default();
        assert!(report["converged"] == true, "{arguments}: {report}");
        Self { report, seconds }
    }

    fn seconds_of(&self, phase: &str) -> f64 {
        number(&self.report, &format!("{phase}_seconds"))
    }

    fn flow(&self) -> String {
        format!("{:.4e}", number(&self.report, "inflow"))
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

pub fn against_release() {
    let Some(released) = std::env::var_os("POLYNEWTON_RELEASED") else {
        return println!(
            "\nLeft out, as POLYNEWTON_RELEASED names no program: the comparison with it"
        );
    };
    let columns = [
        "Network",
        "Seconds",
        "Flow",
        "Its estimated error",
        "Release, s",
        "Its flow",
        "Speed-up",
    ];
    heading("Two ranks, default options", &columns);

    for network in networks() {
        let ours = Run::of(Path::new(PROGRAM), 2, &network);
        let theirs = Run::of(Path::new(&released), 2, &network);
        row(&[
            network,
            figure(ours.seconds),
            ours.flow(),
            ours.error(),
            figure(theirs.seconds),
            theirs.flow(),
            figure(theirs.seconds / ours.seconds),
        ]);
    }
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
        let peak_before = largest_peak_bytes();
        let run = Run::of(Path::new(PROGRAM), 2, &format!("-generate {fractures}"));
        // An earlier study may have set a higher peak.
        let peak = Some(largest_peak_bytes()).filter(|&peak| peak > peak_before);

        let counts = ["fractures", "heads", "trace_unknowns", "iterations"];
        let mut cells = counts.map(|key| run.report[key].to_string()).to_vec();
        cells.push(run.error());
        cells.extend(phases.map(|phase| figure(run.seconds_of(phase))));
        cells.push(figure(run.seconds));
        cells.push(peak.map_or("unknown".into(), |peak| figure(2.0 * peak / GIBIBYTE)));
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
        let runs = solvers.map(|solver| {
            Run::of(
                Path::new(PROGRAM),
                1,
                &format!("{network} -refine 1 {solver}"),
            )
        });
        let mut cells = vec![network, runs[0].report["trace_unknowns"].to_string()];
        for run in runs {
            let seconds = figure(run.seconds_of("setup") + run.seconds_of("solve"));
            cells.push(format!("{seconds} ({})", run.report["iterations"]));
        }
        row(&cells);
    }
}
