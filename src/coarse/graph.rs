//! The graph of the nodes, with the strength of each coupling.

use super::modes::Modes;
use crate::sparse::LocalRows;

/// A row is pinned if its entries in other nodes sum to less than this share of its diagonal, as in a
/// penalty or boundary row. The smoother solves it, and it would only stiffen its aggregate.
const PINNED: f64 = 0.05;
/// The modes of another rank are unknown here, and may be this much larger.
const GHOST_WEIGHT: f64 = 1e3;
const NO_SLOT: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub struct Edge {
    pub node: u32,
    /// −aᵢⱼ in a diffusion problem; it may be negative.
    pub weight: f32,
}

pub struct Graph {
    starts: Vec<usize>,
    edges: Vec<Edge>,
    /// For each node, the finest diagonal summed over it; zero if all its rows are pinned.
    pub masses: Vec<f32>,
}

/// What the finest graph is made from.
pub struct Couplings<'a> {
    pub rows: LocalRows<'a>,
    pub diagonal: &'a [f64],
    pub modes: &'a Modes,
    /// The user's node for each of the graph's, and the inverse; both empty for the same order.
    pub order: &'a [u32],
    pub positions: &'a [u32],
}

impl Couplings<'_> {
    #[inline]
    fn node_at(&self, position: usize) -> usize {
        self.order
            .get(position)
            .map_or(position, |&node| node as usize)
    }

    #[inline]
    fn position_of(&self, node: usize) -> u32 {
        self.positions.get(node).copied().unwrap_or(node as u32)
    }

    /// Brings typical masses to 1, so that single precision has room for any contrast.
    fn scale(&self, sizes: &[f64]) -> f64 {
        let node_size = self.modes.node_size;
        let nodes = (0..sizes.len()).step_by(sizes.len() / 64 + 1);
        let masses =
            nodes.map(|node| (self.diagonal[node * node_size] * sizes[node].powi(2)).abs());
        let logarithms: Vec<f64> = masses
            .filter(|mass| mass.is_normal())
            .map(f64::ln)
            .collect();
        (-logarithms.iter().sum::<f64>() / logarithms.len().max(1) as f64).exp()
    }

    #[inline]
    fn is_pinned(&self, row: usize, size: f64, outside: f64) -> bool {
        let (_, ghost_values) = self.rows.ghost_row(row);
        let of_ghosts: f64 = ghost_values.iter().map(|value| value.abs()).sum();
        outside + GHOST_WEIGHT * of_ghosts * size.abs()
            <= PINNED * (self.diagonal[row] * size).abs()
            || size == 0.0
    }
}

impl Graph {
    fn with_capacity(nodes: usize, edges: usize) -> Self {
        let mut starts = crate::machine::large_vec(nodes + 1);
        starts.push(0);
        Self {
            starts,
            edges: crate::machine::large_vec(edges),
            masses: crate::machine::large_vec(nodes),
        }
    }

    /// The finest graph. It marks the rows that are pinned.
    pub fn of(couplings: &Couplings, is_pinned: &mut [bool]) -> Self {
        if couplings.modes.node_size * couplings.modes.count == 1 {
            Self::of_scalars(couplings, is_pinned)
        } else {
            Self::of_blocks(couplings, is_pinned)
        }
    }

    fn of_scalars(couplings: &Couplings, is_pinned: &mut [bool]) -> Self {
        let Couplings { rows, diagonal, .. } = *couplings;
        let sizes = couplings.modes.sizes();
        let scale = couplings.scale(&sizes);
        let mut graph = Self::with_capacity(rows.rows(), rows.owned.columns.len());
        for position in 0..rows.rows() {
            let row = couplings.node_at(position);
            let factor = -(scale.copysign(diagonal[row])) * sizes[row];
            let mut outside = 0.0;
            for (column, value) in rows.owned.entries(row) {
                if column != row {
                    let term = value * sizes[column];
                    outside += term.abs();
                    graph.edges.push(Edge {
                        node: couplings.position_of(column),
                        weight: (factor * term) as f32,
                    });
                }
            }

            is_pinned[row] = couplings.is_pinned(row, sizes[row], outside);
            let mass = -factor * diagonal[row] * sizes[row];
            graph.end_node(if is_pinned[row] { 0.0 } else { mass as f32 });
        }
        graph
    }

