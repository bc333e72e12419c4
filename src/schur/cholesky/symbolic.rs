//! The order of a factor: approximate minimum degree, with the rows that a solve needs at the end.

use super::pattern::{EliminationTree, Pattern};
use super::triangle::Triangle;
use crate::sparse::Csr;

/// The order and the pattern of a factor, which outlast a change of values.
pub struct Symbolic {
    /// The position of each row in the factor.
    pub positions: Vec<u32>,
    /// The wanted rows, and all that they pass on to, lie from here on. A solve that reads and writes only
    /// wanted rows can leave out the columns before.
    pub first_needed: usize,
    pub(super) pattern: Pattern,
}

impl Symbolic {
    /// Orders by approximate minimum degree. None if the factor is too large to index or to store.
    pub fn new(matrix: &Csr, is_wanted: &[bool]) -> Option<Self> {
        let mut permutation = Permutation::by_minimum_degree(matrix)?;

        let mut first_needed = 0;
        if is_wanted.contains(&false) {
            // Moving a set that holds all its ancestors to the end adds no fill.
            let rows = permutation.order.iter();
            let mut is_needed: Vec<bool> = rows.map(|&row| is_wanted[row as usize]).collect();
            let tree = EliminationTree::new(&Triangle::new(matrix, &permutation.positions));
            tree.mark_ancestors(&mut is_needed);
            permutation.move_to_end(&is_needed);
            first_needed = is_needed.iter().filter(|&&needed| !needed).count();
        }

        let pattern = Pattern::new(&Triangle::new(matrix, &permutation.positions))?;
        Some(Self {
            positions: permutation.positions,
            first_needed,
            pattern,
        })
    }

    pub fn entries(&self) -> usize {
        self.pattern.rows.len()
    }
}

/// A renumbering of the rows, in both directions.
struct Permutation {
    /// The row at each position.
    order: Vec<u32>,
    /// The position of each row.
    positions: Vec<u32>,
}

impl Permutation {
    /// None if the matrix is too large to index.
    fn by_minimum_degree(matrix: &Csr) -> Option<Self> {
        let size = u32::try_from(matrix.rows()).ok()?;

        let mut starts = Vec::with_capacity(matrix.starts.len());
        let mut columns = Vec::with_capacity(matrix.columns.len());
        starts.push(0);
        for row in 0..matrix.rows() {
            for (column, _) in matrix.entries(row) {
                if column < row {
                    columns.push(column as u32);
                }
            }
            // Even where the matrix lacks it: a debug build of `amd` panics on fewer entries than rows.
            columns.push(row as u32);
            starts.push(u32::try_from(columns.len()).ok()?);
        }

        let control = amd::Control::default();
        let (order, positions, _) = amd::order(size, &starts, &columns, &control).ok()?;
        Some(Self { order, positions })
    }

    /// Moves the rows at the marked positions behind the others, and keeps the order within each kind.
    fn move_to_end(&mut self, is_marked: &[bool]) {
        let mut moved = Vec::with_capacity(self.order.len());
        for kind in [false, true] {
            for (&row, &marked) in self.order.iter().zip(is_marked) {
                if marked == kind {
                    self.positions[row as usize] = moved.len() as u32;
                    moved.push(row);
                }
            }
        }
        self.order = moved;
    }
}
