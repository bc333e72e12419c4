//! What every rank works out alike before meshing: clusters, element sizes, owners and the trace
//! unknowns.

use std::ops::Range;

use super::clusters::Clusters;
use super::conditions::{Boundary, Conditions, FACE_NAMES};
use super::geometry::Geometry;
use super::grading::Grading;
use super::law::Level;
use super::patch::Patch;
use super::sizing::{MeshSize, estimated_nodes, piece_count};
use super::space::BoundingBox;
use super::traces::Trace;
use crate::error::Result;
use crate::threads::shares;

/// The cells of a trace are this many times the size of the coarser fracture's elements.
const CELL_OVER_ELEMENT: f64 = 2.0;
/// The solves for this many cells cost as much as a patch's mesh and factor.
const CELLS_LIKE_A_FACTOR: f64 = 150.0;
/// So few patches are neighbours in any order.
const LEFT_UNSORTED: usize = 4;

pub struct Plan {
    /// The condition on each edge of each patch.
    pub boundaries: Vec<Vec<Boundary>>,
    /// For a patch whose cluster reaches a fixed head, the middle of those heads, from which its
    /// own are counted.
    pub references: Vec<Option<f64>>,
    /// Clusters with and without a fixed head, and those that join two different heads.
    pub clusters: usize,
    pub dropped_clusters: usize,
    pub driven_clusters: usize,
    /// One more than the highest group of edges. Each well is a further group, after at least six.
    pub groups: usize,
    pub sizes: Vec<f64>,
    /// The patches of each rank.
    pub patches: Vec<Vec<usize>>,
    /// The traces between active patches whose unknowns each rank owns.
    pub traces: Vec<Vec<usize>>,
    /// The rank and the unknowns of each trace: all cells of its first side, then those of its
    /// second.
    pub unknowns: Vec<(usize, Range<usize>)>,
    /// Transmissivities are divided by this.
    pub transmissivity_scale: f64,
}

impl Plan {
    /// For meshes that ignore the traces. `memory` is that of all ranks together, in bytes.
    pub fn new(
        geometry: &Geometry,
        conditions: &dyn Conditions,
        mesh_size: MeshSize,
        ranks: usize,
        memory: f64,
    ) -> Result<Self> {
        let clusters = Clusters::new(geometry, conditions);
        let references = clusters.references();
        let sizes = mesh_size.sizes(geometry, |patch| references[patch].is_some());
        mesh_size.check_fits(geometry, &sizes, memory)?;

        let mut plan = Self::unnumbered(geometry, clusters, sizes.clone(), ranks);
        plan.distribute_patches(geometry, |patch| {
            estimated_nodes(&geometry.patches[patch], sizes[patch])
        });
        plan.number_unknowns(geometry, |trace| {
            equal_cells(&geometry.traces[trace], &sizes)
        });
        Ok(plan)
    }

    /// For meshes that follow the traces. The patches of each rank depend on the `grading` alone.
    pub(crate) fn graded(
        geometry: &Geometry,
        conditions: &dyn Conditions,
        grading: &Grading,
        ranks: usize,
    ) -> Self {
        let size_of = |(level, patch): (&Option<Level>, &Patch)| {
            level.map_or(patch.perimeter(), |level| level.size)
        };
        let sizes = grading
            .patches
            .iter()
            .zip(&geometry.patches)
            .map(size_of)
            .collect();
        let mut plan =
            Self::unnumbered(geometry, Clusters::new(geometry, conditions), sizes, ranks);
        plan.distribute_patches(geometry, |patch| {
            let cells = grading.cells_on(geometry, patch) as f64;
            grading.nodes_on(geometry, patch) * (1.0 + cells / CELLS_LIKE_A_FACTOR) + 1.0
        });
        plan.number_unknowns(geometry, |trace| grading.cell_law(geometry, trace).cells());
        plan
    }

    /// Whether each patch's cluster reaches a given head.
    pub(crate) fn activity(geometry: &Geometry, conditions: &dyn Conditions) -> Vec<bool> {
        let references = Clusters::new(geometry, conditions).references();
        references.iter().map(Option::is_some).collect()
    }

    fn unnumbered(geometry: &Geometry, clusters: Clusters, sizes: Vec<f64>, ranks: usize) -> Self {
        let references = clusters.references();
        Self {
            clusters: clusters.active(),
            dropped_clusters: clusters.dropped(),
            driven_clusters: clusters.driven(),
            groups: count_groups(&clusters.boundaries, geometry.wells.len()),
            boundaries: clusters.boundaries,
            transmissivity_scale: mean_transmissivity(geometry, |patch| {
                references[patch].is_some()
            }),
            references,
            sizes,
            patches: vec![Vec::new(); ranks],
            traces: vec![Vec::new(); ranks],
            unknowns: vec![(0, 0..0); geometry.traces.len()],
        }
    }

