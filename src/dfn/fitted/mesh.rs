//! The mesh of a patch, with the averages over its trace cells.

use std::collections::BTreeMap;
use std::ops::Range;

use super::lattice::add_free_nodes;
use super::size_field::{Feature, SizeField};
use super::skeleton::{FlatTrace, Skeleton, Stop};
use crate::dfn::geometry::Geometry;
use crate::dfn::grading::Grading;
use crate::dfn::law::{Law, Level};
use crate::dfn::mesh::Mesh;
use crate::dfn::ring::edges;
use crate::dfn::space::{Flat, between, distance, dot, left_of, minus};
use crate::dfn::trace_cells::push_averages;
use crate::sparse::Csr;

/// A corner that turns inwards by more than this sine has a notable singularity.
const REFLEX: f64 = 0.3;

pub(crate) struct FittedMesh {
    pub mesh: Mesh,
    /// The average of each hat function over each half of each cell, trace after trace.
    pub halves: Csr,
    /// Where cells run along sides of triangles.
    pub contacts: Vec<Contact>,
    /// For each cell, whether the elements may be unable to tell its flux from another trace's.
    pub is_crowded: Vec<bool>,
}

pub(crate) struct Contact {
    pub cell: usize,
    pub side: [u32; 2],
    /// The average over the cell of the parabola that is 1 in the middle of the side.
    pub bubble: f64,
}

/// A node on a trace.
#[derive(Clone, Copy)]
struct Link {
    share: f64,
    node: u32,
}

/// Places the nodes on the skeleton. Paths that run together share theirs.
struct Walker<'a> {
    skeleton: &'a Skeleton,
    field: &'a SizeField,
    nodes: Vec<Flat>,
    node_of_joint: Vec<Option<u32>>,
    /// The nodes between two joints, from the first to the second.
    between_joints: BTreeMap<[usize; 2], Range<u32>>,
    shares: Vec<f64>,
}

impl Walker<'_> {
    fn node_at(&mut self, joint: usize) -> u32 {
        *self.node_of_joint[joint].get_or_insert_with(|| {
            self.nodes.push(self.skeleton.joints[joint]);
            self.nodes.len() as u32 - 1
        })
    }

    fn nodes_between(&mut self, from: usize, to: usize) -> Vec<u32> {
        if let Some(nodes) = self.between_joints.get(&[to, from]) {
            return nodes.clone().rev().collect();
        }
        let first = self.nodes.len();
        let nodes = self.between_joints.entry([from, to]).or_insert_with(|| {
            let [a, b] = [from, to].map(|joint| self.skeleton.joints[joint]);
            self.field.divide([a, b], first, &mut self.shares);
            self.nodes
                .extend(self.shares.iter().map(|&share| between(a, b, share)));
            first as u32..self.nodes.len() as u32
        });
        nodes.clone().collect()
    }

    fn walk(&mut self, stops: &[Stop]) -> Vec<Link> {
        let mut chain = Vec::new();
        for (index, stop) in stops.iter().enumerate() {
            chain.push(Link {
                share: stop.share,
                node: self.node_at(stop.joint),
            });
            let Some(next) = stops.get(index + 1).filter(|next| next.joint != stop.joint) else {
                continue;
            };
            let [a, b] = [stop, next].map(|stop| self.skeleton.joints[stop.joint]);
            let rate = (next.share - stop.share) / distance(a, b);
            for node in self.nodes_between(stop.joint, next.joint) {
                let share = stop.share + rate * distance(a, self.nodes[node as usize]);
                chain.push(Link { share, node });
            }
        }
        chain
    }
}

/// The ring's edges, of which those with a given head are graded as traces are, and its reflex corners.
fn features_of_ring(ring: &[Flat], has_head: &[bool], level: Level) -> Vec<Feature> {
    let mut features = Vec::new();
    for (edge, [a, b]) in edges(ring).enumerate() {
        let length = distance(a, b);
        let law = has_head[edge].then(|| Law::new(level, length));
        features.push(Feature::new([a, b], law, true));

        let c = ring[(edge + 2) % ring.len()];
        let sine = dot(left_of(minus(b, a)), minus(c, b)) / (length * distance(b, c));
        let turns_back = dot(minus(b, a), minus(c, b)) < 0.0;
        if sine < -REFLEX || (sine < 0.0 && turns_back) {
            features.push(Feature::new(
                [b, b],
                Some(Law::new(level, length.max(distance(b, c)))),
                false,
            ));
        }
    }
    features
}

impl FittedMesh {
    /// For an active patch, with a given head on some edges. None if its ring touches itself.
    pub fn new(
        geometry: &Geometry,
        grading: &Grading,
        patch: usize,
        has_head: &[bool],
    ) -> Option<Self> {
        if geometry.is_bore(patch) {
            return Some(Self::of_bore(grading.cells_on(geometry, patch)));
        }
        let shape = &geometry.patches[patch];
        let level = grading.patches[patch].expect("the patch is active");
        let mut features = features_of_ring(&shape.ring, has_head, level);
        let mut traces = Vec::new();
        let mut cell_ends = Vec::new();
        for &(index, _) in &geometry.sides[patch] {
            let trace = &geometry.traces[index];
            let ends = trace.ends.map(|end| shape.plane.flatten(end));
            let reach = geometry.tolerance_of(trace).min(trace.length() / 8.0);
            traces.push(FlatTrace { ends, reach });
            features.push(Feature::new(
                ends,
                Some(grading.element_law(geometry, index, patch)),
                false,
            ));

            let positions = grading.cell_law(geometry, index).half_cell_ends();
            cell_ends.push(
                positions
                    .iter()
                    .map(|position| position / trace.length())
                    .collect(),
            );
        }

        let field = SizeField::new(level, features);
        Self::following(&shape.ring, &traces, &field, &cell_ends)
            .or_else(|| Self::ignoring(&shape.ring, &traces, level.size, &cell_ends))
    }

