//! One round of pairing, after Notay's aggregation by matching.
//!
//! A pair with masses dᵢ, dⱼ and weight w has the *strength* w (1/dᵢ + 1/dⱼ). A constant on the pair
//! stands for all its modes whose eigenvalues are below that.

use super::graph::Graph;
use crate::machine::{large_filled, large_vec};

pub const NO_GROUP: u32 = u32::MAX;

/// A later neighbour must be this much stronger to win, which keeps shapes regular on a smooth field.
const PREFERENCE: f32 = 1.25;
/// A node that hangs on a neighbour this firmly, as a leaf on a hub, joins it whatever its size.
const FIRM: f32 = 0.4;

#[derive(Clone, Copy)]
pub struct Limits {
    /// No pair is weaker, so that none holds two stiff regions with a soft one between.
    pub least_strength: f32,
    /// A free partner may be this many times weaker than the strongest neighbour.
    pub tolerated_weakness: f32,
    /// The finest nodes that a group may have.
    pub most_nodes: u32,
}

pub struct Groups {
    /// For each node of the graph; [`NO_GROUP`] if it has no mass.
    pub group_of: Vec<u32>,
    pub masses: Vec<f32>,
    /// The finest nodes in each.
    pub sizes: Vec<u32>,
}

impl Groups {
    fn none_of(nodes: usize) -> Self {
        Self {
            group_of: large_filled(nodes, NO_GROUP),
            masses: large_vec(nodes),
            sizes: large_vec(nodes),
        }
    }

    #[inline]
    fn open(&mut self) -> u32 {
        self.masses.push(0.0);
        self.sizes.push(0);
        self.masses.len() as u32 - 1
    }

    #[inline]
    fn add(&mut self, group: u32, node: usize, mass: f32, size: u32) {
        self.group_of[node] = group;
        self.masses[group as usize] += mass;
        self.sizes[group as usize] += size;
    }
}

#[derive(Clone, Copy, Default)]
struct Candidate {
    node: usize,
    strength: f32,
    weight: f32,
}

/// Pairs each node with its strongest free neighbour, or else lets it join the strongest one's group.
/// `sizes` are the finest nodes in each node; empty if that is one.
pub fn pair(graph: &Graph, sizes: &[u32], limits: Limits) -> Groups {
    let nodes = graph.nodes();
    let size_of = |node: usize| sizes.get(node).copied().unwrap_or(1);
    let mut inverses = large_vec(nodes);
    // A node without mass gets no strength that could win.
    inverses.extend(
        graph
            .masses
            .iter()
            .map(|&mass| if mass > 0.0 { 1.0 / mass } else { f32::NAN }),
    );
    let mut groups = Groups::none_of(nodes);

    for node in 0..nodes {
        if groups.group_of[node] != NO_GROUP || inverses[node].is_nan() {
            continue;
        }
        let mass = graph.masses[node];
        let size = size_of(node);
        let mut free = Candidate::default();
        let mut taken = Candidate::default();
        for edge in graph.edges_of(node) {
            let other = edge.node as usize;
            let strength = edge.weight() * (inverses[node] + inverses[other]);
            // This branch can be predicted, unlike the next.
            if strength <= taken.strength.min(PREFERENCE * free.strength) {
                continue;
            }
            let candidate = Candidate {
                node: other,
                strength,
                weight: edge.weight(),
            };
            if groups.group_of[other] != NO_GROUP {
                if strength > taken.strength {
                    taken = candidate;
                }
            } else if strength > PREFERENCE * free.strength
                && (size + size_of(other) <= limits.most_nodes || strength >= 2.0 * FIRM)
            {
                free = candidate;
            }
        }

        if free.strength
            >= limits
                .least_strength
                .max(taken.strength / limits.tolerated_weakness)
        {
            let group = groups.open();
            groups.add(group, node, mass, size);
            groups.add(
                group,
                free.node,
                graph.masses[free.node],
                size_of(free.node),
            );
            continue;
        }

        let mut group = NO_GROUP;
        if taken.strength > 0.0 {
            let host = groups.group_of[taken.node] as usize;
            let strength = taken.weight * (inverses[node] + 1.0 / groups.masses[host]);
            let has_room = groups.sizes[host] + size <= limits.most_nodes || strength >= FIRM;
            if has_room && strength >= limits.least_strength {
                group = host as u32;
            }
        }
        if group == NO_GROUP {
            group = groups.open();
        }
        groups.add(group, node, mass, size);
    }
    groups
}