    /// Gives each rank a region of about the same cost.
    fn distribute_patches(&mut self, geometry: &Geometry, cost_of: impl Fn(usize) -> f64) {
        let mut order: Vec<usize> = (0..geometry.patches.len()).collect();
        sort_in_space(&mut order, &geometry.patches);

        let costs: Vec<f64> = order.iter().map(|&patch| cost_of(patch)).collect();
        let owners = shares(&costs, self.patches.len());
        for (&patch, rank) in order.iter().zip(owners) {
            self.patches[rank].push(patch);
        }
    }

    /// Gives each active trace to the rank of its first side, and numbers rank after rank.
    fn number_unknowns(&mut self, geometry: &Geometry, cells_on: impl Fn(usize) -> usize) {
        let mut next = 0;
        for (rank, patches) in self.patches.iter().enumerate() {
            for &patch in patches {
                let is_active = self.references[patch].is_some();
                for &(trace, side) in &geometry.sides[patch] {
                    if is_active && side == 0 {
                        let count = 2 * cells_on(trace);
                        self.traces[rank].push(trace);
                        self.unknowns[trace] = (rank, next..next + count);
                        next += count;
                    }
                }
            }
        }
    }

    pub(crate) fn group_of_well(&self, geometry: &Geometry, well: usize) -> usize {
        self.groups - geometry.wells.len() + well
    }

    /// The cells of a trace, counted over all traces.
    pub(crate) fn cells_of(&self, trace: usize) -> Range<usize> {
        let both = self.trace_unknowns(trace);
        both.start / 2..both.end / 2
    }

    pub(crate) fn cell_count(&self) -> usize {
        let last = self.traces.iter().rev().find_map(|traces| traces.last());
        last.map_or(0, |&trace| self.cells_of(trace).end)
    }

    /// The rank that owns the unknowns of a trace.
    pub(crate) fn trace_owner(&self, trace: usize) -> usize {
        let (rank, _) = self.unknowns[trace];
        rank
    }

    /// The unknowns of both sides of a trace.
    pub(crate) fn trace_unknowns(&self, trace: usize) -> Range<usize> {
        let (_, unknowns) = &self.unknowns[trace];
        unknowns.clone()
    }

    /// The unknowns of one side of a trace.
    pub fn side_unknowns(&self, trace: usize, side: usize) -> Range<usize> {
        let both = self.trace_unknowns(trace);
        let cells = both.len() / 2;
        let first = both.start + side * cells;
        first..first + cells
    }
}

fn equal_cells(trace: &Trace, sizes: &[f64]) -> usize {
    let [first, second] = trace.patches;
    piece_count(
        trace.length(),
        CELL_OVER_ELEMENT * sizes[first].max(sizes[second]),
    )
}

fn count_groups(boundaries: &[Vec<Boundary>], wells: usize) -> usize {
    // No well may take the number of a face that no fracture reaches.
    let mut groups = if wells > 0 { FACE_NAMES.len() } else { 0 };
    for boundary in boundaries.iter().flatten() {
        if let Boundary::Head(group) | Boundary::Flux(group) = boundary {
            groups = groups.max(group + 1);
        }
    }
    groups + wells
}

/// The geometric mean over the active patches; 1 if there are none.
fn mean_transmissivity(geometry: &Geometry, is_active: impl Fn(usize) -> bool) -> f64 {
    let logarithms: Vec<f64> = (0..geometry.patches.len())
        .filter(|&patch| is_active(patch))
        .map(|patch| geometry.patches[patch].mean_transmissivity().ln())
        .collect();
    let mean = logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64;
    mean.exp()
}

/// Sorts by halving along the longest side, again and again, so that neighbours stay together.
fn sort_in_space(order: &mut [usize], patches: &[Patch]) {
    if order.len() <= LEFT_UNSORTED {
        return;
    }

    let centre = |patch: usize| patches[patch].plane.origin;
    let extents = BoundingBox::around(order.iter().map(|&patch| centre(patch))).extents();
    let axis = (0..3)
        .max_by(|&a, &b| extents[a].total_cmp(&extents[b]))
        .unwrap_or(0);

    let half = order.len() / 2;
    order.select_nth_unstable_by(half, |&a, &b| centre(a)[axis].total_cmp(&centre(b)[axis]));
    let (lower, upper) = order.split_at_mut(half);
    sort_in_space(lower, patches);
    sort_in_space(upper, patches);
}
