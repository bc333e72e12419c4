//! The graph of the nodes, with the strength of each coupling.

use super::modes::Modes;
use crate::machine::{large_filled, large_vec, large_zeros, make_room};
use crate::sparse::{Int, LocalRows};

/// A row is pinned if its entries in other nodes sum to less than this share of its diagonal, as in a
/// penalty or boundary row. The smoother solves it, and it would only stiffen its aggregate.
const PINNED: f64 = 0.05;
/// The modes of another rank are unknown here, and may be this much larger.
const GHOST_WEIGHT: f64 = 1e3;
/// The edges grow by this many at a time, so that room which is never used takes no memory.
const SPARE_EDGES: usize = 1024;
const NO_SLOT: u32 = u32::MAX;

/// The edges are the peak of a set-up's memory, so a weight keeps only its upper 16 bits.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(2))]
pub struct Edge {
    pub node: u32,
    short_weight: u16,
}

impl Edge {
    #[inline]
    fn new(node: u32, weight: f32) -> Self {
        const HALF: u32 = 1 << 15;
        Self {
            node,
            short_weight: (weight.to_bits().wrapping_add(HALF) >> 16) as u16,
        }
    }

    /// −aᵢⱼ in a diffusion problem; it may be negative.
    #[inline]
    pub fn weight(&self) -> f32 {
        f32::from_bits(u32::from(self.short_weight) << 16)
    }
}

