//! The paper's sweeps over the degree and ξ, on its Schur system.

use serde_json::Value;

use crate::common::plot::{self, Series};
use crate::common::{ask_worker, figure, heading, number, row};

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

/// Solves with the paper's seed, and prints a row of a sweep.
fn sweep_point(label: &str, options: &str) -> Value {
    let result = ask_worker(1, &[format!("-ksp_rtol 1e-8 {options}")]);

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
