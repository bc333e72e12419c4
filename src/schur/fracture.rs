//! One fracture, in whichever form is cheaper.

use std::ops::Range;

use super::cholesky::{Factor, Symbolic};
use super::condensed::Condensed;
use super::fused::Fused;
use crate::error::{Error, Result, fail};
use crate::machine::{available_memory, gibibytes, prefetch, vectorised};
use crate::random::signed_at;
use crate::sparse::Csr;

/// Blocks that were written with eight digits still count as symmetric.
const MOST_ASYMMETRY: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Auto,
    Sparse,
    Dense,
}

/// A fracture's rows. The columns of `a` and `gh` count its own heads; those of `b` and `c` are global.
#[derive(Default)]
pub struct Blocks {
    /// The global rows, for messages.
    pub heads: Vec<usize>,
    pub a: Csr,
    pub gh: Csr,
    pub b: Csr,
    pub c: Csr,
}

pub struct Fracture {
    /// Its trace unknowns, the `own` that C names last. They are global until `renumber`.
    stretches: Vec<Range<usize>>,
    count: usize,
    own: usize,
    fused: Fused,
    condensed: Option<Condensed>,
    /// Apart, as a product has no use for it.
    symbolic: Box<Symbolic>,
}

/// Consecutive indices as ranges.
fn stretches(indices: &[usize]) -> Vec<Range<usize>> {
    indices
        .chunk_by(|a, b| a + 1 == *b)
        .map(|stretch| stretch[0]..stretch[0] + stretch.len())
        .collect()
}

/// The modelled cycles of a product with a fracture that has not been factored yet.
pub fn estimated_cycles(heads: usize, unknowns: usize, form: Form) -> f64 {
    let sparse = heads as f64 * (30.0 + 9.0 * (heads as f64 + 1.0).log2()) + 20.0 * unknowns as f64;
    let dense = Condensed::cycles(unknowns, unknowns);
    match form {
        _ if unknowns == 0 => 0.0,
        Form::Auto => sparse.min(dense),
        Form::Sparse => sparse,
        Form::Dense => dense,
    }
}

impl Blocks {
    fn describe_rows(&self) -> String {
        const MOST_SHOWN: usize = 5;
        let ranges = stretches(&self.heads);
        let show = |range: &Range<usize>| {
            if range.len() > 1 {
                format!("{} to {}", range.start, range.end - 1)
            } else {
                range.start.to_string()
            }
        };
        let shown: Vec<_> = ranges.iter().take(MOST_SHOWN).map(show).collect();
        let more = if ranges.len() > MOST_SHOWN {
            format!(" and more, {} in all", self.heads.len())
        } else {
            String::new()
        };
        format!("rows {}{more} (counted from 0)", shown.join(", "))
    }

    /// Compares xᵀMy with yᵀMx for two random vectors.
    fn check_symmetric(&self, name: &str, matrix: &Csr) -> Result<()> {
        let random: Vec<[f64; 2]> = (0..matrix.rows())
            .map(|row| [signed_at(1, row), signed_at(2, row)])
            .collect();
        let (difference, square) = matrix.all_entries().fold(
            (0.0, 0.0),
            |(difference, square): (f64, f64), (i, j, value)| {
                (
                    difference
                        + value * (random[i][0] * random[j][1] - random[i][1] * random[j][0]),
                    square + value * value,
                )
            },
        );
        if difference.abs() > MOST_ASYMMETRY * square.sqrt() {
            fail!(
                Numerical,
                "the block of {name} on {} is not symmetric; it needs both its triangles",
                self.describe_rows()
            );
        }
        Ok(())
    }

