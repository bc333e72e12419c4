//! Large aggregates, by repeated pairing along the strong couplings.

use super::graph::{Couplings, Graph, Members};
use super::matching::{Limits, NO_GROUP, pair};
use super::modes::Modes;
use crate::disjoint_sets::DisjointSets;
use crate::machine::{large_list, large_vec, large_zeros};
use crate::sparse::LocalRows;

pub const NO_AGGREGATE: u32 = NO_GROUP;
/// Pairing ends when the aggregates have this share of the wanted size, on average.
const LARGE_ENOUGH: f64 = 0.72;
/// Or when a round leaves more than this share of them.
const STALLED: f64 = 0.87;
/// No pair is weaker than this over the root of the wanted size. That also ends a chain of nodes, as
/// in an anisotropic problem, before it outgrows the smoother's reach.
const LEAST_STRENGTH: f32 = 0.3;
/// Beyond so many equal neighbours no single pair would be that strong, though together they hold a node firmly.
const MANY_NEIGHBOURS: f32 = 32.0;
/// The norms of blocks tell strong from weak less clearly than single entries do.
const TOLERATED_WEAKNESS: f32 = 4.0;
const TOLERATED_WEAKNESS_OF_BLOCKS: f32 = 1.4;
/// No aggregate is larger than this times the wanted size, leaves aside.
const LARGEST: f64 = 1.5;
/// Aggregates still serve while the diagonal has not moved by more than this factor within any.
const MOST_DRIFT: f32 = 8.0;
/// And while each hangs together by couplings of this share of a row's strongest.
const WEAKEST_BOND: f64 = 0.05;

pub struct Aggregates {
    pub count: usize,
    /// For each local row; [`NO_AGGREGATE`] if it is pinned.
    pub of_row: Vec<u32>,
    pub(super) rows: Members,
    /// The rows of a node share an aggregate, but for those that are pinned.
    pub(super) node_size: usize,
    /// The diagonal that they were made for, roughly.
    logarithms: Vec<i16>,
}

/// 16 times the binary logarithm of the size of `value`, to within 1.5.
#[inline]
fn rough_logarithm(value: f64) -> i16 {
    (value.abs().to_bits() >> 48) as i16
}

impl Aggregates {
    /// Aggregates of about `size` nodes. `positions` is an order of the nodes in which neighbours are
    /// close; empty if the user's is one.
    pub fn new(
        rows: LocalRows,
        diagonal: &[f64],
        modes: &Modes,
        positions: &[u32],
        size: usize,
    ) -> Self {
        let mut order = large_zeros(positions.len());
        for (node, &position) in positions.iter().enumerate() {
            order[position as usize] = node as u32;
        }
        let couplings = Couplings {
            rows,
            diagonal,
            modes,
            order: &order,
            positions,
        };
        let mut is_pinned = large_zeros(rows.rows());
        let limits = Limits {
            least_strength: LEAST_STRENGTH / (size as f32).sqrt(),
            tolerated_weakness: if modes.node_size > 1 {
                TOLERATED_WEAKNESS_OF_BLOCKS
            } else {
                TOLERATED_WEAKNESS
            },
            most_nodes: ((LARGEST * size as f64) as u32).max(2),
        };
        let (of_position, count) = merge(Graph::of(&couplings, &mut is_pinned), size, limits);

        let node_size = modes.node_size;
        let mut of_row = large_zeros(rows.rows());
        for (node, (aggregates, is_pinned)) in of_row
            .chunks_exact_mut(node_size)
            .zip(is_pinned.chunks_exact(node_size))
            .enumerate()
        {
            let position = positions
                .get(node)
                .map_or(node, |&position| position as usize);
            for (aggregate, &is_pinned) in aggregates.iter_mut().zip(is_pinned) {
                *aggregate = if is_pinned {
                    NO_AGGREGATE
                } else {
                    of_position[position]
                };
            }
        }
        let mut logarithms = large_vec(diagonal.len());
        logarithms.extend(diagonal.iter().copied().map(rough_logarithm));
        Self {
            count,
            rows: Members::new(&of_row, count),
            node_size,
            of_row,
            logarithms,
        }
    }

    /// Each row by itself.
    pub fn of_single_rows(count: usize) -> Self {
        let of_row = large_list(0..count as u32);
        Self {
            count,
            rows: Members::new(&of_row, count),
            node_size: 1,
            of_row,
            logarithms: Vec::new(),
        }
    }

