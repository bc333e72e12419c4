//! Cuts a fracture with many traces into pieces.
//!
//! A patch's block is dense, so it costs the square of its traces. Pieces that meet in traces of their
//! own cost in proportion, and the estimate of the error covers those cuts as it does any trace.

use super::clipping::clip;
use super::geometry::{Geometry, TraceKind};
use super::patch::Patch;
use super::plane::Plane;
use super::ring::{contains, edges, simplified};
use super::space::{
    BoundingBox, Flat, between, distance, distance_to_segment, dot, left_of, minus, times,
};
use super::traces::shared_edges;

/// A patch with more traces is cut, until its pieces have at most the second number.
const MOST_TRACES: usize = 100;
const MOST_TRACES_ON_A_PIECE: usize = 40;
/// Each side of a cut may keep this share of the traces. Long ones that cross each other lie on both
/// sides, but with half their cells. Those that meet in one point cannot be parted.
const MOST_KEPT: f64 = 0.88;
/// The directions that are tried, in radians. None is that of a regular shape's edges or traces.
const DIRECTIONS: [f64; 4] = [0.11, 0.93, 1.68, 2.47];
/// About so many traces each have a cut tried along them too.
const GUIDES: usize = 12;
/// A piece is this many tolerances wide, and a part of a trace that many long.
const LEAST_WIDTH: f64 = 50.0;
const SHORTEST_PART: f64 = 2.0;

/// A line in a patch's plane.
#[derive(Clone, Copy)]
struct Cut {
    normal: Flat,
    level: f64,
}

impl Cut {
    fn through_middle(direction: f64, traces: &[[Flat; 2]]) -> Self {
        let normal = [direction.cos(), direction.sin()];
        Self::in_gap(normal, traces, traces.len() / 2, traces.len() / 10)
    }

    /// Beside one of the traces. No other cut parts long traces that lie side by side.
    fn along([from, to]: [Flat; 2], traces: &[[Flat; 2]]) -> Self {
        let normal = times(left_of(minus(to, from)), 1.0 / distance(from, to));
        let is_below = |&&[a, b]: &&[Flat; 2]| dot(minus(between(a, b, 0.5), from), normal) < 0.0;
        let below = traces.iter().filter(is_below).count();
        Self::in_gap(normal, traces, below, 2 + traces.len() / 50)
    }

    /// With so many traces `below` it, give or take the `leeway`. It takes the widest gap between their
    /// middles, so that it misses wells.
    fn in_gap(normal: Flat, traces: &[[Flat; 2]], below: usize, leeway: usize) -> Self {
        let mut levels: Vec<f64> = traces
            .iter()
            .map(|&[a, b]| dot(between(a, b, 0.5), normal))
            .collect();
        levels.sort_unstable_by(f64::total_cmp);
        let gaps = levels
            .windows(2)
            .take(below + leeway)
            .skip(below.saturating_sub(leeway));
        let widest = gaps.max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
        let level = widest.map_or(levels[0], |gap| (gap[0] + gap[1]) / 2.0);
        Self { normal, level }
    }

    fn depth(self, point: Flat) -> f64 {
        dot(point, self.normal) - self.level
    }

    fn reversed(self) -> Self {
        Self {
            normal: times(self.normal, -1.0),
            level: -self.level,
        }
    }

    /// The share of the traces on either side, with the cut as one more.
    fn shares(self, traces: &[[Flat; 2]]) -> [f64; 2] {
        [self, self.reversed()].map(|cut| {
            let reaching = traces
                .iter()
                .filter(|ends| ends.iter().any(|&end| cut.depth(end) > 0.0));
            (reaching.count() + 1) as f64 / traces.len() as f64
        })
    }

    /// The parts of a patch on its positive side, still in the patch's plane.
    fn pieces_of(self, patch: &Patch) -> Vec<Patch> {
        let direction = times(left_of(self.normal), -1.0);
        let rings = clip(
            patch.ring.clone(),
            |point| self.depth(point),
            direction,
            patch.tolerance,
        );
        let piece = |ring| Patch {
            ring: simplified(ring, patch.tolerance / 2.0),
            ..*patch
        };
        rings.into_iter().map(piece).collect()
    }
}

/// With its origin in its middle, by which the ranks share the patches.
fn centred(piece: &Patch) -> Patch {
    let BoundingBox { low, high } = BoundingBox::around(piece.ring.iter().copied());
    let middle = between(low, high, 0.5);
    Patch {
        plane: Plane {
            origin: piece.plane.lift(middle),
            ..piece.plane
        },
        ring: piece
            .ring
            .iter()
            .map(|&point| minus(point, middle))
            .collect(),
        ..*piece
    }
}

fn distance_from(piece: &Patch, point: Flat) -> f64 {
    if contains(&piece.ring, point) {
        return 0.0;
    }
    let distances = edges(&piece.ring).map(|edge| distance_to_segment(point, edge));
    distances.fold(f64::INFINITY, f64::min)
}

/// The geometry, with the traces of each patch as they change.
struct Cutter<'a> {
    geometry: &'a mut Geometry,
    traces_on: Vec<Vec<usize>>,
}

