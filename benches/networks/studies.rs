//! The tables of the benchmark.

use serde_json::Value;

use crate::common::plot::{self, Series};
use crate::common::{figure, heading, number, row};
use crate::worker::Job;

/// The fractures of the smallest network, on which the sweeps run.
const SMALLEST: usize = 1500;

fn products(result: &Value) -> f64 {
    number(result, "iterations") * (number(result, "degree") + 1.0)
}

fn seconds(result: &Value) -> f64 {
    number(result, "setup") + number(result, "solve")
}

fn residual_norms(result: &Value) -> Vec<f64> {
    let Some(norms) = result["norms"].as_array() else {
        return Vec::new();
    };
    norms.iter().filter_map(Value::as_f64).collect()
}

pub fn sizes() {
    // Each title, with its key in a worker's result.
    let measured = [
        ("Traces", "traces"),
        ("Heads", "heads"),
        ("Trace unknowns", "unknowns"),
        ("Iterations", "iterations"),
        ("Geometry, s", "geometry"),
        ("Meshing, s", "meshing"),
        ("Assembly, s", "assembly"),
        ("Set-up, s", "setup"),
        ("Solve, s", "solve"),
        ("Peak, GiB", "peak"),
    ];
    let mut columns = vec!["Fractures"];
    columns.extend(measured.map(|(title, _)| title));
    columns.push("Imbalance");
    heading("The paper's system on two ranks", &columns);

    for fractures in [SMALLEST, 2 * SMALLEST] {
        let result = Job::new(fractures).run_on(2);

        let mut cells = vec![fractures.to_string()];
        for (_, key) in measured {
            cells.push(figure(number(&result, key)));
        }
        cells.push(format!("{:.0e}", number(&result, "imbalance")));
        row(&cells);
    }
}

/// Solves with the paper's seed, and prints a row of a sweep.
fn sweep_point(label: &str, options: &str) -> Value {
    let options = format!("-ksp_rtol 1e-8 {options}");
    let job = Job {
        method: "diagonal",
        options: &options,
        ..Job::new(SMALLEST)
    };
    let result = job.run_on(1);

    row(&[
        label.into(),
        number(&result, "iterations").to_string(),
        products(&result).to_string(),
        figure(seconds(&result)),
    ]);
    result
}

fn sweep_degree() {
    let columns = ["Degree", "Iterations", "Products", "Seconds"];
    heading("Degrees, with the diagonal seed", &columns);

    let mut curves = Vec::new();
    for degree in [0, 1, 3, 7, 15, 31, 63, 127] {
        let options = format!("-pc_polynewton_degree {degree}");
        let result = sweep_point(&degree.to_string(), &options);
        curves.push(Series {
            name: format!("degree {degree}"),
            values: residual_norms(&result),
        });
    }

    let title = "Relative residual of CG on 1,500 fractures";
    plot::convergence("convergence.svg", title, &curves);
}

fn sweep_xi() {
    let columns = ["ξ", "Iterations", "Products", "Seconds"];
    heading("ξ at degree 63", &columns);

    for xi in ["0", "1e-5", "1e-4", "3e-4", "1e-3", "3e-3", "1e-2", "auto"] {
        let options = format!("-pc_polynewton_degree 63 -pc_polynewton_xi {xi}");
        sweep_point(xi, &options);
    }
}

pub fn sweeps() {
    sweep_degree();
    sweep_xi();
}

/// The default seed and Robin factor against others.
pub fn tuning() {
    let columns = [
        "Seed",
        "Robin factor",
        "Equal transmissivities",
        "Six orders of magnitude",
    ];
    heading("Products (seconds) on 1,500 fractures", &columns);

    let default = Job::new(SMALLEST);
    for (seed, robin) in [
        ("traces", 0.5),
        ("traces", default.robin),
        ("traces", 4.0),
        ("diagonal", default.robin),
    ] {
        let mut cells = vec![seed.to_string(), robin.to_string()];
        for spread in [0.0, 6.0] {
            let job = Job {
                spread,
                robin,
                method: seed,
                ..default
            };
            let result = job.run_on(2);
            let time = figure(seconds(&result));
            cells.push(format!("{} ({time})", products(&result)));
        }
        row(&cells);
    }
}

pub fn mumps() {
    // ICNTL(24) detects null pivots, and ICNTL(14) leaves room for the fill that pivoting adds.
    const DIRECT: &str = "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type mumps \
                          -mat_mumps_icntl_24 1 -mat_mumps_icntl_14 200";
    let columns = [
        "Fractures",
        "polynewton, s",
        "Peak, GiB",
        "MUMPS, s",
        "Peak, GiB",
        "MUMPS's residual",
    ];
    heading("One rank, set-up and solve", &columns);

    for fractures in [SMALLEST, 2 * SMALLEST] {
        let our_job = Job::new(fractures);
        let direct_job = Job {
            method: "mumps",
            options: DIRECT,
            ..our_job
        };
        let ours = our_job.run_on(1);
        let direct = direct_job.run_on(1);

        row(&[
            fractures.to_string(),
            figure(seconds(&ours)),
            figure(number(&ours, "peak")),
            figure(seconds(&direct)),
            figure(number(&direct, "peak")),
            format!("{:.0e}", number(&direct, "residual")),
        ]);
    }
}
