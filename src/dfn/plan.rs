//! What every rank works out alike before meshing: clusters, element sizes, owners and the trace unknowns.

use std::ops::Range;

use super::conditions::{Boundary, Conditions, Edge};
use super::geometry::Geometry;
use super::sizing::{MeshSize, estimated_nodes};
use super::space::{Point, between, corners, edges};
use crate::disjoint_sets::DisjointSets;
use crate::error::Result;
use crate::threads::shares;

/// The cells of a trace are this many times the size of the coarser fracture's elements.
const CELL_OVER_ELEMENT: f64 = 2.0;
/// Keeps a count that is whole in exact arithmetic from depending on rounding.
pub const ROUNDING_BIAS: f64 = 0.4871;

pub struct Plan {
    /// The condition on each edge of each patch.
    pub boundaries: Vec<Vec<Boundary>>,
    /// For a patch whose cluster reaches a fixed head, the middle of those heads, from which its own are counted.
    pub references: Vec<Option<f64>>,
    /// Clusters with and without a fixed head, and those that join two different heads.
    pub clusters: usize,
    pub dropped_clusters: usize,
    pub driven_clusters: usize,
    /// One more than the highest group of edges.
    pub groups: usize,
    pub sizes: Vec<f64>,
    /// The patches of each rank.
    pub patches: Vec<Vec<usize>>,
    /// The traces between active patches whose unknowns each rank owns.
    pub traces: Vec<Vec<usize>>,
    /// The rank and the unknowns of each trace: all cells of its first side, then those of its second.
    pub unknowns: Vec<(usize, Range<usize>)>,
    /// Transmissivities are divided by this.
    pub transmissivity_scale: f64,
}

/// Sorts by halving along the longest side, again and again, so that neighbours stay together.
fn sort_in_space(order: &mut [usize], centre: &impl Fn(usize) -> Point) {
    if order.len() > 4 {
        let [low, high] = corners(order.iter().map(|&patch| centre(patch)));
        let axis = (0..3)
            .max_by(|&a, &b| (high[a] - low[a]).total_cmp(&(high[b] - low[b])))
            .unwrap_or(0);
        let half = order.len() / 2;
        order.select_nth_unstable_by(half, |&a, &b| centre(a)[axis].total_cmp(&centre(b)[axis]));
        let (first, second) = order.split_at_mut(half);
        [first, second]
            .into_iter()
            .for_each(|part| sort_in_space(part, centre));
    }
}

impl Plan {
    /// `memory` is that of all ranks together, in bytes.
    pub fn new(
        geometry: &Geometry,
        conditions: &dyn Conditions,
        mesh_size: MeshSize,
        ranks: usize,
        memory: f64,
    ) -> Result<Self> {
        let (count, mut clusters) = (
            geometry.patches.len(),
            DisjointSets::new(geometry.patches.len()),
        );
        geometry
            .traces
            .iter()
            .for_each(|trace| clusters.join(trace.patches[0], trace.patches[1]));
        let (mut boundaries, mut heads, mut groups) =
            (vec![Vec::new(); count], vec![None::<[f64; 2]>; count], 0);
        for (index, patch) in geometry.patches.iter().enumerate() {
            for ends in edges(&patch.ring).map(|ends| ends.map(|end| patch.plane.lift(end))) {
                let edge = Edge {
                    fracture: patch.fracture,
                    ends: ends.map(|end| geometry.in_world(end)),
                    faces: geometry.faces_of(patch, ends.into_iter()),
                };
                let boundary = conditions.boundary(&edge);
                if let Boundary::Head(group) | Boundary::Flux(group) = boundary {
                    groups = groups.max(group + 1);
                }
                if let Boundary::Head(group) = boundary {
                    let range = heads[clusters.root(index)]
                        .get_or_insert([f64::INFINITY, f64::NEG_INFINITY]);
                    for head in [0.0, 0.5, 1.0].map(|share| {
                        conditions.head(
                            group,
                            patch.fracture,
                            between(edge.ends[0], edge.ends[1], share),
                        )
                    }) {
                        *range = [range[0].min(head), range[1].max(head)];
                    }
                }
                boundaries[index].push(boundary);
            }
        }
        let references: Vec<Option<f64>> = (0..count)
            .map(|patch| heads[clusters.root(patch)].map(|[low, high]| low / 2.0 + high / 2.0))
            .collect();
        let is_active = |patch: usize| references[patch].is_some();
        let sizes = mesh_size.sizes(geometry, is_active);
        mesh_size.check_fits(geometry, &sizes, memory)?;

        let logarithms: Vec<f64> = (0..count)
            .filter(|&patch| is_active(patch))
            .map(|patch| geometry.patches[patch].mean_transmissivity().ln())
            .collect();
        let mut plan = Self {
            boundaries,
            clusters: heads.iter().flatten().count(),
            dropped_clusters: (0..count)
                .filter(|&patch| clusters.root(patch) == patch && !is_active(patch))
                .count(),
            driven_clusters: heads
                .iter()
                .flatten()
                .filter(|[low, high]| low < high)
                .count(),
            groups,
            patches: vec![Vec::new(); ranks],
            traces: vec![Vec::new(); ranks],
            unknowns: vec![(0, 0..0); geometry.traces.len()],
            transmissivity_scale: (logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64)
                .exp(),
            references,
            sizes,
        };
        plan.distribute(geometry);
        Ok(plan)
    }

    /// Gives each rank a region of about the same number of nodes, and each trace to the rank of its first side.
    fn distribute(&mut self, geometry: &Geometry) {
        let mut order: Vec<usize> = (0..geometry.patches.len()).collect();
        sort_in_space(&mut order, &|patch| geometry.patches[patch].plane.origin);
        let costs: Vec<f64> = order
            .iter()
            .map(|&patch| estimated_nodes(&geometry.patches[patch], self.sizes[patch]))
            .collect();
        let mut next = 0;
        for (&patch, rank) in order.iter().zip(shares(&costs, self.patches.len())) {
            self.patches[rank].push(patch);
            for &(index, _) in geometry.sides[patch]
                .iter()
                .filter(|&&(_, side)| side == 0 && self.references[patch].is_some())
            {
                let trace = &geometry.traces[index];
                let cell = CELL_OVER_ELEMENT
                    * self.sizes[trace.patches[0]].max(self.sizes[trace.patches[1]]);
                let end = next + 2 * ((trace.length() / cell + ROUNDING_BIAS) as usize).max(1);
                self.traces[rank].push(index);
                self.unknowns[index] = (rank, std::mem::replace(&mut next, end)..end);
            }
        }
    }

    /// The unknowns of one side of a trace.
    pub fn side_unknowns(&self, trace: usize, side: usize) -> Range<usize> {
        let both = &self.unknowns[trace].1;
        both.start + side * both.len() / 2..both.start + (side + 1) * both.len() / 2
    }
}
