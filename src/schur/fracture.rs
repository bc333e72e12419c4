//! One fracture, in whichever form is cheaper.

use std::ops::Range;

use super::blocks::Blocks;
use super::cholesky::Symbolic;
use super::condensed::{Columns, Condensed};
use super::entries::{self, TraceUnknowns};
use super::form::Form;
use super::fused::{Eliminated, Fused, MOST_FLAT_HEADS};
use super::mirror::align_mirrors;
use super::stretches::stretches;
use crate::error::{Result, fail};
use crate::machine::{available_memory, gibibytes, prefetch, vectorised};

/// A dense block up to this size is made without asking the system how much memory is left.
const UNCHECKED_BYTES: usize = 1 << 28;

pub struct Fracture {
    /// Its trace unknowns, the `own` that C names last. They are global until `renumber`.
    stretches: Vec<Range<usize>>,
    /// How many trace unknowns it has, and how many of them are its own.
    count: usize,
    own: usize,
    fused: Fused,
    condensed: Option<Condensed>,
    /// Apart, as a product has no use for it.
    symbolic: Box<Symbolic>,
}

/// The dense form, if it is asked for or cheaper.
fn condense(
    blocks: &Blocks,
    fused: &Fused,
    columns: Columns,
    form: Form,
) -> Result<Option<Condensed>> {
    let is_dense = match form {
        Form::Auto => columns.cycles() < fused.cycles(),
        Form::Sparse => false,
        Form::Dense => true,
    };
    if !is_dense {
        return Ok(None);
    }

    let bytes = size_of::<f64>() * columns.entries();
    if bytes > UNCHECKED_BYTES && bytes > available_memory() {
        fail!(
            OutOfRange,
            "the dense form of the fracture on {} needs {}; use -mat_dfn_schur_form sparse",
            blocks.describe_rows(),
            gibibytes(bytes as f64)
        );
    }

    Ok(Some(Condensed::new(fused, blocks.heads.len(), columns)))
}

impl Fracture {
    /// `symbolic` is that of an earlier fracture with the same pattern.
    pub fn new(
        blocks: &Blocks,
        alpha: f64,
        form: Form,
        symbolic: Option<Symbolic>,
    ) -> Result<Self> {
        blocks.check_symmetric()?;
        let factor = blocks.factor(symbolic)?;

        let mut unknowns = TraceUnknowns::of(blocks);
        let positions = &factor.symbolic.positions;
        let gh = entries::halved_triangle(&blocks.gh, positions);
        let mut couplings = entries::couplings(blocks, positions, &unknowns);
        let columns = Columns {
            own: unknowns.own.len(),
            others: unknowns.others.len(),
            are_mirrored: align_mirrors(&mut unknowns, &mut couplings),
        };
        // In a larger one, the solves take nearly all the time.
        let is_mirrored = columns.are_mirrored && positions.len() <= MOST_FLAT_HEADS;

        let (fused, symbolic) = Fused::new(
            factor,
            &gh,
            &couplings,
            alpha,
            unknowns.count(),
            is_mirrored,
        );
        let condensed = condense(blocks, &fused, columns, form)?;

        Ok(Self {
            stretches: stretches(&unknowns.global()),
            count: unknowns.count(),
            own: unknowns.own.len(),
            fused,
            condensed,
            symbolic: Box::new(symbolic),
        })
    }

    pub fn unknowns(&self) -> impl Iterator<Item = usize> {
        self.stretches.iter().flat_map(Range::clone)
    }

    /// Replaces the global unknowns by their indices in the vectors to come.
    pub fn renumber(&mut self, index: impl Fn(usize) -> usize) {
        let indices: Vec<usize> = self.unknowns().map(index).collect();
        self.stretches = stretches(&indices);
    }

    pub fn into_symbolic(self) -> Symbolic {
        *self.symbolic
    }

    pub fn is_dense(&self) -> bool {
        self.condensed.is_some()
    }

    pub fn factor_entries(&self) -> usize {
        self.symbolic.entries()
    }

    /// How many of its trace unknowns only B names.
    fn others(&self) -> usize {
        self.count - self.own
    }

    /// The modelled processor cycles of a product.
    pub fn cycles(&self) -> f64 {
        if self.own == 0 {
            0.0
        } else if let Some(condensed) = &self.condensed {
            condensed.columns.cycles()
        } else {
            self.fused.cycles()
        }
    }

    pub fn flops(&self) -> f64 {
        if self.own == 0 {
            0.0
        } else if self.is_dense() {
            // The rows of the own unknowns, and their images among the others.
            2.0 * (self.own * (self.count + self.others())) as f64
        } else {
            2.0 * self.fused.visits() as f64
        }
    }

