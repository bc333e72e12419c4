//! Dot charts and line charts, as SVG. Lengths are in pixels, and y runs downwards.

use std::path::{Path, PathBuf};

/// Colours that the colour-blind can tell apart.
const COLOURS: [&str; 8] = [
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999999", "#000000",
];
const GRID_COLOUR: &str = "#ddd";

const WIDTH: f64 = 840.0;
/// Where the data begin, below the title.
const TOP: f64 = 40.0;
const LEGEND_LEFT: f64 = 690.0;

/// Numbers that are drawn in one colour.
pub struct Series {
    pub name: String,
    pub values: Vec<f64>,
}

fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{words}</text>\n")
}

fn line([x1, y1]: [f64; 2], [x2, y2]: [f64; 2], colour: &str) -> String {
    format!("<line x1='{x1:.1}' y1='{y1:.1}' x2='{x2:.1}' y2='{y2:.1}' stroke='{colour}'/>\n")
}

fn legend(all_series: &[Series]) -> String {
    let mut svg = String::new();
    for (index, series) in all_series.iter().enumerate() {
        let baseline = 50.0 + 20.0 * index as f64;
        let top = baseline - 11.0;
        let fill = colour(index);
        svg +=
            &format!("<rect x='{LEGEND_LEFT}' y='{top}' width='12' height='12' fill='{fill}'/>\n");
        svg += &text(LEGEND_LEFT + 18.0, baseline, "start", &series.name);
    }
    svg
}

/// Where plots go.
fn output_path(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("benchmark");
    std::fs::create_dir_all(&folder).expect("a writable target folder");
    folder.join(name)
}

fn save(name: &str, title: &str, height: f64, legend: &str, body: &str) {
    let title = text(WIDTH / 2.0, 20.0, "middle", title);
    let svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' \
         font-family='sans-serif' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         {title}{body}{legend}</svg>\n"
    );

    let path = output_path(name);
    std::fs::write(&path, svg).expect("a writable plot");
    println!("\nPlot: {}", path.display());
}

/// A row for each label, with a dot for each series on a logarithmic axis. The first series has a bar from 1.
pub fn ratios(name: &str, title: &str, labels: &[&str], all_series: &[Series]) {
    const ROW_HEIGHT: f64 = 14.0;
    /// What lies beyond is drawn at the edge.
    const SCALE: Scale = Scale {
        lowest: 0.03,
        highest: 50.0,
        ends: [170.0, 670.0],
    };

    let x_of = |value: f64| SCALE.place(value.clamp(SCALE.lowest, SCALE.highest));
    let bottom = TOP + ROW_HEIGHT * labels.len() as f64;
    let mut body = text(x_of(0.2), bottom + 36.0, "middle", "the peer is faster");
    body += &text(x_of(6.0), bottom + 36.0, "middle", "polynewton is faster");
    for tick in SCALE.ticks() {
        let colour = if tick == 1.0 { "#555" } else { GRID_COLOUR };
        body += &line([x_of(tick), TOP - 4.0], [x_of(tick), bottom], colour);
        body += &text(x_of(tick), bottom + 16.0, "middle", &tick.to_string());
    }

    for (row, label) in labels.iter().enumerate() {
        let y = TOP + ROW_HEIGHT * (row as f64 + 0.5);
        body += &text(SCALE.ends[0] - 12.0, y + 4.0, "end", label);
        for (index, series) in all_series.iter().enumerate().rev() {
            let (x, fill) = (x_of(series.values[row]), colour(index));
            if x.is_nan() {
                continue;
            }
            if index == 0 {
                body += &line([x_of(1.0), y], [x, y], fill);
            }
            body += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='4' fill='{fill}'/>\n");
        }
    }
    save(name, title, bottom + 48.0, &legend(all_series), &body);
}

/// Iterations from 1 to 10^`decades`, and relative residuals from 10 down to 1e-9.
struct LogarithmicAxes {
    decades: f64,
}

impl LogarithmicAxes {
    const LEFT: f64 = 70.0;
    const RIGHT: f64 = 670.0;
    const BOTTOM: f64 = 400.0;
    const DECADE_HEIGHT: f64 = 36.0;

    fn x(&self, iteration: f64) -> f64 {
        Self::LEFT + (Self::RIGHT - Self::LEFT) * iteration.log10() / self.decades
    }

    fn y(&self, residual: f64) -> f64 {
        let exponent = residual.log10().clamp(-9.0, 1.0);
        TOP + Self::DECADE_HEIGHT * (1.0 - exponent)
    }

    fn grid(&self) -> String {
        let middle = (Self::LEFT + Self::RIGHT) / 2.0;
        let mut svg = text(middle, Self::BOTTOM + 40.0, "middle", "iteration");

        for decade in 0..=self.decades as u32 {
            let iteration = 10u64.pow(decade);
            let x = self.x(iteration as f64);
            svg += &line([x, TOP], [x, Self::BOTTOM], GRID_COLOUR);
            svg += &text(x, Self::BOTTOM + 18.0, "middle", &iteration.to_string());
        }

        for decade in (-8..=0).step_by(2) {
            let y = self.y(10f64.powi(decade));
            svg += &line([Self::LEFT, y], [Self::RIGHT, y], GRID_COLOUR);
            svg += &text(Self::LEFT - 8.0, y + 4.0, "end", &format!("1e{decade}"));
        }
        svg
    }