    fn factor(&self, symbolic: Option<Symbolic>) -> Result<Factor> {
        let symbolic = symbolic.or_else(|| {
            let is_wanted = |row: usize| {
                [&self.gh, &self.b, &self.c]
                    .iter()
                    .any(|block| block.starts[row] < block.starts[row + 1])
            };
            let mut is_wanted: Vec<bool> = (0..self.heads.len()).map(is_wanted).collect();
            self.gh
                .columns
                .iter()
                .for_each(|&column| is_wanted[column as usize] = true);
            Symbolic::new(&self.a, &is_wanted)
        });
        let symbolic = symbolic.ok_or_else(|| {
            Error::OutOfRange(format!(
                "the factor of the block of A on {} is too large",
                self.describe_rows()
            ))
        })?;
        let refusal = || {
            let rows = self.describe_rows();
            Error::Numerical(format!(
                "the block of A on {rows} is not positive definite; each fracture needs a fixed head or the Robin term of a trace"
            ))
        };
        Factor::new(symbolic, &self.a).ok_or_else(refusal)
    }
}

fn sorted_columns(matrix: &Csr) -> Vec<usize> {
    let mut columns: Vec<usize> = matrix
        .columns
        .iter()
        .map(|&column| column as usize)
        .collect();
    columns.sort_unstable();
    columns.dedup();
    columns
}

