//! The free nodes of a patch: the centres of rhombi, which are quartered until they are small enough.

use super::size_field::SizeField;
use crate::dfn::mesh::jitter;
use crate::dfn::ring::contains;
use crate::dfn::space::{BoundingBox, Flat};

/// sin 60°. The centres of equal rhombi make equilateral triangles.
const HEIGHT: f64 = 0.866_025_403_784_438_6;
/// A rhombus is quartered if its side is this many times the size at its centre.
const TOO_LARGE: f64 = 1.3713;
/// A node keeps this many sizes away from the edges and traces.
const MARGIN: f64 = 0.42;
/// The lattice begins this many sizes before the patch, so that it lines up with no regular shape.
const LEAD: Flat = [0.3271, 0.4713];

/// In coordinates along its two sides.
#[derive(Clone, Copy)]
struct Rhombus {
    corner: Flat,
    side: f64,
}

impl Rhombus {
    fn centre(&self) -> Flat {
        let [u, v] = self.corner.map(|start| start + self.side / 2.0);
        [u + v / 2.0, HEIGHT * v]
    }

    fn quarters(&self) -> [Self; 4] {
        let side = self.side / 2.0;
        let [u, v] = self.corner;
        [[u, v], [u + side, v], [u, v + side], [u + side, v + side]]
            .map(|corner| Self { corner, side })
    }
}

struct Lattice<'a> {
    field: &'a SizeField,
    ring: &'a [Flat],
    nodes: &'a mut Vec<Flat>,
    /// The features that matter to each rhombus from the largest to the one at hand.
    lists: Vec<u32>,
}

pub(super) fn add_free_nodes(field: &SizeField, ring: &[Flat], nodes: &mut Vec<Flat>) {
    let sheared = ring
        .iter()
        .map(|&[x, y]| [x - y / HEIGHT / 2.0, y / HEIGHT]);
    let bounds = BoundingBox::around(sheared);
    let [width, height] = bounds.extents();
    let mut side = field.largest;
    while side < width.max(height) + field.largest {
        side *= 2.0;
    }

    let corner = [0, 1].map(|axis| bounds.low[axis] - LEAD[axis] * field.largest);
    let mut lattice = Lattice {
        field,
        ring,
        nodes,
        lists: (0..field.features.len() as u32).collect(),
    };
    lattice.fill(Rhombus { corner, side }, 0, false);
}

impl Lattice<'_> {
    /// The features from `first` on matter here. `is_inside` if it is known to lie within the ring.
    fn fill(&mut self, rhombus: Rhombus, first: usize, mut is_inside: bool) {
        let field = self.field;
        let centre = rhombus.centre();
        let radius = HEIGHT * rhombus.side;
        let end = self.lists.len();

        let mut size = field.largest;
        let mut clearance = f64::MAX;
        let mut meets_edge = false;
        for index in first..end {
            let feature = &field.features[self.lists[index] as usize];
            let sight = field.sight(feature, centre);
            size = size.min(sight.size);
            clearance = clearance.min(sight.distance);
            meets_edge |= feature.is_edge && sight.distance <= radius;
            // No quarter asks whether the size is more than its own side.
            let reach = field.largest.min(rhombus.side);
            if sight.distance < radius + reach / 2.0
                || field.can_undercut(feature, sight.distance - radius, reach)
            {
                self.lists.push(self.lists[index]);
            }
        }

        let is_leaf = rhombus.side <= TOO_LARGE * size;
        let is_clear = clearance > MARGIN * size.min(TOO_LARGE * rhombus.side);
        if !is_inside && !meets_edge {
            is_inside = contains(self.ring, centre);
        }
        if is_leaf {
            if is_clear && (is_inside || (meets_edge && contains(self.ring, centre))) {
                let count = self.nodes.len();
                let node =
                    [0, 1].map(|axis| centre[axis] + jitter(2 * count + axis) * rhombus.side);
                self.nodes.push(node);
            }
        } else if is_inside || meets_edge {
            for quarter in rhombus.quarters() {
                self.fill(quarter, end, is_inside);
            }
        }
        self.lists.truncate(end);
    }
}
