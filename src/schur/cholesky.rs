//! The sparse Cholesky factor of one fracture's block: `faer` orders and factors.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::{
    self, EliminationTreeRef, SymbolicSimplicialCholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::sweeps::Lower;
use crate::sparse::Csr;

/// A pivot is taken for rounding error if it is at most this, times the size, times its diagonal entry of A.
const PIVOT_TOLERANCE: f64 = 4.0 * f64::EPSILON;

/// The order and the pattern of a factor, which outlast a change of values.
pub struct Symbolic {
    /// The position of each row in the factor.
    pub positions: Vec<u32>,
    /// The wanted rows, and all that they pass on to, lie from here on. A solve that reads and writes only
    /// wanted rows can leave out the columns before.
    pub first_needed: usize,
    pattern: SymbolicSimplicialCholesky<u32>,
}

/// One triangle of a matrix, by columns, as `faer` takes it.
struct Triangle {
    starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    /// The upper triangle after renumbering, made from the entries on and below the diagonal.
    fn new(matrix: &Csr, positions: &[u32]) -> Self {
        let lower = matrix
            .all_entries()
            .filter(|(row, column, _)| column <= row);
        let renumbered = lower.map(|(row, column, value)| {
            let i = positions[row] as usize;
            let j = positions[column] as usize;
            (i.max(j), i.min(j), value)
        });

        // The rows of the lower triangle are the columns of the upper.
        let by_rows = Csr::from_entries(matrix.rows(), renumbered);
        Self {
            starts: by_rows.starts.iter().map(|&start| start as u32).collect(),
            rows: by_rows.columns.iter().map(|&row| row as u32).collect(),
            values: by_rows.values,
        }
    }

    fn size(&self) -> usize {
        self.starts.len() - 1
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.size();
        SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows)
    }

    /// Calls `visit` with the elimination tree, the entries of each column of the factor, and a scratch stack.
    fn analyse<R>(
        &self,
        visit: impl FnOnce(EliminationTreeRef<u32>, &[u32], &mut MemStack) -> R,
    ) -> R {
        let size = self.size();
        let mut parents = vec![0; size];
        let mut counts = vec![0; size];

        let room = simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size);
        let mut scratch = MemBuffer::new(room);
        let stack = MemStack::new(&mut scratch);

        let tree = simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            self.pattern(),
            stack,
        );
        visit(tree, &counts, stack)
    }

    /// Marks every ancestor, in the elimination tree, of a marked column.
    fn mark_ancestors(&self, is_marked: &mut [bool]) {
        self.analyse(|tree, _, _| {
            for (column, &parent) in tree.into_inner().iter().enumerate() {
                let is_root = parent < 0;
                if !is_root {
                    is_marked[parent as usize] |= is_marked[column];
                }
            }
        });
    }

    fn pattern_of_factor(&self) -> Option<SymbolicSimplicialCholesky<u32>> {
        self.analyse(|tree, counts, stack| {
            simplicial::factorize_simplicial_symbolic_cholesky(self.pattern(), tree, counts, stack)
                .ok()
        })
    }

    /// The values of L. None if a pivot is not positive.
    fn values_of_factor(&self, pattern: &SymbolicSimplicialCholesky<u32>) -> Option<Vec<f64>> {
        let mut values = vec![0.0; pattern.len_val()];
        let room = simplicial::factorize_simplicial_numeric_llt_scratch::<u32, f64>(self.size());
        let mut scratch = MemBuffer::new(room);

        simplicial::factorize_simplicial_numeric_llt(
            &mut values,
            SparseColMatRef::new(self.pattern(), &self.values),
            Default::default(),
            pattern,
            MemStack::new(&mut scratch),
        )
        .ok()?;
        Some(values)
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
    fn by_minimum_degree(matrix: &Csr) -> Option<Self> {
        let size = matrix.rows();
        let mut order = vec![0; size];
        let mut positions: Vec<u32> = (0..size as u32).collect();

        let natural = Triangle::new(matrix, &positions);
        let mut scratch = MemBuffer::new(amd::order_scratch::<u32>(size, natural.rows.len()));
        amd::order(
            &mut order,
            &mut positions,
            natural.pattern(),
            amd::Control::default(),
            MemStack::new(&mut scratch),
        )
        .ok()?;

        Some(Self { order, positions })
    }

    /// Moves the rows at the marked positions behind the others, and keeps the order within each kind.
    fn move_to_end(&mut self, is_marked: &[bool]) {
        self.order
            .sort_by_key(|&row| is_marked[self.positions[row as usize] as usize]);
        for (position, &row) in self.order.iter().enumerate() {
            self.positions[row as usize] = position as u32;
        }
    }
}

impl Symbolic {
    /// Orders by approximate minimum degree. None if the factor is too large to index or to store.
    pub fn new(matrix: &Csr, is_wanted: &[bool]) -> Option<Self> {
        let mut permutation = Permutation::by_minimum_degree(matrix)?;

        // Moving a set that holds all its ancestors to the end adds no fill.
        let rows = permutation.order.iter();
        let mut is_needed: Vec<bool> = rows.map(|&row| is_wanted[row as usize]).collect();
        Triangle::new(matrix, &permutation.positions).mark_ancestors(&mut is_needed);
        permutation.move_to_end(&is_needed);
        let first_needed = is_needed.iter().filter(|&&needed| !needed).count();

        let pattern = Triangle::new(matrix, &permutation.positions).pattern_of_factor()?;
        Some(Self {
            positions: permutation.positions,
            first_needed,
            pattern,
        })
    }

    pub fn entries(&self) -> usize {
        self.pattern.len_val()
    }
}

/// L of A = LLᵀ. Each column starts with the inverse of its diagonal entry.
pub struct Factor {
    pub symbolic: Symbolic,
    values: Vec<f64>,
}

impl Factor {
    /// None if the matrix is not positive definite, or so nearly singular that rounding decides it.
    pub fn new(symbolic: Symbolic, matrix: &Csr) -> Option<Self> {
        let ordered = Triangle::new(matrix, &symbolic.positions);
        let mut values = ordered.values_of_factor(&symbolic.pattern)?;

        // The diagonal starts each column of L, and ends each column of the upper triangle.
        let starts = symbolic.pattern.col_ptr();
        let ends = &ordered.starts[1..];
        let tolerance = PIVOT_TOLERANCE * matrix.rows() as f64;
        for (&start, &end) in starts.iter().zip(ends) {
            let root = values[start as usize];
            let diagonal = ordered.values[end as usize - 1];
            if root * root <= tolerance * diagonal {
                return None;
            }
            values[start as usize] = 1.0 / root;
        }

        Some(Self { symbolic, values })
    }

    pub fn size(&self) -> usize {
        self.symbolic.positions.len()
    }

    pub(super) fn lower(&self) -> Lower<'_, u32> {
        Lower {
            starts: self.symbolic.pattern.col_ptr(),
            rows: self.symbolic.pattern.row_idx(),
            values: &self.values,
        }
    }

    /// Solves in place for right-hand sides in the factor's order that are zero outside the wanted rows.
    /// Only those rows of the solutions are right.
    pub fn solve_wanted<const W: usize>(&self, x: &mut [[f64; W]]) {
        // SAFETY: `faer` makes a valid pattern, with the diagonal first in each column.
        unsafe { self.lower().solve(self.symbolic.first_needed, x) }
    }
}