impl Fracture {
    /// `symbolic` is that of an earlier fracture with the same pattern.
    pub fn new(
        blocks: &Blocks,
        alpha: f64,
        form: Form,
        symbolic: Option<Symbolic>,
    ) -> Result<Self> {
        blocks.check_symmetric("A", &blocks.a)?;
        blocks.check_symmetric("Gh", &blocks.gh)?;
        let factor = blocks.factor(symbolic)?;
        let (own, mut others) = (sorted_columns(&blocks.c), sorted_columns(&blocks.b));
        others.retain(|column| own.binary_search(column).is_err());
        let local = |column: usize| {
            own.binary_search(&column).map_or_else(
                |_| others.partition_point(|&other| other < column),
                |at| others.len() + at,
            )
        };

        let position = |row: usize| factor.symbolic.positions[row] as usize;
        let lower = blocks
            .gh
            .all_entries()
            .filter(|(row, column, _)| column <= row);
        let gh: Vec<_> = lower
            .map(|(i, j, value)| {
                (
                    position(i),
                    position(j),
                    if i == j { value / 2.0 } else { value },
                )
            })
            .collect();
        let of_c = blocks
            .c
            .all_entries()
            .map(|(row, column, value)| (position(row), local(column), [value, 0.0]));
        let of_b = blocks
            .b
            .all_entries()
            .map(|(row, column, value)| (position(row), local(column), [0.0, value]));
        let mut couplings: Vec<_> = of_c.chain(of_b).collect();
        couplings.sort_unstable_by_key(|&(row, column, _)| (column as u64) << 32 | row as u64);
        couplings.dedup_by(|next, kept| {
            let is_same = (next.0, next.1) == (kept.0, kept.1);
            if is_same {
                kept.2 = [kept.2[0] + next.2[0], kept.2[1] + next.2[1]];
            }
            is_same
        });
        let count = others.len() + own.len();
        let (fused, symbolic) = Fused::new(factor, &gh, &couplings, alpha, count);

        let is_dense = form == Form::Dense
            || (form == Form::Auto && Condensed::cycles(own.len(), others.len()) < fused.cycles());
        let bytes = 8 * Condensed::entries(own.len(), others.len());
        if is_dense && bytes > 1 << 28 && bytes > available_memory() {
            fail!(
                OutOfRange,
                "the dense form of the fracture on {} needs {}; use -mat_dfn_schur_form sparse",
                blocks.describe_rows(),
                gibibytes(bytes as f64)
            );
        }
        let condensed =
            is_dense.then(|| Condensed::new(&fused, blocks.heads.len(), own.len(), others.len()));
        Ok(Self {
            own: own.len(),
            stretches: stretches(&[others, own].concat()),
            count,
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
        self.stretches = stretches(&self.unknowns().map(index).collect::<Vec<_>>());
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

    pub fn cycles(&self) -> f64 {
        match &self.condensed {
            _ if self.own == 0 => 0.0,
            Some(_) => Condensed::cycles(self.own, self.count - self.own),
            None => self.fused.cycles(),
        }
    }

    pub fn flops(&self) -> f64 {
        match &self.condensed {
            _ if self.own == 0 => 0.0,
            Some(_) => 4.0 * Condensed::entries(self.own, self.count - self.own) as f64,
            None => 2.0 * self.fused.visits() as f64,
        }
    }

    pub fn scratch_length(&self) -> usize {
        2 * (self.symbolic.positions.len() + self.count)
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
        for stretch in next.iter().flat_map(|next| &next.stretches) {
            prefetch(&r[stretch.clone()]);
            prefetch(&y[stretch.start - offset..stretch.end - offset]);
        }
        next.and_then(|next| next.condensed.as_ref())
            .inspect(|next| next.prefetch());
        let (local, on_heads) = scratch.split_at_mut(2 * self.count);
        let ((gathered, image), mut at) = (local.split_at_mut(self.count), 0);
        for stretch in &self.stretches {
            gathered[at..]
                .iter_mut()
                .zip(&r[stretch.clone()])
                .for_each(|(place, &value)| *place = value);
            at += stretch.len();
        }
        image.fill(0.0);
        match &self.condensed {
            Some(condensed) => vectorised(
                #[inline(always)]
                || condensed.multiply(gathered, image),
            ),
            None => {
                let next = next.filter(|next| !next.is_dense()).map(|next| &next.fused);
                self.fused.multiply(
                    gathered.as_chunks::<1>().0,
                    image.as_chunks_mut().0,
                    on_heads.as_chunks_mut().0,
                    next,
                )
            }
        }
        self.add_to(y, offset, image);
    }

    fn add_to(&self, y: &mut [f64], offset: usize, mut local: &[f64]) {
        for stretch in &self.stretches {
            y[stretch.start - offset..stretch.end - offset]
                .iter_mut()
                .zip(local)
                .for_each(|(y, value)| *y += value);
            local = &local[stretch.len()..];
        }
    }

    /// The fracture's part of the diagonal of S, by index.
    pub fn diagonal(&self) -> Vec<(usize, f64)> {
        let first_own = self.count - self.own;
        self.unknowns()
            .skip(first_own)
            .zip(
                self.condensed
                    .as_ref()
                    .map_or_else(|| self.fused.diagonal(first_own), Condensed::diagonal),
            )
            .collect()
    }

    /// h and −p in the factor's order, given (q, fʰ) for each head and the fracture's own `u`.
    fn eliminate(&self, sources: &[[f64; 2]], u: &[f64]) -> [Vec<f64>; 2] {
        let mut ordered = vec![[0.0; 2]; sources.len()];
        sources
            .iter()
            .zip(&self.symbolic.positions)
            .for_each(|(&source, &position)| ordered[position as usize] = source);
        self.fused.eliminate(&ordered, u)
    }

    /// Subtracts the fracture's part of the right-hand side, αBᵀh₀ + CᵀA⁻¹(fʰ − Gʰh₀) with h₀ = A⁻¹q, from `y`.
    pub fn subtract_rhs(&self, sources: &[[f64; 2]], y: &mut [f64]) {
        self.add_to(
            y,
            0,
            &self
                .fused
                .couplings(self.eliminate(sources, &vec![0.0; self.count])),
        );
    }

    /// (h, p) for each head, given (q, fʰ).
    pub fn recover(&self, sources: &[[f64; 2]], u: &[f64]) -> Vec<[f64; 2]> {
        let [h, negative_p] = self.eliminate(
            sources,
            &self
                .unknowns()
                .map(|unknown| u[unknown])
                .collect::<Vec<_>>(),
        );
        self.symbolic
            .positions
            .iter()
            .map(|&position| [h[position as usize], -negative_p[position as usize]])
            .collect()
    }
}