    fn curve(&self, norms: &[f64], colour: &str) -> String {
        let mut points = Vec::new();
        for (iteration, norm) in norms.iter().enumerate().skip(1) {
            // Late iterations crowd on this axis, so ever fewer of them are drawn.
            let stride = 1 + iteration / 100;
            let is_last = iteration + 1 == norms.len();
            if iteration % stride == 0 || is_last {
                let x = self.x(iteration as f64);
                let y = self.y(norm / norms[0]);
                points.push(format!("{x:.1},{y:.1}"));
            }
        }

        let points = points.join(" ");
        format!("<polyline fill='none' stroke='{colour}' stroke-width='1.5' points='{points}'/>\n")
    }
}

/// Residuals against iterations, both on logarithmic axes.
pub fn convergence(name: &str, title: &str, all_series: &[Series]) {
    let lengths = all_series.iter().map(|series| series.values.len() as f64);
    let most_iterations = lengths.fold(10.0, f64::max);
    let axes = LogarithmicAxes {
        decades: most_iterations.log10().ceil(),
    };

    let mut body = axes.grid();
    for (index, series) in all_series.iter().enumerate() {
        body += &axes.curve(&series.values, colour(index));
    }
    save(name, title, 450.0, &legend(all_series), &body);
}

/// Seconds against unknowns.
pub struct Curve {
    pub name: String,
    /// Curves with the same number have the same colour.
    pub colour: usize,
    pub is_dashed: bool,
    pub points: Vec<[f64; 2]>,
}

impl Curve {
    fn through(&self, points: &[[f64; 2]]) -> String {
        let colour = colour(self.colour);
        let dashes = if self.is_dashed { "6 4" } else { "none" };
        let points: Vec<_> = points
            .iter()
            .map(|[x, y]| format!("{x:.1},{y:.1}"))
            .collect();
        let points = points.join(" ");
        format!(
            "<polyline fill='none' stroke='{colour}' stroke-width='2' \
             stroke-dasharray='{dashes}' points='{points}'/>\n"
        )
    }
}

/// A logarithmic axis.
struct Scale {
    lowest: f64,
    highest: f64,
    /// Where those two are drawn.
    ends: [f64; 2],
}

impl Scale {
    /// The room beyond the outermost points, as a factor.
    const MARGIN: f64 = 1.5;

    fn around(curves: &[Curve], axis: usize, ends: [f64; 2]) -> Self {
        let points = curves.iter().flat_map(|curve| &curve.points);
        let values = points.map(|point| point[axis]);
        Self {
            lowest: values.clone().fold(f64::INFINITY, f64::min) / Self::MARGIN,
            highest: values.fold(0.0, f64::max) * Self::MARGIN,
            ends,
        }
    }

    fn place(&self, value: f64) -> f64 {
        let fraction = (value / self.lowest).ln() / (self.highest / self.lowest).ln();
        self.ends[0] + fraction * (self.ends[1] - self.ends[0])
    }

    /// 1, 3, 10, 30 and so on.
    fn ticks(&self) -> Vec<f64> {
        let mut ticks = Vec::new();
        for decade in self.lowest.log10().floor() as i32..=self.highest.log10() as i32 {
            for digit in [1, 3] {
                // Parsed, so that it prints without rounding errors.
                ticks.push(format!("{digit}e{decade}").parse().expect("a number"));
            }
        }
        ticks.retain(|tick| (self.lowest..=self.highest).contains(tick));
        ticks
    }
}

/// Seconds against unknowns, both on logarithmic axes.
pub fn sizes(name: &str, title: &str, curves: &[Curve]) {
    const LEFT: f64 = 70.0;
    const RIGHT: f64 = 670.0;
    const BOTTOM: f64 = 400.0;

    if curves.iter().all(|curve| curve.points.is_empty()) {
        return;
    }
    let unknowns = Scale::around(curves, 0, [LEFT, RIGHT]);
    let seconds = Scale::around(curves, 1, [BOTTOM, TOP]);

    let mut body = text((LEFT + RIGHT) / 2.0, BOTTOM + 40.0, "middle", "unknowns");
    for tick in unknowns.ticks() {
        let x = unknowns.place(tick);
        body += &line([x, TOP], [x, BOTTOM], GRID_COLOUR);
        body += &text(x, BOTTOM + 18.0, "middle", &format!("{tick:e}"));
    }
    for tick in seconds.ticks() {
        let y = seconds.place(tick);
        body += &line([LEFT, y], [RIGHT, y], GRID_COLOUR);
        body += &text(LEFT - 8.0, y + 4.0, "end", &format!("{tick} s"));
    }

    let place = |&[size, time]: &[f64; 2]| [unknowns.place(size), seconds.place(time)];
    let mut legend = String::new();
    for (index, curve) in curves.iter().enumerate() {
        let points: Vec<_> = curve.points.iter().map(place).collect();
        body += &curve.through(&points);
        for [x, y] in points {
            let fill = colour(curve.colour);
            body += &format!("<circle cx='{x:.1}' cy='{y:.1}' r='3' fill='{fill}'/>\n");
        }

        let y = 46.0 + 20.0 * index as f64;
        legend += &curve.through(&[[LEGEND_LEFT - 6.0, y], [LEGEND_LEFT + 20.0, y]]);
        legend += &text(LEGEND_LEFT + 26.0, y + 4.0, "start", &curve.name);
    }
    save(name, title, 450.0, &legend, &body);
}
