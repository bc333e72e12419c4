//! The sparse Cholesky factor of one fracture's block: `faer` orders and factors.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::sweeps::Lower;
use crate::sparse::Csr;

/// The order and the pattern of a factor, which outlast a change of values.
pub struct Symbolic {
    /// The position of each row in the factor.
    pub positions: Vec<u32>,
    /// The wanted rows, and all that they pass on to, lie from here on. A solve that reads and writes only
    /// wanted rows can leave out the columns before.
    pub first_needed: usize,
    pattern: simplicial::SymbolicSimplicialCholesky<u32>,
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
        let moved = lower.map(|(row, column, value)| {
            (
                positions[row].max(positions[column]) as usize,
                positions[row].min(positions[column]) as usize,
                value,
            )
        });
        let Csr {
            starts,
            columns,
            values,
        } = Csr::from_entries(matrix.rows(), moved);
        Self {
            starts: starts.iter().map(|&start| start as u32).collect(),
            rows: columns.iter().map(|&row| row as u32).collect(),
            values,
        }
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.starts.len() - 1;
        SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows)
    }

    /// Calls `visit` with the elimination tree, the entries of each column of the factor, and a scratch stack.
    fn analyse<R>(
        &self,
        visit: impl FnOnce(simplicial::EliminationTreeRef<u32>, &[u32], &mut MemStack) -> R,
    ) -> R {
        let size = self.starts.len() - 1;
        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let mut scratch =
            MemBuffer::new(simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size));
        let stack = MemStack::new(&mut scratch);
        let tree = simplicial::prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            self.pattern(),
            stack,
        );
        visit(tree, &counts, stack)
    }
}

impl Symbolic {
    /// Orders by approximate minimum degree. None if the factor is too large to index or to store.
    pub fn new(matrix: &Csr, is_wanted: &[bool]) -> Option<Self> {
        let size = matrix.rows();
        let (mut order, mut positions): (_, Vec<u32>) = (vec![0; size], (0..size as u32).collect());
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

        // Moving a set that holds all its ancestors to the end adds no fill.
        let mut is_needed: Vec<bool> = order.iter().map(|&row| is_wanted[row as usize]).collect();
        Triangle::new(matrix, &positions).analyse(|tree, _, _| {
            for (position, &parent) in tree
                .into_inner()
                .iter()
                .enumerate()
                .filter(|&(_, &parent)| parent >= 0)
            {
                is_needed[parent as usize] |= is_needed[position];
            }
        });
        order.sort_by_key(|&row| is_needed[positions[row as usize] as usize]);
        order
            .iter()
            .enumerate()
            .for_each(|(position, &row)| positions[row as usize] = position as u32);

        let ordered = Triangle::new(matrix, &positions);
        let pattern = ordered.analyse(|tree, counts, stack| {
            simplicial::factorize_simplicial_symbolic_cholesky(
                ordered.pattern(),
                tree,
                counts,
                stack,
            )
        });
        Some(Self {
            positions,
            first_needed: is_needed.iter().filter(|&&needed| !needed).count(),
            pattern: pattern.ok()?,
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
        let (size, ordered) = (matrix.rows(), Triangle::new(matrix, &symbolic.positions));
        let mut values = vec![0.0; symbolic.pattern.len_val()];
        let mut scratch = MemBuffer::new(simplicial::factorize_simplicial_numeric_llt_scratch::<
            u32,
            f64,
        >(size));
        let triangle = SparseColMatRef::new(ordered.pattern(), &ordered.values);
        simplicial::factorize_simplicial_numeric_llt(
            &mut values,
            triangle,
            Default::default(),
            &symbolic.pattern,
            MemStack::new(&mut scratch),
        )
        .ok()?;
        for (&start, &end) in symbolic.pattern.col_ptr().iter().zip(&ordered.starts[1..]) {
            let (root, diagonal) = (
                &mut values[start as usize],
                ordered.values[end as usize - 1],
            );
            if *root * *root <= 4.0 * size as f64 * f64::EPSILON * diagonal {
                return None;
            }
            *root = 1.0 / *root;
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