impl Cutter<'_> {
    /// Returns the pieces, or none if no cut is worth it.
    fn halve(&mut self, patch: usize) -> Vec<usize> {
        let whole = self.geometry.patches[patch].clone();
        let flat = |&trace: &usize| {
            self.geometry.traces[trace]
                .ends
                .map(|end| whole.plane.flatten(end))
        };
        let traces: Vec<[Flat; 2]> = self.traces_on[patch].iter().map(flat).collect();
        let across = DIRECTIONS.map(|direction| Cut::through_middle(direction, &traces));
        let guides = traces.iter().step_by(traces.len() / GUIDES);
        let mut cuts = Vec::from(across);
        cuts.extend(guides.map(|&guide| Cut::along(guide, &traces)));
        // Of cuts that part the traces alike, the shortest makes the fewest cells.
        let merit = |cut: &Cut| {
            let span = BoundingBox::around(whole.ring.iter().map(|&point| [cut.depth(point)]))
                .extents()[0];
            let [one, other] = cut.shares(&traces);
            (one * one + other * other) / span.powf(0.25)
        };
        cuts.retain(|cut| cut.shares(&traces).iter().all(|&share| share <= MOST_KEPT));
        cuts.sort_by(|a, b| merit(a).total_cmp(&merit(b)));

        let is_sound = |piece: &Patch| {
            piece.ring.len() >= 3
                && piece.area() > LEAST_WIDTH * piece.tolerance * piece.perimeter() / 2.0
        };
        for cut in cuts {
            let sides = [cut, cut.reversed()].map(|cut| cut.pieces_of(&whole));
            if sides
                .iter()
                .all(|pieces| !pieces.is_empty() && pieces.iter().all(is_sound))
            {
                return self.replace(patch, cut, sides);
            }
        }
        Vec::new()
    }

    /// The first piece takes the number of the `patch`.
    fn replace(&mut self, patch: usize, cut: Cut, sides: [Vec<Patch>; 2]) -> Vec<usize> {
        let on_first_side = sides[0].len();
        let pieces = sides.concat();
        let further = self.geometry.patches.len()..;
        let numbers: Vec<usize> = [patch]
            .into_iter()
            .chain(further)
            .take(pieces.len())
            .collect();
        let plane = pieces[0].plane;
        self.traces_on
            .resize(self.traces_on.len() + pieces.len() - 1, Vec::new());

        for trace in std::mem::take(&mut self.traces_on[patch]) {
            for part in self.split(trace, patch, cut) {
                let trace = &mut self.geometry.traces[part];
                let middle = plane.flatten(between(trace.ends[0], trace.ends[1], 0.5));
                let away = |&index: &usize| distance_from(&pieces[index], middle);
                let nearest = (0..pieces.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
                let piece = numbers[nearest.unwrap_or(0)];
                trace.patches[usize::from(trace.patches[1] == patch)] = piece;
                trace.patches.sort_unstable();
                self.traces_on[piece].push(part);
            }
        }

        for first in 0..on_first_side {
            for second in on_first_side..pieces.len() {
                for ends in shared_edges(&pieces[first], &pieces[second], pieces[first].tolerance) {
                    let pair = [numbers[first], numbers[second]];
                    for piece in pair {
                        self.traces_on[piece].push(self.geometry.traces.len());
                    }
                    self.geometry.push_trace(pair, ends, TraceKind::Cut);
                }
            }
        }
        self.geometry.patches[patch] = centred(&pieces[0]);
        self.geometry
            .patches
            .extend(pieces[1..].iter().map(centred));
        numbers
    }

    /// The parts of a trace on either side of a cut in `patch`. Its other patch learns of a new one.
    fn split(&mut self, trace: usize, patch: usize, cut: Cut) -> Vec<usize> {
        let plane = self.geometry.patches[patch].plane;
        let whole = self.geometry.traces[trace];
        let [from, to] = whole.ends.map(|end| cut.depth(plane.flatten(end)));
        if from * to >= 0.0 {
            return vec![trace];
        }
        let joint = between(whole.ends[0], whole.ends[1], from / (from - to));
        let shortest = SHORTEST_PART * self.geometry.tolerance_of(&whole);
        if whole
            .ends
            .iter()
            .any(|&end| distance(end, joint) <= shortest)
        {
            return vec![trace];
        }

        let part = self.geometry.traces.len();
        self.geometry.traces[trace].ends[1] = joint;
        self.geometry.push_trace(
            whole.patches,
            [joint, whole.ends[1]],
            self.geometry.kinds[trace],
        );
        let other = whole.patches[usize::from(whole.patches[0] == patch)];
        self.traces_on[other].push(part);
        vec![trace, part]
    }
}

impl Geometry {
    pub(crate) fn cut_large_patches(&mut self) {
        if self.sides.iter().all(|sides| sides.len() <= MOST_TRACES) {
            return;
        }
        let traces_of =
            |sides: &Vec<(usize, usize)>| sides.iter().map(|&(trace, _)| trace).collect();
        let traces_on: Vec<Vec<usize>> = self.sides.iter().map(traces_of).collect();
        let mut pending: Vec<usize> = (0..self.patches.len())
            .filter(|&patch| traces_on[patch].len() > MOST_TRACES && !self.is_bore(patch))
            .collect();

        let mut cutter = Cutter {
            geometry: self,
            traces_on,
        };
        while let Some(patch) = pending.pop() {
            if cutter.traces_on[patch].len() > MOST_TRACES_ON_A_PIECE {
                pending.extend(cutter.halve(patch));
            }
        }
        self.renew_sides();
    }

    /// Whether an edge of a patch is a cut, and so no edge of its fracture.
    pub(super) fn is_cut(&self, patch: usize, edge: usize) -> bool {
        let shape = &self.patches[patch];
        let edge = [edge, (edge + 1) % shape.ring.len()].map(|corner| shape.ring[corner]);
        self.sides[patch].iter().any(|&(trace, _)| {
            let is_on_edge =
                |&end| distance_to_segment(shape.plane.flatten(end), edge) <= 2.0 * shape.tolerance;
            self.kinds[trace] == TraceKind::Cut && self.traces[trace].ends.iter().all(is_on_edge)
        })
    }
}
