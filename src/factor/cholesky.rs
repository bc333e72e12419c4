//! The factor as its callers see it.

use std::rc::Rc;

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::sparse::linalg::cholesky::{SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};

use super::null_space::{
    HELD_PIVOT, Indefinite, NULL_QUOTIENT, NullVectors, Pivots, invert_pivots,
};
use super::ordering::{Ordering, scratch};
use super::panels::Panels;
use super::thin::{Entries, is_thin};
use crate::machine::{OutOfMemory, large_list, large_vec, large_zeros};
use crate::sparse::{CsrView, Int};

/// What the rounding of a matrix's entries is relative to.
#[derive(Clone, Copy)]
pub enum Scale {
    Diagonal,
    /// A coarse matrix keeps that of the finest one under Jacobi's scaling.
    One,
}

/// A generalised inverse that is symmetric and definite.
pub struct Factor {
    ordering: Rc<Ordering>,
    /// For each position, the power of two by which its row and its column are scaled.
    scales: Vec<f64>,
    panels: Panels,
    /// A copy that serves the substitutions instead.
    thin: Option<Entries>,
    inverse_pivots: Vec<f64>,
    null_vectors: NullVectors,
    /// The dimension of the null space.
    pub nullity: usize,
    /// Whether the matrix has negative eigenvalues. Their signs are turned.
    pub is_indefinite: bool,
    work: Vec<f64>,
    dense: Vec<f64>,
}

/// The upper triangle of the scaled and ordered matrix, by columns.
struct Triangle {
    starts: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f64>,
}

impl Triangle {
    fn new(matrix: CsrView, sign: f64, order: &[u32], scales: &[f64]) -> Self {
        let mut positions = large_zeros(order.len());
        for (position, &row) in order.iter().enumerate() {
            positions[row as usize] = position as u32;
        }
        // Room that is never written takes no memory.
        let mut triangle = Self {
            starts: large_vec(order.len() + 1),
            rows: large_vec(matrix.columns.len() + order.len()),
            values: large_vec(matrix.columns.len() + order.len()),
        };
        triangle.starts.push(0);
        for (position, &row) in order.iter().enumerate() {
            matrix.read_ahead(order, position, 1, true);
            let scale = sign * scales[position];
            let mut diagonal = 0.0;
            for (column, value) in matrix.entries(row as usize) {
                let other = positions[column] as usize;
                if other < position {
                    triangle.rows.push(other as u32);
                    triangle.values.push(value * scale * scales[other]);
                } else if other == position {
                    diagonal = value * scale * scales[other];
                }
            }
            triangle.rows.push(position as u32);
            triangle.values.push(diagonal);
            triangle.starts.push(triangle.rows.len() as u32);
        }
        triangle
    }

    fn pattern(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.starts.len() - 1;
        SymbolicSparseColMatRef::new_unsorted_checked(size, size, &self.starts, None, &self.rows)
    }

    /// `entries` is for the message if there is no memory.
    fn factored(&self, entries: f64) -> Result<Panels, Indefinite> {
        let as_it_is = SymmetricOrdering::Identity;
        let bytes = size_of::<f64>() * entries as usize;
        let symbolic =
            factorize_symbolic_cholesky(self.pattern(), Side::Upper, as_it_is, Default::default())
                .unwrap_or_else(|_| OutOfMemory { bytes }.raise());

        let mut values = large_zeros(symbolic.len_val());
        let need = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut room = scratch(need);
        let holding = LdltRegularization {
            dynamic_regularization_signs: None,
            dynamic_regularization_delta: HELD_PIVOT,
            dynamic_regularization_epsilon: NULL_QUOTIENT,
        };
        symbolic
            .factorize_numeric_ldlt(
                &mut values,
                SparseColMatRef::new(self.pattern(), &self.values),
                Side::Upper,
                holding,
                Par::Seq,
                MemStack::new(&mut room),
                Default::default(),
            )
            .map_err(|_| Indefinite)?;
        Ok(Panels { symbolic, values })
    }
}

/// About 1/√|`entry`|. Scaling by a power of two adds no rounding.
pub fn scale_for(entry: f64) -> f64 {
    const BIAS: i64 = 1023;
    if !entry.is_normal() {
        return 1.0;
    }
    let exponent = (entry.abs().to_bits() >> 52) as i64 - BIAS;
    f64::from_bits(((BIAS - (exponent + 1).div_euclid(2)) as u64) << 52)
}

impl Factor {
    /// Of `sign` times a symmetric matrix.
    pub fn new(
        matrix: CsrView,
        sign: f64,
        scale: Scale,
        ordering: Rc<Ordering>,
    ) -> Result<Self, Indefinite> {
        let scales = large_list(ordering.rows.iter().map(|&row| match scale {
            Scale::Diagonal => {
                let (columns, values) = matrix.row(row as usize);
                columns
                    .binary_search(&(row as Int))
                    .map_or(1.0, |place| scale_for(values[place]))
            }
            Scale::One => 1.0,
        }));
        let panels =
            Triangle::new(matrix, sign, &ordering.rows, &scales).factored(ordering.entries)?;
        let Pivots {
            inverses: inverse_pivots,
            nulls,
            is_indefinite,
        } = invert_pivots(&panels)?;
        let mut dense = large_zeros(panels.greatest_height());
        Ok(Self {
            null_vectors: NullVectors::new(&panels, &nulls, &mut dense),
            nullity: nulls.len(),
            is_indefinite,
            work: large_zeros(panels.size()),
            ordering,
            scales,
            panels,
            thin: None,
            inverse_pivots,
            dense,
        })
    }

    /// For a smoother, which makes hundreds of solves.
    pub fn for_many_solves(mut self) -> Self {
        if is_thin(self.ordering.entries, self.panels.size()) {
            self.thin = Some(Entries::of(&self.panels));
        }
        self
    }

    pub fn solve(&mut self, b: &[f64], x: &mut [f64]) {
        let rows = &self.ordering.rows;
        let work = &mut self.work;
        for ((value, &row), scale) in work.iter_mut().zip(rows).zip(&self.scales) {
            *value = scale * b[row as usize];
        }

        self.null_vectors.remove_from(work);
        match &self.thin {
            Some(entries) => entries.forward(work),
            None => self.panels.forward(work, &mut self.dense),
        }
        for (value, inverse) in work.iter_mut().zip(&self.inverse_pivots) {
            *value *= inverse;
        }
        match &self.thin {
            Some(entries) => entries.backward(work),
            None => self.panels.backward(work, &mut self.dense),
        }
        self.null_vectors.restore_in(work);

        for ((value, &row), scale) in work.iter().zip(rows).zip(&self.scales) {
            x[row as usize] = scale * value;
        }
    }

    /// One of the first six.
    pub fn null_vector(&self, index: usize, x: &mut [f64]) {
        let places = self.ordering.rows.iter().zip(&self.scales);
        for ((&row, scale), entry) in places.zip(self.null_vectors.entries_of(index)) {
            x[row as usize] = scale * entry;
        }
    }

    /// The multiplications that have made it, at most.
    pub fn products(&self) -> f64 {
        self.ordering.products
    }

    pub fn entries(&self) -> usize {
        self.panels.values.len()
    }
}