    /// The weights and masses are norms of blocks.
    fn of_blocks(couplings: &Couplings, is_pinned: &mut [bool]) -> Self {
        let Couplings { rows, modes, .. } = *couplings;
        let node_size = modes.node_size;
        // ⌈2³²/size⌉, as a division would cost more than the rest of an entry's work.
        let reciprocal = (1u64 << 32).div_ceil(node_size as u64);
        let node_of = |column: usize| {
            let guess = ((column as u64 * reciprocal) >> 32) as usize;
            guess - usize::from(guess * node_size > column)
        };
        let sizes = modes.sizes();
        let scale = couplings.scale(&sizes);
        let mut graph =
            Self::with_capacity(sizes.len(), rows.owned.columns.len() / node_size.pow(2));
        let mut squares = vec![0.0f64; sizes.len()];
        let mut neighbours = Vec::new();

        for position in 0..sizes.len() {
            let node = couplings.node_at(position);
            let factor = scale * sizes[node];
            let mut own_square = 0.0;
            for row in node * node_size..(node + 1) * node_size {
                let mut outside = 0.0;
                let mut inside = 0.0;
                for (column, value) in rows.owned.entries(row) {
                    let other = node_of(column);
                    let term = value * sizes[other];
                    let square = (factor * term).powi(2);
                    if other == node {
                        inside += square;
                        continue;
                    }
                    if squares[other] == 0.0 && square > 0.0 {
                        neighbours.push(other);
                    }
                    squares[other] += square;
                    outside += term.abs();
                }
                is_pinned[row] = couplings.is_pinned(row, sizes[node], outside);
                if !is_pinned[row] {
                    own_square += inside;
                }
            }

            for other in neighbours.drain(..) {
                let weight = std::mem::take(&mut squares[other]).sqrt() as f32;
                graph.edges.push(Edge {
                    node: couplings.position_of(other),
                    weight,
                });
            }
            graph.end_node(f64::sqrt(own_square) as f32);
        }
        graph
    }

    #[inline]
    fn end_node(&mut self, mass: f32) {
        self.starts.push(self.edges.len());
        self.masses.push(mass);
    }

    pub fn nodes(&self) -> usize {
        self.masses.len()
    }

    #[inline]
    pub fn edges_of(&self, node: usize) -> &[Edge] {
        &self.edges[self.starts[node]..self.starts[node + 1]]
    }

    /// The graph of some groups of nodes. `group_of` is beyond the groups for a node that is in none.
    pub fn contracted(&self, group_of: &[u32], members: &Members, masses: Vec<f32>) -> Self {
        let groups = masses.len();
        let mut graph = Self::with_capacity(groups, self.edges.len());
        // For each group, the place of the last edge that led to it.
        let mut slots = vec![NO_SLOT; groups];
        for group in 0..groups {
            let first = graph.edges.len();
            for &node in members.of(group) {
                for edge in self.edges_of(node as usize) {
                    let other = group_of[edge.node as usize];
                    if other as usize == group {
                        continue;
                    }
                    let Some(slot) = slots.get_mut(other as usize) else {
                        continue;
                    };
                    match graph.edges[first..].get_mut(slot.wrapping_sub(first as u32) as usize) {
                        Some(earlier) if earlier.node == other => earlier.weight += edge.weight,
                        _ => {
                            *slot = graph.edges.len() as u32;
                            graph.edges.push(Edge {
                                node: other,
                                weight: edge.weight,
                            });
                        }
                    }
                }
            }
            graph.starts.push(graph.edges.len());
        }
        graph.masses = masses;
        graph
    }
}

/// The members of each of some groups.
pub struct Members {
    starts: Vec<u32>,
    members: Vec<u32>,
}

impl Members {
    /// `group_of` is beyond the `groups` for whatever is in none.
    pub fn new(group_of: &[u32], groups: usize) -> Self {
        let mut starts = vec![0u32; groups + 2];
        for &group in group_of {
            if (group as usize) < groups {
                starts[group as usize + 2] += 1;
            }
        }
        for group in 0..groups {
            starts[group + 2] += starts[group + 1];
        }

        // Each start moves on to the next group's while its group is filled.
        let mut members = crate::machine::large_zeros(starts[groups + 1] as usize);
        for (member, &group) in group_of.iter().enumerate() {
            if (group as usize) < groups {
                let place = &mut starts[group as usize + 1];
                members[*place as usize] = member as u32;
                *place += 1;
            }
        }
        Self { starts, members }
    }

    #[inline]
    pub fn of(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}
