//! Clusters of nodes that are tied so tightly that no point smoother can move one without the others.

use super::graph::Members;
use crate::disjoint_sets::DisjointSets;
use crate::machine::{large_filled, large_list};
use crate::sparse::{Csr, CsrView};

/// A coupling of this share of its rows' diagonals is one along a line of flat cells. Diffusion on cubes
/// has at most a quarter.
const DOMINANT: f64 = 0.3;
/// On a boundary the diagonal of a flat cell can be that strong too, but it has at most half the edge's entry.
const NEAR_STRONGEST: f64 = 0.6;
/// An entry that is this many times the diagonal of a soft neighbour belongs to a stiff spring.
const STIFF: f64 = 30.0;
/// A soft layer breaks a line. Each round of mending at least halves its pieces.
const MENDINGS: usize = 5;
const OUTSIDE: u32 = u32::MAX;

/// The couplings that tie two nodes.
#[derive(Clone, Copy, PartialEq)]
pub enum Ties {
    DominantOrStiff,
    Stiff,
}

/// The clusters of two nodes or more.
pub struct Clusters {
    /// For each node, one that stands for its cluster, or itself.
    pub of_node: Vec<u32>,
    /// Their rows, in ascending order.
    pub rows: Vec<u32>,
    /// The entries within each, by the places of those rows.
    pub matrix: Csr,
}

/// What clusters are found in.
#[derive(Clone, Copy)]
pub struct Tied<'a> {
    pub matrix: CsrView<'a>,
    /// Makes the matrix positive.
    pub sign: f64,
    /// The sizes of the diagonal's reciprocals, and zeros on rows that are to stay out.
    pub inverse: &'a [f64],
    pub node_size: usize,
}

impl Tied<'_> {
    fn tie_nodes(&self, ties: Ties, parts: &mut DisjointSets) {
        let Self {
            matrix,
            inverse,
            node_size,
            ..
        } = *self;
        for (row, own) in inverse.iter().enumerate() {
            let is_outside = |&(column, value): &(usize, f64)| {
                column / node_size != row / node_size && value != 0.0
            };
            let others = || matrix.entries(row).filter(is_outside);
            let of_softest = others()
                .map(|(column, _)| inverse[column])
                .fold(0.0, f64::max);
            let strongest = others()
                .map(|(_, value)| -self.sign * value)
                .fold(0.0, f64::max);
            for (column, value) in others() {
                let square = (value * own) * (value * inverse[column]);
                // Flat cells also have large entries of the other sign, across their lines.
                let may_dominate = ties == Ties::DominantOrStiff
                    && (node_size > 1 || -self.sign * value > NEAR_STRONGEST * strongest);
                let is_stiff = square > 0.0 && value.abs() * of_softest > STIFF;
                if is_stiff || (may_dominate && square > DOMINANT * DOMINANT) {
                    parts.join(row / node_size, column / node_size);
                }
            }
        }
    }

    /// Ties each piece of a line to the one that dominates the energy of its constant, if the two meet end
    /// to end. Lines that lie side by side have many entries between them.
    fn mend_lines(&self, parts: &mut DisjointSets) {
        let rows = self.matrix.rows();
        let cluster_of = large_list((0..rows).map(|row| parts.root(row) as u32));
        let members = Members::new(&cluster_of, rows);
        // For each other cluster, the sum of the entries that lead there, and their number.
        let mut links = large_filled(rows, (0.0, 0));
        for cluster in (0..rows).filter(|&cluster| self.inverse[cluster] != 0.0) {
            let of_rows = || {
                members
                    .of(cluster)
                    .iter()
                    .flat_map(|&row| self.matrix.entries(row as usize))
            };
            let entries = || of_rows().filter(|&(column, _)| self.inverse[column] != 0.0);
            for (column, value) in entries() {
                let (sum, count) = &mut links[cluster_of[column] as usize];
                (*sum, *count) = (*sum + self.sign * value, *count + 1);
            }

            let (energy, _) = std::mem::take(&mut links[cluster]);
            let (mut next, mut strongest) = (cluster, DOMINANT * energy);
            for other in entries().map(|(column, _)| cluster_of[column] as usize) {
                let (sum, count) = std::mem::take(&mut links[other]);
                let has_line = members.of(cluster).len() + members.of(other).len() > 2;
                if count == 1 && has_line && -sum > strongest {
                    (next, strongest) = (other, -sum);
                }
            }
            parts.join(cluster, next);
        }
    }

    pub fn clusters(&self, ties: Ties) -> Clusters {
        let Self {
            matrix,
            inverse,
            node_size,
            ..
        } = *self;
        let nodes = matrix.rows() / node_size;
        let mut parts = DisjointSets::new(nodes);
        self.tie_nodes(ties, &mut parts);
        if ties == Ties::DominantOrStiff && node_size == 1 {
            (0..MENDINGS).for_each(|_| self.mend_lines(&mut parts));
        }
        let of_node = large_list((0..nodes).map(|node| parts.root(node) as u32));
        let members = Members::new(&of_node, nodes);
        let cluster_of = |row: usize| of_node[row / node_size] as usize;

        let is_inside = |&row: &u32| {
            members.of(cluster_of(row as usize)).len() > 1 && inverse[row as usize] != 0.0
        };
        let rows = large_list((0..matrix.rows() as u32).filter(is_inside));
        let mut places = large_filled(matrix.rows(), OUTSIDE);
        for (place, &row) in rows.iter().enumerate() {
            places[row as usize] = place as u32;
        }
        let most_entries = rows
            .iter()
            .map(|&row| matrix.row(row as usize).0.len())
            .sum();
        let mut within = Csr::with_capacity(rows.len(), most_entries);
        for row in rows.iter().map(|&row| row as usize) {
            for (column, value) in matrix.entries(row) {
                if places[column] != OUTSIDE && cluster_of(column) == cluster_of(row) {
                    within.push(places[column] as usize, value);
                }
            }
            within.end_row();
        }
        Clusters {
            of_node,
            rows,
            matrix: within,
        }
    }
}
