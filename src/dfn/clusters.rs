//! The groups of patches that traces connect, and the given heads that each of them reaches.

use super::conditions::{Boundary, Conditions};
use super::geometry::Geometry;
use super::space::between;
use crate::disjoint_sets::DisjointSets;

/// A given head is sampled at these shares of an edge's length.
const SAMPLES: [f64; 3] = [0.0, 0.5, 1.0];

#[derive(Clone, Copy)]
struct HeadRange {
    lowest: f64,
    highest: f64,
}

impl HeadRange {
    const EMPTY: Self = Self {
        lowest: f64::INFINITY,
        highest: f64::NEG_INFINITY,
    };

    fn include(&mut self, head: f64) {
        self.lowest = self.lowest.min(head);
        self.highest = self.highest.max(head);
    }

    /// Halves first, so that the sum cannot overflow.
    fn middle(self) -> f64 {
        self.lowest / 2.0 + self.highest / 2.0
    }
}

pub(super) struct Clusters {
    /// The condition on each edge of each patch.
    pub boundaries: Vec<Vec<Boundary>>,
    /// For each patch, the first of its cluster.
    roots: Vec<usize>,
    /// At each root, the given heads of its cluster, if there are any.
    heads: Vec<Option<HeadRange>>,
}

impl Clusters {
    pub fn new(geometry: &Geometry, conditions: &dyn Conditions) -> Self {
        let roots = roots(geometry);
        let mut boundaries = vec![Vec::new(); roots.len()];
        let mut heads = vec![None; roots.len()];

        for (index, patch) in geometry.patches.iter().enumerate() {
            if let Some((_, head)) = geometry.given_head_of(index) {
                heads[roots[index]]
                    .get_or_insert(HeadRange::EMPTY)
                    .include(head);
            }
            for (number, edge) in geometry.edges_of(patch).enumerate() {
                let mut boundary = conditions.boundary(&edge);
                if boundary != Boundary::Closed && geometry.is_cut(index, number) {
                    boundary = Boundary::Closed;
                }
                boundaries[index].push(boundary);

                if let Boundary::Head(group) = boundary {
                    let range = heads[roots[index]].get_or_insert(HeadRange::EMPTY);
                    for share in SAMPLES {
                        let point = between(edge.ends[0], edge.ends[1], share);
                        range.include(conditions.head(group, patch.fracture, point));
                    }
                }
            }
        }

        Self {
            boundaries,
            roots,
            heads,
        }
    }

    /// For each patch, the middle of its cluster's given heads.
    pub fn references(&self) -> Vec<Option<f64>> {
        self.roots
            .iter()
            .map(|&root| self.heads[root].map(HeadRange::middle))
            .collect()
    }

    /// The number of clusters that reach a given head.
    pub fn active(&self) -> usize {
        self.heads.iter().flatten().count()
    }

    /// The number of those that reach none.
    pub fn dropped(&self) -> usize {
        (0..self.roots.len())
            .filter(|&patch| self.roots[patch] == patch && self.heads[patch].is_none())
            .count()
    }

    /// The number of those that join two different heads.
    pub fn driven(&self) -> usize {
        let ranges = self.heads.iter().flatten();
        ranges.filter(|range| range.lowest < range.highest).count()
    }
}

fn roots(geometry: &Geometry) -> Vec<usize> {
    let count = geometry.patches.len();
    let mut sets = DisjointSets::new(count);
    for trace in &geometry.traces {
        sets.join(trace.patches[0], trace.patches[1]);
    }
    (0..count).map(|patch| sets.root(patch)).collect()
}
