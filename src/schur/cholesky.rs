//! The sparse Cholesky factor of one fracture's block: `faer` orders and factors, and the solves are ours.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial;
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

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
        let lower = matrix.all_entries().filter(|(row, column, _)| column <= row);
        let moved = lower.map(|(row, column, value)| (positions[row].max(positions[column]) as usize, positions[row].min(positions[column]) as usize, value));
        let Csr { starts, columns, values } = Csr::from_entries(matrix.rows(), moved);
        Self { starts: starts.iter().map(|&start| start as u32).collect(), rows: columns.iter().map(|&row| row as u32).collect(), values }
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.starts.len() - 1;
        SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows)
    }

    /// Calls `visit` with the elimination tree, the entries of each column of the factor, and a scratch stack.
    fn analyse<R>(&self, visit: impl FnOnce(simplicial::EliminationTreeRef<u32>, &[u32], &mut MemStack) -> R) -> R {
        let size = self.starts.len() - 1;
        let (mut parents, mut counts) = (vec![0; size], vec![0; size]);
        let mut scratch = MemBuffer::new(simplicial::factorize_simplicial_symbolic_cholesky_scratch::<u32>(size));
        let stack = MemStack::new(&mut scratch);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, self.pattern(), stack);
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
        amd::order(&mut order, &mut positions, natural.pattern(), amd::Control::default(), MemStack::new(&mut scratch)).ok()?;

        // Moving a set that holds all its ancestors to the end adds no fill.
        let mut is_needed: Vec<bool> = order.iter().map(|&row| is_wanted[row as usize]).collect();
        Triangle::new(matrix, &positions).analyse(|tree, _, _| {
            for (position, &parent) in tree.into_inner().iter().enumerate().filter(|&(_, &parent)| parent >= 0) {
                is_needed[parent as usize] |= is_needed[position];
            }
        });
        order.sort_by_key(|&row| is_needed[positions[row as usize] as usize]);
        order.iter().enumerate().for_each(|(position, &row)| positions[row as usize] = position as u32);

        let ordered = Triangle::new(matrix, &positions);
        let pattern = ordered.analyse(|tree, counts, stack| simplicial::factorize_simplicial_symbolic_cholesky(ordered.pattern(), tree, counts, stack));
        Some(Self { positions, first_needed: is_needed.iter().filter(|&&needed| !needed).count(), pattern: pattern.ok()? })
    }

    /// Entries of the factor from column `first` on.
    pub fn entries_from(&self, first: usize) -> usize {
        self.pattern.len_val() - self.pattern.col_ptr()[first] as usize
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
        let mut scratch = MemBuffer::new(simplicial::factorize_simplicial_numeric_llt_scratch::<u32, f64>(size));
        let triangle = SparseColMatRef::new(ordered.pattern(), &ordered.values);
        simplicial::factorize_simplicial_numeric_llt(&mut values, triangle, Default::default(), &symbolic.pattern, MemStack::new(&mut scratch)).ok()?;
        for (&start, &end) in symbolic.pattern.col_ptr().iter().zip(&ordered.starts[1..]) {
            let (root, diagonal) = (&mut values[start as usize], ordered.values[end as usize - 1]);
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

    /// Solves in place for `W` right-hand sides in the factor's order, with the columns from `first` on.
    #[inline(always)]
    #[allow(clippy::needless_range_loop)] // Closures would not inherit the caller's instruction set.
    pub fn solve<const W: usize>(&self, first: usize, x: &mut [[f64; W]]) {
        let (starts, rows) = (self.symbolic.pattern.col_ptr(), self.symbolic.pattern.row_idx());
        for column in first..self.size() {
            let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
            let mut solved = x[column];
            // A batch of unit vectors is zero on most of the way forward.
            if W > 1 && solved == [0.0; W] {
                continue;
            }
            for lane in 0..W {
                solved[lane] *= self.values[start];
            }
            x[column] = solved;
            for (&row, &value) in rows[start + 1..end].iter().zip(&self.values[start + 1..end]) {
                add_scaled(&mut x[row as usize], -value, &solved);
            }
        }
        for column in (first..self.size()).rev() {
            let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
            let mut solved = x[column];
            // Backwards, so that the rows solved last, which may not be ready yet, are needed last.
            for (&row, &value) in rows[start + 1..end].iter().zip(&self.values[start + 1..end]).rev() {
                add_scaled(&mut solved, -value, &x[row as usize]);
            }
            for lane in 0..W {
                solved[lane] *= self.values[start];
            }
            x[column] = solved;
        }
    }
}

/// y += factor · x
#[inline(always)]
pub fn add_scaled<const W: usize>(y: &mut [f64; W], factor: f64, x: &[f64; W]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}