    /// All its cells have the head of its one node.
    fn of_bore(cells: usize) -> Self {
        let mut halves = Csr::default();
        for _ in 0..2 * cells {
            halves.push(0, 1.0);
            halves.end_row();
        }
        Self {
            mesh: Mesh::of_one_node(),
            halves,
            contacts: Vec::new(),
            is_crowded: vec![true; cells],
        }
    }

    /// `cell_ends` has the shares of each trace at which its half cells end.
    fn following(
        ring: &[Flat],
        traces: &[FlatTrace],
        field: &SizeField,
        cell_ends: &[Vec<f64>],
    ) -> Option<Self> {
        let skeleton = Skeleton::new(ring, traces);
        let mut walker = Walker {
            skeleton: &skeleton,
            field,
            nodes: Vec::new(),
            node_of_joint: vec![None; skeleton.joints.len()],
            between_joints: BTreeMap::new(),
            shares: Vec::new(),
        };
        let mut ring_edges = Vec::new();
        for (edge, stops) in skeleton.along_edges.iter().enumerate() {
            let sides = walker.walk(stops).len() - 1;
            ring_edges.resize(ring_edges.len() + sides, edge);
        }
        let chains: Vec<Vec<Link>> = skeleton
            .along_traces
            .iter()
            .map(|stops| walker.walk(stops))
            .collect();

        let mut nodes = walker.nodes;
        add_free_nodes(field, ring, &mut nodes);
        let sides = chains
            .iter()
            .flat_map(|chain| chain.windows(2))
            .map(|pair| [pair[0].node, pair[1].node]);
        let mut fitted = Self {
            mesh: Mesh::of_nodes(nodes, ring_edges, sides)?,
            halves: Csr::default(),
            contacts: Vec::new(),
            is_crowded: Vec::new(),
        };
        for ((chain, ends), runs_with_another) in
            chains.iter().zip(cell_ends).zip(skeleton.shared_paths())
        {
            fitted.add_cells(chain, ends);
            fitted.is_crowded.resize(fitted.cells(), runs_with_another);
        }
        fitted.mark_cells_without_own_node(&chains);
        Some(fitted)
    }

    /// In a dense net of traces every node is a crossing, and two families have the same averages.
    fn mark_cells_without_own_node(&mut self, chains: &[Vec<Link>]) {
        let mut traces_through = vec![0u32; self.mesh.nodes.len()];
        for link in chains.iter().flatten() {
            traces_through[link.node as usize] += 1;
        }
        for cell in 0..self.cells() {
            let is_shared = |(node, _): (usize, f64)| traces_through[node] > 1;
            if self.weights_of(cell).all(is_shared) {
                self.is_crowded[cell] = true;
            }
        }
    }

    /// The way out where traces graze the ring so that their nodes fall outside. The estimate of the
    /// error sees what it costs.
    fn ignoring(
        ring: &[Flat],
        traces: &[FlatTrace],
        size: f64,
        cell_ends: &[Vec<f64>],
    ) -> Option<Self> {
        let mesh = Mesh::new(ring, size)?;
        let mut halves = Csr::default();
        for (trace, ends) in traces.iter().zip(cell_ends) {
            push_averages(&mesh, trace.ends, ends, trace.reach, &mut halves);
        }
        Some(Self {
            mesh,
            is_crowded: vec![true; halves.rows() / 2],
            halves,
            contacts: Vec::new(),
        })
    }

    fn add_cells(&mut self, chain: &[Link], ends: &[f64]) {
        let bubble_up_to = |share: f64| share * share * (2.0 - 4.0 / 3.0 * share);
        let mut first = 0;
        for half in ends.windows(2) {
            let width = half[1] - half[0];
            let cell = self.halves.rows() / 2;
            while first + 2 < chain.len() && chain[first + 1].share <= half[0] {
                first += 1;
            }
            for side in chain[first..]
                .windows(2)
                .take_while(|side| side[0].share < half[1])
            {
                let length = side[1].share - side[0].share;
                if length <= 0.0 {
                    continue;
                }
                let [from, to] =
                    [half[0], half[1]].map(|end| ((end - side[0].share) / length).clamp(0.0, 1.0));
                let weight = (to - from) * length / width;
                let middle = (from + to) / 2.0;
                self.halves
                    .push(side[0].node as usize, weight * (1.0 - middle));
                self.halves.push(side[1].node as usize, weight * middle);
                self.contacts.push(Contact {
                    cell,
                    side: [side[0].node, side[1].node],
                    bubble: (bubble_up_to(to) - bubble_up_to(from)) * length / width / 2.0,
                });
            }
            self.halves.end_row();
        }
    }

    pub fn cells(&self) -> usize {
        self.halves.rows() / 2
    }

    /// Each node's weight in the average over a cell. A node may come several times.
    pub fn weights_of(&self, cell: usize) -> impl Iterator<Item = (usize, f64)> {
        let both = self
            .halves
            .entries(2 * cell)
            .chain(self.halves.entries(2 * cell + 1));
        both.map(|(node, weight)| (node, weight / 2.0))
    }
}
