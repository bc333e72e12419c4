//! Tables in Markdown.

/// Begins a table.
pub fn heading(title: &str, columns: &[&str]) {
    println!("\n### {title}\n");
    println!("| {} |", columns.join(" | "));
    println!("|{}", "---|".repeat(columns.len()));
}

pub fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

/// Three digits, or a dash for a run that failed.
pub fn figure(value: f64) -> String {
    if !value.is_finite() {
        return "–".into();
    }
    let exponent = value.abs().max(1e-3).log10().floor();
    let decimals = (2.0 - exponent).max(0.0) as usize;
    format!("{value:.decimals$}")
}
