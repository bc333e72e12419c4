//! Reading and checking what the `polynewton` program gives.

use std::path::Path;

use polynewton::formats::{Purpose, read_entries, read_vector};
use serde_json::Value;

use crate::launch::polynewton;

/// The JSON of a run that must converge.
#[track_caller]
pub fn solved(ranks: usize, folder: &Path, arguments: &str) -> Value {
    let output = polynewton(ranks, folder, &format!("{arguments} -json")).expect_success();
    let result: Value = serde_json::from_str(&output).unwrap();

    assert_eq!(result["converged"], true, "{result}");
    assert!(number(&result, "relative_residual") <= 1e-8, "{result}");
    result
}

#[track_caller]
pub fn number(result: &Value, key: &str) -> f64 {
    result[key]
        .as_f64()
        .unwrap_or_else(|| panic!("no {key} in {result}"))
}

/// The inflow, which the outflow must match.
#[track_caller]
pub fn balanced_flow(result: &Value) -> f64 {
    let inflow = number(result, "inflow");
    let outflow = number(result, "outflow");
    assert!((inflow - outflow).abs() <= 1e-5 * inflow, "{result}");
    inflow
}

pub fn vector(path: &Path) -> Vec<f64> {
    let rows = read_entries(path, Purpose::Vector).unwrap().rows;
    read_vector(path, rows, "the test").unwrap()
}

pub fn relative_error(found: f64, expected: f64) -> f64 {
    (found / expected - 1.0).abs()
}

/// The tolerance is relative to the largest expected entry.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());

    let largest = expected.iter().map(|value| value.abs()).fold(0.0, f64::max);
    for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * largest,
            "{found} in place of {expected} at {row}"
        );
    }
}

#[track_caller]
pub fn number_after(output: &str, label: &str) -> f64 {
    let Some((_, rest)) = output.split_once(label) else {
        panic!("no '{label}' in {output}");
    };
    let word = rest.split_whitespace().next().unwrap();
    word.trim_end_matches(',').parse().unwrap()
}

/// The rows of a CSV file without quotes, each as an object of numbers and texts.
pub fn table(path: &Path) -> Vec<Value> {
    let text = std::fs::read_to_string(path).unwrap();
    let (header, rows) = text.split_once('\n').unwrap();
    let value = |cell: &str| cell.parse::<f64>().map_or(Value::from(cell), Value::from);
    let object = |row: &str| header.split(',').zip(row.split(',').map(value)).collect();
    rows.lines().map(object).collect()
}
