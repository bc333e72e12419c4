//! The paper's 3×3 system, its reduction to the Schur complement, and the way back.

use crate::driver::krylov::LEAST_RHS_SHARE;
use crate::error::Result;
use crate::petsc::{Matrix, Vector};
use crate::plugin::schur::{self, SchurBlocks};

/// Gʰh − αBu + Ap = fʰ, −αBᵀh + Gᵘu − Cᵀp = fᵘ and Ah − Cu = q.
pub struct BlockSystem {
    pub blocks: SchurBlocks<Matrix>,
    pub alpha: f64,
    pub fh: Vector,
    pub fu: Vector,
    pub q: Vector,
}

pub struct BlockSolution {
    pub h: Vector,
    pub u: Vector,
    pub p: Vector,
}

/// factor · M x, or factor · Mᵀx
struct Term<'a> {
    factor: f64,
    matrix: &'a Matrix,
    is_transposed: bool,
    x: &'a Vector,
}

impl<'a> Term<'a> {
    fn new(factor: f64, matrix: &'a Matrix, x: &'a Vector) -> Self {
        Self {
            factor,
            matrix,
            is_transposed: false,
            x,
        }
    }

    fn transposed(factor: f64, matrix: &'a Matrix, x: &'a Vector) -> Self {
        Self {
            factor,
            matrix,
            is_transposed: true,
            x,
        }
    }
}

/// Collective. The norm of `rhs` less the sum of the terms.
fn residual_norm(rhs: &Vector, terms: &[Term]) -> Result<f64> {
    let mut residual = rhs.copied()?;
    let mut product = rhs.duplicate()?;

    for term in terms {
        if term.is_transposed {
            term.matrix.multiply_transposed(term.x, &mut product)?;
        } else {
            term.matrix.multiply(term.x, &mut product)?;
        }
        residual.add(-term.factor, &product)?;
    }
    residual.norm()
}

impl BlockSystem {
    /// Collective. The Schur complement and its right-hand side.
    pub fn reduce(&self) -> Result<(Matrix, Vector)> {
        let Self { fh, fu, q, .. } = self;
        let complement = schur::create(&self.blocks, self.alpha)?;

        let mut rhs = fu.duplicate()?;
        schur::form_rhs(&complement, Some(fh), Some(fu), q, &mut rhs)?;
        Ok((complement, rhs))
    }

    /// Collective. The least size that the complement's right-hand side is measured against. That is a difference,
    /// and where a symmetry cancels it, a solver would chase the rounding that is left.
    pub fn least_rhs_size(&self, complement: &Matrix) -> Result<f64> {
        Ok(LEAST_RHS_SHARE * self.rhs_terms(complement)?.norm()?)
    }

    /// Collective. For each entry of the complement's right-hand side, the typical size of its terms.
    pub(super) fn rhs_terms(&self, complement: &Matrix) -> Result<Vector> {
        let mut on_traces = self.fu.duplicate()?;
        on_traces.fill(0.0)?;

        // A constant head, of the size that the heads have for u = 0.
        let mut h = self.recover(complement, &on_traces)?.h;
        let count = h.global_size()?.max(1);
        let root_mean_square = h.norm()? / (count as f64).sqrt();
        h.fill(root_mean_square)?;

        self.blocks.b.multiply_transposed(&h, &mut on_traces)?;
        for (term, fu) in on_traces.modify()?.iter_mut().zip(self.fu.read()?.iter()) {
            *term = (self.alpha * *term).abs().max(fu.abs());
        }
        Ok(on_traces)
    }

    /// Collective. The whole solution, given its trace unknowns.
    pub fn recover(&self, complement: &Matrix, u: &Vector) -> Result<BlockSolution> {
        let mut h = self.q.duplicate()?;
        let mut p = self.q.duplicate()?;
        schur::recover(complement, Some(&self.fh), &self.q, u, &mut h, Some(&mut p))?;

        let u = u.copied()?;
        Ok(BlockSolution { h, u, p })
    }

    /// Collective. That of the whole system, from PETSc's own products.
    pub fn relative_residual(&self, solution: &BlockSolution) -> Result<f64> {
        let BlockSolution { h, u, p } = solution;
        let SchurBlocks { a, gh, gu, b, c } = &self.blocks;
        let alpha = self.alpha;

        let first = [
            Term::new(1.0, gh, h),
            Term::new(-alpha, b, u),
            Term::new(1.0, a, p),
        ];
        let second = [
            Term::transposed(-alpha, b, h),
            Term::new(1.0, gu, u),
            Term::transposed(-1.0, c, p),
        ];
        let third = [Term::new(1.0, a, h), Term::new(-1.0, c, u)];
        let equations: [(&Vector, &[Term]); 3] =
            [(&self.fh, &first), (&self.fu, &second), (&self.q, &third)];

        let mut norm = 0.0f64;
        let mut rhs_norm = 0.0f64;
        for (rhs, terms) in equations {
            norm = norm.hypot(residual_norm(rhs, terms)?);
            rhs_norm = rhs_norm.hypot(rhs.norm()?);
        }

        Ok(if rhs_norm > 0.0 {
            norm / rhs_norm
        } else {
            norm
        })
    }
}
