//! How hard a patch resists a flux that differs between the halves of a cell.

use super::block::CONTACT_RESISTANCE;
use crate::dfn::conditions::Boundary;
use crate::dfn::geometry::Geometry;
use crate::dfn::grading::Grading;
use crate::dfn::ring::edges;
use crate::dfn::space::{Flat, between, distance, distance_to_segment, dot, left_of, minus, unit};

/// The dissipation, times the transmissivity, of flows ½ and −½ through the halves of a cell in an
/// open plane: ln 2 / 2π.
const IN_A_PLANE: f64 = 0.1103;
/// A line at a larger sine to the cell is no shortcut.
const MOST_SINE: f64 = 0.5;
/// The gap to a line is taken at this many points of a cell.
const SAMPLES: usize = 8;

/// A trace or an edge with a given head, which takes up the flux of a cell that runs close to it.
struct Line {
    ends: [Flat; 2],
    direction: Flat,
    /// That of the other fracture, in this patch's unit.
    resistance: f64,
}

impl Line {
    fn new(ends: [Flat; 2], resistance: f64) -> Self {
        let direction = unit(minus(ends[1], ends[0]));
        Self {
            ends,
            direction,
            resistance,
        }
    }

    /// From a cell, across the gap and on into the other fracture.
    fn conductance_from(&self, [a, b]: [Flat; 2], sine: f64) -> f64 {
        let length = distance(a, b);
        if distance_to_segment(between(a, b, 0.5), self.ends) > length {
            return 0.0;
        }
        let step = length / SAMPLES as f64;
        let least_gap = (sine * step).max(CONTACT_RESISTANCE * length);
        let across = |sample: usize| {
            let point = between(a, b, (sample as f64 + 0.5) / SAMPLES as f64);
            step / distance_to_segment(point, self.ends).max(least_gap)
        };
        1.0 / (1.0 / (0..SAMPLES).map(across).sum::<f64>() + self.resistance)
    }
}

/// For each cell of an active patch, in its own unit. `boundaries` are those of its edges.
pub(crate) fn tilt_resistances(
    geometry: &Geometry,
    grading: &Grading,
    patch: usize,
    boundaries: &[Boundary],
) -> Vec<f64> {
    if geometry.is_bore(patch) {
        return vec![CONTACT_RESISTANCE; grading.cells_on(geometry, patch)];
    }
    let shape = &geometry.patches[patch];
    let sides = &geometry.sides[patch];
    let mut lines = Vec::new();
    for &(trace, side) in sides {
        let trace = &geometry.traces[trace];
        let other = &geometry.patches[trace.patches[1 - side]];
        let resistance = IN_A_PLANE * shape.mean_transmissivity() / other.mean_transmissivity();
        lines.push(Line::new(
            trace.ends.map(|end| shape.plane.flatten(end)),
            resistance,
        ));
    }
    for (ends, boundary) in edges(&shape.ring).zip(boundaries) {
        if let Boundary::Head(_) = boundary {
            lines.push(Line::new(ends, 0.0));
        }
    }

    let mut resistances = Vec::new();
    for (index, (own, &(trace, _))) in lines.iter().zip(sides).enumerate() {
        let sine_of = |line: &Line| dot(left_of(own.direction), line.direction).abs();
        let others = lines[..index].iter().chain(&lines[index + 1..]);
        let alongside: Vec<&Line> = others.filter(|line| sine_of(line) < MOST_SINE).collect();

        let length = geometry.traces[trace].length();
        for ends in grading
            .cell_law(geometry, trace)
            .half_cell_ends()
            .windows(3)
            .step_by(2)
        {
            let cell =
                [ends[0], ends[2]].map(|end| between(own.ends[0], own.ends[1], end / length));
            let shortcuts = alongside
                .iter()
                .map(|line| line.conductance_from(cell, sine_of(line)));
            resistances.push(1.0 / (1.0 / IN_A_PLANE + shortcuts.fold(0.0, f64::max)));
        }
    }
    resistances
}
