//! Wells as further patches, so that both systems and the estimate of the error serve them unchanged.
//!
//! Where a well crosses a fracture, it is a *bore*: a patch of a single node, whose traces are the
//! well's outline in the fracture. The mesh follows that outline as it does any trace, so the radius
//! counts. The bores of a well without a given head are joined in a tree, which keeps each block small.

use super::geometry::{Bore, Geometry, TraceKind};
use super::patch::Patch;
use super::plane::Plane;
use super::space::{BoundingBox, Flat, along, between, length};
use super::traces::edges_inside;
use super::wells::{OpenInterval, Well, WellCondition};
use crate::error::{Result, Short, fail};

/// The length of a link, which makes it one cell on any mesh.
const LINK_LENGTH: f64 = 1e-10;
/// As a share of the domain. A thinner well would need elements that are lost in rounding.
const LEAST_RADIUS: f64 = 1e-8;

/// Where a well meets one patch.
struct Crossing {
    patch: usize,
    outlines: Vec<Vec<Flat>>,
    /// The parts of those that lie in the patch.
    walls: Vec<[Flat; 2]>,
    tolerance: f64,
}

impl Crossing {
    fn middle(&self) -> Flat {
        let BoundingBox { low, high } = BoundingBox::around(self.walls.iter().flatten().copied());
        between(low, high, 0.5)
    }
}

impl Geometry {
    pub(crate) fn is_bore(&self, patch: usize) -> bool {
        self.bores.contains_key(&patch)
    }

    /// The well of a bore and its head, if that is given.
    pub(crate) fn given_head_of(&self, patch: usize) -> Option<(usize, f64)> {
        let well = self.bores.get(&patch)?.well;
        match self.wells[well].condition {
            WellCondition::Head(head) => Some((well, head)),
            _ => None,
        }
    }

    /// The well of a bore and its rate, if that enters there.
    pub(super) fn given_rate_of(&self, patch: usize) -> Option<(usize, f64)> {
        let well = self.bores.get(&patch).filter(|bore| bore.is_first)?.well;
        match self.wells[well].condition {
            WellCondition::Rate(rate) => Some((well, rate)),
            _ => None,
        }
    }

    pub(crate) fn add_wells(&mut self, wells: &[Well]) -> Result<()> {
        let extent_of = |patch: &Patch| {
            patch
                .ring
                .iter()
                .map(|&point| length(point))
                .fold(0.0, f64::max)
        };
        let extents: Vec<f64> = self.patches.iter().map(extent_of).collect();
        let mut crossings = Vec::new();
        for well in wells {
            let intervals = self.normalised_intervals(well)?;
            let of_patch = |(patch, &extent)| self.crossing(&intervals, patch, extent);
            crossings.push(
                extents
                    .iter()
                    .enumerate()
                    .filter_map(of_patch)
                    .collect::<Vec<_>>(),
            );
        }
        check_apart(wells, &crossings)?;

        self.wells = wells.to_vec();
        for (well, crossings) in crossings.iter().enumerate() {
            self.add_bores(well, crossings);
        }
        self.renew_sides();
        Ok(())
    }

    fn normalised_intervals(&self, well: &Well) -> Result<Vec<OpenInterval>> {
        let normalised = |interval: &OpenInterval| {
            if !interval.is_proper() {
                fail!(
                    OutOfRange,
                    "the well {} needs two different ends and a positive radius",
                    well.name
                );
            }
            if interval.radius < LEAST_RADIUS * self.unit_length {
                fail!(
                    OutOfRange,
                    "the well {} has the radius {}, which is below {LEAST_RADIUS:e} of the domain",
                    well.name,
                    Short(interval.radius)
                );
            }
            Ok(OpenInterval {
                ends: interval.ends.map(|end| self.normalised(end)),
                radius: interval.radius / self.unit_length,
            })
        };
        well.intervals.iter().map(normalised).collect()
    }

    fn crossing(&self, intervals: &[OpenInterval], patch: usize, extent: f64) -> Option<Crossing> {
        let shape = &self.patches[patch];
        let mut crossing = Crossing {
            patch,
            outlines: Vec::new(),
            walls: Vec::new(),
            tolerance: shape.tolerance,
        };
        for interval in intervals {
            let Some(outline) = interval.section(shape, extent) else {
                continue;
            };
            let tolerance = interval.tolerance().min(shape.tolerance);
            let walls = edges_inside(&outline, &shape.ring, tolerance);
            if !walls.is_empty() {
                crossing.tolerance = crossing.tolerance.min(tolerance);
                crossing.walls.extend(walls);
                crossing.outlines.push(outline);
            }
        }
        (!crossing.walls.is_empty()).then_some(crossing)
    }

    fn add_bores(&mut self, well: usize, crossings: &[Crossing]) {
        let has_head = self.wells[well].has_head();
        let of_crossing = |crossing: &Crossing| self.patches[crossing.patch].mean_transmissivity();
        let of_all: f64 = crossings.iter().map(of_crossing).sum();

        let first = self.patches.len();
        for (index, crossing) in crossings.iter().enumerate() {
            let crossed = &self.patches[crossing.patch];
            let plane = crossed.plane;
            let origin = plane.lift(crossing.middle());
            // The resistance of its cells then takes about 1e-4 of the drawdown.
            let drained = if has_head {
                crossed.mean_transmissivity()
            } else {
                of_all
            };
            self.patches.push(Patch {
                fracture: crossed.fracture,
                plane: Plane { origin, ..plane },
                ring: Vec::new(),
                tolerance: crossing.tolerance,
                transmissivity: [[drained, 0.0], [0.0, drained]],
            });

            let bore = first + index;
            let is_first = index == 0;
            self.bores.insert(bore, Bore { well, is_first });
            for wall in &crossing.walls {
                let ends = wall.map(|end| plane.lift(end));
                self.push_trace([crossing.patch, bore], ends, TraceKind::Wall);
            }
            if !has_head && !is_first {
                let parent = first + (index - 1) / 2;
                let ends = [origin, along(origin, LINK_LENGTH, plane.axes[0])];
                self.push_trace([parent, bore], ends, TraceKind::Link);
            }
        }
    }
}

/// Two wells that cut into each other on a fracture would exchange any amount of water.
fn check_apart(wells: &[Well], crossings: &[Vec<Crossing>]) -> Result<()> {
    let mut all: Vec<(&Well, &Crossing)> = Vec::new();
    for (well, crossings) in wells.iter().zip(crossings) {
        all.extend(crossings.iter().map(|crossing| (well, crossing)));
    }
    all.sort_by_key(|(_, crossing)| crossing.patch);

    let touches = |a: &Crossing, b: &Crossing| {
        let mut pairs = a
            .outlines
            .iter()
            .flat_map(|own| b.outlines.iter().map(move |other| (own, other)));
        pairs.any(|(own, other)| !edges_inside(own, other, a.tolerance).is_empty())
    };
    for on_patch in all.chunk_by(|(_, a), (_, b)| a.patch == b.patch) {
        for (index, &(first, a)) in on_patch.iter().enumerate() {
            for &(second, b) in &on_patch[index + 1..] {
                if let (WellCondition::Head(of_a), WellCondition::Head(of_b)) =
                    (first.condition, second.condition)
                    && of_a != of_b
                    && (touches(a, b) || touches(b, a))
                {
                    fail!(
                        Mismatch,
                        "the wells {} and {} have different heads and touch on a fracture, so the flow \
                         between them has no limit; leave a gap, as a packer does",
                        first.name,
                        second.name
                    );
                }
            }
        }
    }
    Ok(())
}
