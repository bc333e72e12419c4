//! Clusters of unknowns that are tied so tightly that no point smoother can move one without the others.

use super::graph::Members;
use crate::disjoint_sets::DisjointSets;
use crate::machine::{large_filled, large_list, large_zeros, make_room};
use crate::sparse::CsrView;

/// The unknowns of a cluster that is neither a line nor a seam. Its inverse then fills a few registers.
pub const LARGEST_SMALL: usize = 8;
/// A coupling of this share of its rows' diagonals is tight. Diffusion on cubes has at most a quarter.
pub(super) const TIGHT: f64 = 0.3;
/// An entry that is this many times the diagonal of a soft neighbour belongs to a stiff spring.
const STIFF: f64 = 30.0;
/// A soft layer breaks a line. Each round of mending at least halves its pieces.
const MENDINGS: usize = 5;
/// Ties are sorted into so many grades of strength.
const GRADES: usize = 64;

/// The kinds of cluster, each with those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Reach {
    /// As in slivers and elements of high order.
    Small,
    /// Of any length, as in flat cells and slender beams.
    Lines,
    /// Of any shape, where stiff springs join nodes.
    Seams,
}

/// A matrix under a scaling that makes its diagonal 1.
#[derive(Clone, Copy)]
pub struct Scaled<'a> {
    pub matrix: CsrView<'a>,
    /// Makes the matrix positive.
    pub sign: f64,
    /// Zero on rows that are to stay out.
    pub factors: &'a [f64],
}

/// Whether a `row` has a tight coupling.
pub fn is_tied(matrix: CsrView, diagonal: &[f64], row: usize) -> bool {
    matrix.entries(row).any(|(column, value)| {
        column != row && (value / diagonal[row]) * (value / diagonal[column]) > TIGHT * TIGHT
    })
}

#[derive(Clone, Copy)]
struct Tie {
    rows: [u32; 2],
    /// The negative of the scaled entry.
    pull: f32,
}

/// Disjoint sets that know their sizes.
struct Parts {
    sets: DisjointSets,
    /// For each root, its other members.
    others: Vec<u32>,
}

impl Parts {
    /// Unless the union would have more than `most` members. Tells whether two sets have become one.
    #[inline]
    fn join(&mut self, [one, other]: [usize; 2], most: usize) -> bool {
        let (one, other) = (self.sets.root(one), self.sets.root(other));
        let others = self.others[one] + self.others[other] + 1;
        let is_joined = one != other && (others as usize) < most;
        if is_joined {
            self.sets.join(one, other);
            self.others[one.min(other)] = others;
        }
        is_joined
    }

    fn roots(&mut self) -> Vec<u32> {
        large_list((0..self.others.len()).map(|row| self.sets.root(row) as u32))
    }
}