pub struct Graph {
    /// There are no more edges than the matrix has entries.
    starts: Vec<Int>,
    /// Longer than the last start says.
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
        let mut starts = large_vec(nodes + 1);
        starts.push(0);
        Self {
            starts,
            edges: large_vec(edges + SPARE_EDGES),
            masses: large_vec(nodes),
        }
    }

    #[inline]
    fn make_room(&mut self, end: usize) {
        if self.edges.len() <= end {
            let more = end + SPARE_EDGES - self.edges.len();
            make_room(&mut self.edges, more);
            self.edges.resize(end + SPARE_EDGES, Edge::default());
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
            rows.owned.read_ahead(couplings.order, position, 1, true);
            let (columns, values) = rows.owned.row(row);
            let mut outside = 0.0;
            let mut end = graph.starts[position] as usize;
            graph.make_room(end + columns.len());
            for (&column, value) in columns.iter().zip(values) {
                let column = column as usize;
                let term = value * sizes[column];
                // The next edge overwrites the diagonal's.
                graph.edges[end] = Edge::new(couplings.position_of(column), (factor * term) as f32);
                end += usize::from(column != row);
                outside += term.abs() * f64::from(column != row);
            }

            if let fields @ [_, ..] = &couplings.modes.fields[..] {
                for edge in &mut graph.edges[graph.starts[position] as usize..end] {
                    if fields[couplings.node_at(edge.node as usize)] != fields[row] {
                        *edge = Edge::new(edge.node, 0.0);
                    }
                }
            }

            is_pinned[row] = couplings.is_pinned(row, sizes[row], outside);
            let mass = -factor * diagonal[row] * sizes[row];
            graph.end_node(end, if is_pinned[row] { 0.0 } else { mass as f32 });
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
        let mut graph = Self::with_capacity(sizes.len(), rows.owned.columns.len() / node_size);
        let mut squares = large_zeros::<f64>(sizes.len());
        let mut neighbours = Vec::new();

        for position in 0..sizes.len() {
            let node = couplings.node_at(position);
            rows.owned
                .read_ahead(couplings.order, position, node_size, true);
            let factor = scale * sizes[node];
            let mut own_square = 0.0;
            let first_row = node * node_size;
            for (row, is_pinned) in (first_row..).zip(&mut is_pinned[first_row..][..node_size]) {
                let mut outside = 0.0;
                let mut inside = 0.0;
                let (columns, values) = rows.owned.row(row);
                let mut next = 0;
                while let Some(&first) = columns.get(next) {
                    let other = node_of(first as usize);
                    let end = ((other + 1) * node_size) as Int;
                    let weight = factor * sizes[other];
                    let mut square = 0.0;
                    let mut sum = 0.0;
                    while columns.get(next).is_some_and(|&column| column < end) {
                        square += (weight * values[next]).powi(2);
                        sum += values[next].abs();
                        next += 1;
                    }

                    if other == node {
                        inside += square;
                        continue;
                    }
                    if squares[other] == 0.0 && square > 0.0 {
                        neighbours.push(other);
                    }
                    squares[other] += square;
                    outside += sum * sizes[other];
                }
                *is_pinned = couplings.is_pinned(row, sizes[node], outside);
                if !*is_pinned {
                    own_square += inside;
                }
            }

            let mut end = graph.starts[position] as usize;
            graph.make_room(end + neighbours.len());
            for other in neighbours.drain(..) {
                let weight = std::mem::take(&mut squares[other]).sqrt() as f32;
                graph.edges[end] = Edge::new(couplings.position_of(other), weight);
                end += 1;
            }
            graph.end_node(end, f64::sqrt(own_square) as f32);
        }
        graph
    }

    #[inline]
    fn end_node(&mut self, end: usize, mass: f32) {
        self.starts.push(end as Int);
        self.masses.push(mass);
    }

    pub fn nodes(&self) -> usize {
        self.masses.len()
    }

    pub fn mean_neighbours(&self) -> f32 {
        self.starts[self.nodes()] as f32 / self.nodes().max(1) as f32
    }

    #[inline]
    pub fn edges_of(&self, node: usize) -> &[Edge] {
        &self.edges[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The graph of some groups of nodes. `group_of` is beyond the groups for a node that is in none.
    pub fn contracted(&self, group_of: &[u32], members: &Members, masses: Vec<f32>) -> Self {
        let groups = masses.len();
        let mut graph = Self::with_capacity(groups, self.starts[self.nodes()] as usize);
        // For each group and for none: the weight summed so far, and the last group that met it.
        let mut sums = large_filled(groups + 1, (0.0f32, NO_SLOT));
        let mut end = 0;
        for group in 0..groups {
            let first = end;
            sums[group].1 = group as u32;
            sums[groups].1 = group as u32;
            // No branch here depends on the graph, as none could be predicted.
            for &node in members.of(group) {
                let edges = self.edges_of(node as usize);
                graph.make_room(end + edges.len());
                for edge in edges {
                    let other = group_of[edge.node as usize].min(groups as u32);
                    let (sum, last_group) = &mut sums[other as usize];
                    graph.edges[end].node = other;
                    end += usize::from(*last_group != group as u32);
                    *last_group = group as u32;
                    *sum += edge.weight();
                }
            }
            for edge in &mut graph.edges[first..end] {
                *edge = Edge::new(edge.node, std::mem::take(&mut sums[edge.node as usize].0));
            }
            sums[group].0 = 0.0;
            graph.starts.push(end as Int);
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
        let mut starts = large_zeros::<u32>(groups + 2);
        for &group in group_of {
            if (group as usize) < groups {
                starts[group as usize + 2] += 1;
            }
        }
        for group in 0..groups {
            starts[group + 2] += starts[group + 1];
        }

        // Each start moves on to the next group's while its group is filled.
        let mut members = large_zeros(starts[groups + 1] as usize);
        for (member, &group) in group_of.iter().enumerate() {
            if (group as usize) < groups {
                let place = &mut starts[group as usize + 1];
                members[*place as usize] = member as u32;
                *place += 1;
            }
        }
        Self { starts, members }
    }

    /// Group after group.
    pub fn all(&self) -> &[u32] {
        &self.members
    }

    #[inline]
    pub fn of(&self, group: usize) -> &[u32] {
        &self.members[self.starts[group] as usize..self.starts[group + 1] as usize]
    }
}
