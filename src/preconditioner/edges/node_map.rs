//! A sparse map from nodes to edges, with up to `K` unknowns on each node.

use std::ops::Range;

use crate::error::{Result, fail};
use crate::machine::{large_copy, large_list, large_vec, make_room};
use crate::petsc::{Comm, Matrix, Ownership};
use crate::sparse::{Csr, Int};

/// Libraries store the rounding of zeros. An entry below this share of its row's largest is one.
const NEGLIGIBLE: f64 = 1e-10;

/// This rank's rows.
pub struct NodeMap<const K: usize> {
    pub comm: Comm,
    /// Of the nodes.
    pub ownership: Ownership,
    pub starts: Vec<usize>,
    /// Global, and ascending in each row.
    pub nodes: Vec<Int>,
    pub values: Vec<[f64; K]>,
}

/// Sorts the terms of a row by their nodes, and hands `take` the sum for each.
pub fn merge_terms<const K: usize>(
    terms: &mut Vec<(Int, [f64; K])>,
    mut take: impl FnMut(Int, [f64; K]),
) {
    terms.sort_unstable_by_key(|&(node, _)| node);
    for same in terms.chunk_by(|one, other| one.0 == other.0) {
        let sum = |unknown: usize| same.iter().map(|(_, values)| values[unknown]).sum();
        take(same[0].0, std::array::from_fn(sum));
    }
    terms.clear();
}

impl<const K: usize> NodeMap<K> {
    /// Collective. `terms_of` lists those of a row, in any order. There are about so many `entries`.
    pub fn by_rows(
        comm: Comm,
        ownership: Ownership,
        (rows, entries): (usize, usize),
        mut terms_of: impl FnMut(usize, &mut Vec<(Int, [f64; K])>),
    ) -> Result<Self> {
        comm.allocating(|| {
            let mut map = Self {
                comm,
                ownership,
                starts: large_vec(rows + 1),
                nodes: large_vec(entries),
                values: large_vec(entries),
            };
            let mut terms = Vec::new();
            map.starts.push(0);
            for row in 0..rows {
                terms_of(row, &mut terms);
                make_room(&mut map.nodes, terms.len());
                make_room(&mut map.values, terms.len());
                merge_terms(&mut terms, |node, values| {
                    map.nodes.push(node);
                    map.values.push(values);
                });
                map.starts.push(map.nodes.len());
            }
            map
        })
    }

    /// Collective. Each of the `matrices` gives the next unknown, or one of them gives `width` unknowns.
    pub fn of(matrices: &[Matrix], width: usize) -> Result<Self> {
        let comm = matrices[0].comm()?;
        let mut parts = Vec::new();
        for matrix in matrices {
            let rows = matrix.aij_rows()?;
            parts.push(comm.allocating(|| rows.to_global())?);
        }
        let is_finite = |part: &Csr| part.values.iter().all(|value| value.is_finite());
        if comm.any(!parts.iter().all(is_finite))? {
            fail!(
                OutOfRange,
                "the discrete gradient or an interpolation has a NaN or Inf entry"
            );
        }
        let nodes = matrices[0].column_ownership()?.mine().len() / width;
        let sizes = (parts[0].rows(), parts[0].values.len());
        Self::by_rows(
            comm,
            Ownership::from_lengths(comm, nodes)?,
            sizes,
            |row, terms| {
                let entries = parts.iter().flat_map(|part| part.entries(row));
                let least =
                    NEGLIGIBLE * entries.fold(0.0, |most, (_, value)| value.abs().max(most));
                for (index, part) in parts.iter().enumerate() {
                    for (column, value) in
                        part.entries(row).filter(|(_, value)| value.abs() > least)
                    {
                        let mut values = [0.0; K];
                        values[index + column % width] = value;
                        terms.push(((column / width) as Int, values));
                    }
                }
            },
        )
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    /// Its places in the lists.
    pub fn row(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub fn longest_row(&self) -> usize {
        (0..self.rows())
            .map(|row| self.row(row).len())
            .max()
            .unwrap_or(0)
    }

    /// Collective. The same pattern, with values that follow from the row and the old ones.
    pub fn with_values<const L: usize>(
        &self,
        values_of: impl Fn(usize, [f64; K]) -> [f64; L],
    ) -> Result<NodeMap<L>> {
        self.comm.allocating(|| {
            let mut values = large_vec(self.values.len());
            for row in 0..self.rows() {
                values.extend(
                    self.row(row)
                        .map(|place| values_of(row, self.values[place])),
                );
            }
            NodeMap {
                comm: self.comm,
                ownership: self.ownership.clone(),
                starts: large_copy(&self.starts),
                nodes: large_copy(&self.nodes),
                values,
            }
        })
    }

    pub fn clear_row(&mut self, row: usize) {
        let places = self.row(row);
        self.values[places].fill([0.0; K]);
    }

    /// Those of other ranks, in ascending order.
    pub fn foreign_among(&self, nodes: impl Iterator<Item = Int>) -> Vec<usize> {
        let mine = self.ownership.mine();
        let mut foreign = large_list(
            nodes
                .map(|node| node as usize)
                .filter(|node| !mine.contains(node)),
        );
        foreign.sort_unstable();
        foreign.dedup();
        foreign
    }

    /// The number of a node on this rank, where the `foreign` ones follow its own.
    #[inline]
    pub fn local_number(&self, node: Int, foreign: &[usize]) -> usize {
        let (mine, node) = (self.ownership.mine(), node as usize);
        if mine.contains(&node) {
            return node - mine.start;
        }
        mine.len() + foreign.partition_point(|&other| other < node)
    }

    /// Collective. With `width` columns for each node, on the device of `other`.
    pub fn to_matrix(&self, width: usize, other: &Matrix) -> Result<Matrix> {
        let rows = self.comm.allocating(|| {
            let mut rows = Csr::with_capacity(self.rows(), self.values.len() * width);
            for row in 0..self.rows() {
                for place in self.row(row) {
                    let columns = self.nodes[place] as usize * width..;
                    for (column, &value) in columns.zip(&self.values[place][..width]) {
                        if value != 0.0 {
                            rows.push(column, value);
                        }
                    }
                }
                rows.end_row();
            }
            rows
        })?;
        let columns = self.ownership.mine().len() * width;
        Matrix::adopting(self.comm, rows, columns)?.beside(other)
    }
}