impl Scaled<'_> {
    #[inline]
    pub(super) fn entry(&self, row: usize, column: usize, value: f64) -> f64 {
        self.sign * value * (self.factors[row] * self.factors[column])
    }

    /// The tight couplings, the strongest first.
    fn ties(&self) -> Vec<Tie> {
        let mut ties = Vec::new();
        for row in 0..self.matrix.rows() {
            for (column, value) in self.matrix.entries(row) {
                if column >= row {
                    break;
                }
                let pull = -self.entry(row, column, value);
                if pull.abs() > TIGHT {
                    make_room(&mut ties, 1);
                    ties.push(Tie {
                        rows: [row as u32, column as u32],
                        pull: pull as f32,
                    });
                }
            }
        }
        let grade = |tie: &Tie| ((1.0 - tie.pull.abs()) * GRADES as f32) as u32;
        let grades = Members::new(&large_list(ties.iter().map(grade)), GRADES);
        large_list(grades.all().iter().map(|&index| ties[index as usize]))
    }

    fn join_seams(&self, node_size: usize, parts: &mut Parts) {
        for (row, &own) in self
            .factors
            .iter()
            .enumerate()
            .filter(|(_, own)| **own != 0.0)
        {
            let others = || {
                self.matrix.entries(row).filter(|&(column, value)| {
                    column / node_size != row / node_size && value != 0.0
                })
            };
            let of_softest = others()
                .map(|(column, _)| self.factors[column])
                .fold(0.0, f64::max);
            if of_softest * of_softest <= STIFF * own * own {
                continue;
            }
            for (column, value) in others() {
                if value.abs() * of_softest * of_softest > STIFF && self.factors[column] != 0.0 {
                    let unknowns = |row: usize| (row - row % node_size..).take(node_size);
                    for other in unknowns(row).chain(unknowns(column)) {
                        if self.factors[other] != 0.0 {
                            parts.join([row, other], usize::MAX);
                        }
                    }
                }
            }
        }
    }

    /// Each row keeps its two strongest pulls. Flat cells also have tight couplings of the other sign,
    /// across their lines.
    fn join_lines(&self, ties: &[Tie], parts: &mut Parts) {
        let mut degrees = large_zeros::<u8>(self.matrix.rows());
        for tie in ties.iter().filter(|tie| tie.pull > 0.0) {
            let rows = tie.rows.map(|row| row as usize);
            if rows.iter().all(|&row| degrees[row] < 2) && parts.join(rows, usize::MAX) {
                rows.iter().for_each(|&row| degrees[row] += 1);
            }
        }
    }

    /// Ties each piece of a line to the one that dominates the energy of its constant, if the two meet end
    /// to end. Lines that lie side by side have many entries between them. Tells whether it has tied any.
    fn mend_lines(&self, parts: &mut Parts) -> bool {
        let rows = self.matrix.rows();
        let cluster_of = parts.roots();
        let members = Members::new(&cluster_of, rows);
        // For each other cluster, the sum of the entries that lead there, and their number.
        let mut links = large_filled(rows, (0.0, 0));
        let mut neighbours = Vec::new();
        let mut has_mended = false;
        for cluster in (0..rows).filter(|&cluster| self.factors[cluster] != 0.0) {
            for &row in members.of(cluster) {
                for (column, value) in self.matrix.entries(row as usize) {
                    // Blocks are padded with zeros, which link nothing.
                    if value == 0.0 || self.factors[column] == 0.0 {
                        continue;
                    }
                    let other = cluster_of[column] as usize;
                    let (sum, count) = &mut links[other];
                    if *count == 0 {
                        make_room(&mut neighbours, 1);
                        neighbours.push(other);
                    }
                    (*sum, *count) = (*sum + self.sign * value, *count + 1);
                }
            }

            let (energy, _) = std::mem::take(&mut links[cluster]);
            let (mut next, mut strongest) = (cluster, TIGHT * energy);
            for other in neighbours.drain(..) {
                let (sum, count) = std::mem::take(&mut links[other]);
                let has_line = members.of(cluster).len() + members.of(other).len() > 2;
                if count == 1 && has_line && -sum > strongest {
                    (next, strongest) = (other, -sum);
                }
            }
            has_mended |= parts.join([cluster, next], usize::MAX);
        }
        has_mended
    }

    /// For each row, the first of its cluster.
    pub fn clusters(&self, reach: Reach, node_size: usize) -> Vec<u32> {
        let rows = self.matrix.rows();
        let mut parts = Parts {
            sets: DisjointSets::new(rows),
            others: large_zeros(rows),
        };
        let ties = self.ties();
        if reach >= Reach::Seams {
            self.join_seams(node_size, &mut parts);
        }
        if reach >= Reach::Lines {
            self.join_lines(&ties, &mut parts);
            for _ in 0..MENDINGS {
                if node_size > 1 || !self.mend_lines(&mut parts) {
                    break;
                }
            }
        }
        for tie in ties {
            parts.join(tie.rows.map(|row| row as usize), LARGEST_SMALL);
        }
        parts.roots()
    }
}