    /// A product needs two vectors on the heads and two on the trace unknowns, and as many again for mirrors.
    pub fn scratch_length(&self) -> usize {
        4 * (self.symbolic.positions.len() + self.count)
    }

    /// Adds the fracture's part of S r to `y`, which begins with index `offset`, and fetches the `next`.
    pub fn multiply(
        &self,
        r: &[f64],
        y: &mut [f64],
        offset: usize,
        scratch: &mut [f64],
        next: Option<&Self>,
    ) {
        if self.own == 0 {
            return;
        }
        if let Some(next) = next {
            next.prefetch(r, y, offset);
        }

        let (on_unknowns, on_heads) = scratch.split_at_mut(2 * self.count);
        let (gathered, image) = on_unknowns.split_at_mut(self.count);
        self.gather(r, gathered);
        image.fill(0.0);

        match &self.condensed {
            Some(condensed) => vectorised(
                #[inline(always)]
                || condensed.multiply(gathered, image),
            ),
            None => {
                let next_sparse = next.filter(|next| !next.is_dense());
                self.fused.multiply_one(
                    gathered,
                    image,
                    on_heads,
                    next_sparse.map(|next| &next.fused),
                );
            }
        }

        self.add_to(y, offset, image);
    }

    /// Starts to fetch what [`Self::prefetch`] will read.
    #[inline(always)]
    pub(super) fn prefetch_stretches(&self) {
        prefetch(&self.stretches);
    }

    /// Starts to fetch the fracture's entries of `r` and `y`, and its dense block.
    #[inline(always)]
    fn prefetch(&self, r: &[f64], y: &[f64], offset: usize) {
        for stretch in &self.stretches {
            prefetch(&r[stretch.clone()]);
            prefetch(&y[stretch.start - offset..stretch.end - offset]);
        }
        if let Some(condensed) = &self.condensed {
            condensed.prefetch();
        }
    }

    /// Copies the fracture's entries of `r` to `local`.
    #[inline(always)]
    fn gather(&self, r: &[f64], local: &mut [f64]) {
        let mut filled = 0;
        for stretch in &self.stretches {
            for (place, &value) in local[filled..].iter_mut().zip(&r[stretch.clone()]) {
                *place = value;
            }
            filled += stretch.len();
        }
    }

    /// Adds `local` to the fracture's entries of `y`, which begins with index `offset`.
    fn add_to(&self, y: &mut [f64], offset: usize, mut local: &[f64]) {
        for stretch in &self.stretches {
            let places = &mut y[stretch.start - offset..stretch.end - offset];
            for (place, value) in places.iter_mut().zip(local) {
                *place += value;
            }
            local = &local[stretch.len()..];
        }
    }

    /// The fracture's part of the diagonal of S, by index.
    pub fn diagonal(&self) -> Vec<(usize, f64)> {
        let first_own = self.others();
        let values = match &self.condensed {
            Some(condensed) => condensed.diagonal(),
            None => self.fused.diagonal(first_own),
        };

        self.unknowns().skip(first_own).zip(values).collect()
    }

    /// h and −p, given (q, fʰ) for each head and the fracture's own `u`.
    fn eliminate(&self, sources: &[[f64; 2]], u: &[f64]) -> Eliminated {
        let mut q = vec![0.0; sources.len()];
        let mut fh = vec![0.0; sources.len()];
        for (&source, &position) in sources.iter().zip(&self.symbolic.positions) {
            let position = position as usize;
            [q[position], fh[position]] = source;
        }

        self.fused.eliminate(&q, &fh, u)
    }

    /// Subtracts the fracture's part of the right-hand side, αBᵀh₀ + CᵀA⁻¹(fʰ − Gʰh₀) with h₀ = A⁻¹q, from `y`.
    pub fn subtract_rhs(&self, sources: &[[f64; 2]], y: &mut [f64]) {
        let zero_u = vec![0.0; self.count];
        let eliminated = self.eliminate(sources, &zero_u);
        let negative_rhs = self.fused.onto_traces(eliminated);
        self.add_to(y, 0, &negative_rhs);
    }

    /// (h, p) for each head, given (q, fʰ).
    pub fn recover(&self, sources: &[[f64; 2]], u: &[f64]) -> Vec<[f64; 2]> {
        let local_u: Vec<f64> = self.unknowns().map(|unknown| u[unknown]).collect();
        let Eliminated { h, negative_p } = self.eliminate(sources, &local_u);

        let positions = self.symbolic.positions.iter();
        positions
            .map(|&position| [h[position as usize], -negative_p[position as usize]])
            .collect()
    }
}
