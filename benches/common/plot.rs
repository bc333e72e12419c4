//! Bar charts and line charts, as SVG.

use super::output_path;

const COLOURS: [&str; 8] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999999", "#000000",
];

/// A name and its numbers.
pub type Series<T> = (String, Vec<T>);

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{words}</text>\n")
}

fn rule([x1, y1, x2, y2]: [f64; 4], colour: &str) -> String {
    format!("<line x1='{x1:.1}' y1='{y1:.1}' x2='{x2:.1}' y2='{y2:.1}' stroke='{colour}'/>\n")
}

fn save<T>(name: &str, title: &str, height: f64, series: &[Series<T>], mut body: String) {
    for (index, (label, _)) in series.iter().enumerate() {
        let y = 50.0 + 20.0 * index as f64;
        body += &format!(
            "<rect x='690' y='{}' width='12' height='12' fill='{}'/>\n",
            y - 11.0,
            COLOURS[index % COLOURS.len()]
        );
        body += &text(708.0, y, "start", label);
    }
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='840' height='{height}' font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n{}{body}</svg>\n",
        text(420.0, 20.0, "middle", title)
    );
    let path = output_path(name);
    std::fs::write(&path, svg).expect("a writable plot");
    println!("\nPlot: {}", path.display());
}

/// One group of horizontal bars for each label, with a line at 1.
pub fn bars(name: &str, title: &str, labels: &[String], series: &[Series<f64>]) {
    let largest = series
        .iter()
        .flat_map(|(_, values)| values)
        .fold(1.0, |most: f64, &value| most.max(value));
    let (x, group) = (
        |value: f64| 190.0 + 450.0 * value / largest,
        14.0 * series.len() as f64 + 12.0,
    );
    let (mut body, height) = (String::new(), 50.0 + group * labels.len() as f64);
    for (row, label) in labels.iter().enumerate() {
        let top = 40.0 + group * row as f64;
        body += &text(182.0, top + group / 2.0 - 2.0, "end", label);
        for (index, value) in series
            .iter()
            .map(|(_, values)| values[row])
            .enumerate()
            .filter(|(_, value)| value.is_finite())
        {
            let y = top + 14.0 * index as f64;
            body += &format!(
                "<rect x='190' y='{y}' width='{:.1}' height='12' fill='{}'/>\n",
                x(value) - 190.0,
                COLOURS[index]
            );
            body += &text(x(value) + 4.0, y + 11.0, "start", &format!("{value:.1}"));
        }
    }
    save(
        name,
        title,
        height,
        series,
        body + &rule([x(1.0), 34.0, x(1.0), height - 16.0], "#555"),
    );
}

/// Residuals against iterations, both on logarithmic axes.
pub fn convergence(name: &str, title: &str, series: &[Series<f64>]) {
    let decades = series
        .iter()
        .map(|(_, norms)| norms.len() as f64)
        .fold(10.0, f64::max)
        .log10()
        .ceil();
    let x = |iteration: f64| 70.0 + 600.0 * iteration.log10() / decades;
    let y = |norm: f64| 40.0 + 36.0 * (1.0 - norm.log10().clamp(-9.0, 1.0));
    let mut body = text(370.0, 440.0, "middle", "iteration");
    for decade in 0..=decades as i32 {
        let at = x(10f64.powi(decade));
        body += &(rule([at, 40.0, at, 400.0], "#ddd")
            + &text(at, 418.0, "middle", &10u64.pow(decade as u32).to_string()));
    }
    for decade in (-8..=0).step_by(2) {
        let at = y(10f64.powi(decade));
        body += &(rule([70.0, at, 670.0, at], "#ddd")
            + &text(62.0, at + 4.0, "end", &format!("1e{decade}")));
    }
    for (index, (_, norms)) in series.iter().enumerate() {
        let points = norms.iter().enumerate().skip(1).filter(|(iteration, _)| {
            iteration % (1 + iteration / 100) == 0 || iteration + 1 == norms.len()
        });
        let points: Vec<_> = points
            .map(|(iteration, norm)| {
                format!("{:.1},{:.1}", x(iteration as f64), y(norm / norms[0]))
            })
            .collect();
        body += &format!(
            "<polyline fill='none' stroke='{}' stroke-width='1.5' points='{}'/>\n",
            COLOURS[index % COLOURS.len()],
            points.join(" ")
        );
    }
    save(name, title, 450.0, series, body);
}