    /// Whether they still serve a matrix with these rows.
    pub fn suit(&self, rows: LocalRows, diagonal: &[f64]) -> bool {
        diagonal.len() == self.of_row.len()
            && self.suit_diagonal(diagonal)
            && self.hold_together(rows)
    }

    /// Whether strong couplings join all nodes of each. A crack need not show on the diagonal.
    fn hold_together(&self, rows: LocalRows) -> bool {
        let size = self.node_size as u32;
        let node_of = |row: usize| {
            (if size == 1 {
                row as u32
            } else {
                row as u32 / size
            }) as usize
        };
        let mut parts = DisjointSets::new(self.of_row.len() / self.node_size);
        for (row, &aggregate) in self.of_row.iter().enumerate() {
            let first_of_node = node_of(row) * self.node_size;
            let is_outside = |column: usize| column.wrapping_sub(first_of_node) >= self.node_size;
            let mut strongest = 0.0;
            for (column, value) in rows.owned.entries(row) {
                if is_outside(column) && value.abs() > strongest {
                    strongest = value.abs();
                }
            }
            // Each coupling is seen from both its rows.
            for (column, value) in rows.owned.entries(row) {
                if self.of_row[column] == aggregate && value.abs() > WEAKEST_BOND * strongest {
                    parts.join(node_of(row), node_of(column));
                }
            }
        }
        (0..self.count).all(|aggregate| {
            let mut roots = self
                .rows
                .of(aggregate)
                .iter()
                .map(|&row| parts.root(node_of(row as usize)));
            let first = roots.next();
            roots.all(|root| Some(root) == first)
        })
    }

    /// Whether a matrix with this diagonal has its stiff and its soft regions where they were.
    fn suit_diagonal(&self, diagonal: &[f64]) -> bool {
        let allowed = (16.0 * MOST_DRIFT.log2()) as i32;
        let drift = |row: usize| {
            i32::from(rough_logarithm(diagonal[row])) - i32::from(self.logarithms[row])
        };
        let mut least_of_all = i32::MAX;

        for aggregate in 0..self.count {
            let mut least = i32::MAX;
            let mut most = i32::MIN;
            for &row in self.rows.of(aggregate) {
                least = least.min(drift(row as usize));
                most = most.max(drift(row as usize));
            }
            if most.saturating_sub(least) > allowed {
                return false;
            }
            least_of_all = least_of_all.min(least);
        }
        // A pinned row that has come loose would be missing from the coarse space.
        let mut pinned = (0..diagonal.len()).filter(|&row| self.of_row[row] == NO_AGGREGATE);
        pinned.all(|row| {
            drift(row) >= least_of_all.min(0) - allowed
                && (self.logarithms[row] > 0 || diagonal[row] == 0.0)
        })
    }
}

/// The aggregate of each node of the graph, and their number.
fn merge(mut graph: Graph, size: usize, limits: Limits) -> (Vec<u32>, usize) {
    let wanted = graph.masses.iter().filter(|&&mass| mass > 0.0).count() as f64 / size as f64;
    let mut rounds: Vec<Vec<u32>> = Vec::new();
    let mut sizes = Vec::new();
    let count = loop {
        let least_strength =
            limits.least_strength * (MANY_NEIGHBOURS / graph.mean_neighbours()).min(1.0);
        let groups = pair(
            &graph,
            &sizes,
            Limits {
                least_strength,
                ..limits
            },
        );
        let count = groups.masses.len();
        if LARGE_ENOUGH * count as f64 <= wanted || count as f64 > STALLED * graph.nodes() as f64 {
            rounds.push(groups.group_of);
            break count;
        }
        let members = Members::new(&groups.group_of, count);
        graph = graph.contracted(&groups.group_of, &members, groups.masses);
        sizes = groups.sizes;
        rounds.push(groups.group_of);
    };

    // From the last round back to the first, as the lists double in length.
    let mut aggregate_of = rounds.pop().expect("there has been a round");
    while let Some(mut earlier) = rounds.pop() {
        for group in &mut earlier {
            *group = aggregate_of
                .get(*group as usize)
                .copied()
                .unwrap_or(NO_AGGREGATE);
        }
        aggregate_of = earlier;
    }
    (aggregate_of, count)
}
