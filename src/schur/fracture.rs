//! One fracture, in whichever form is cheaper.

use std::ops::Range;

use super::cholesky::{Factor, Symbolic};
use super::condensed::Condensed;
use super::fused::{Entry, Fused};
use crate::error::{Error, Result, fail};
use crate::machine::{available_memory, gibibytes, vectorised};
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
    pub unknowns: Vec<usize>,
    own: usize,
    fused: Fused,
    condensed: Option<Condensed>,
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
        let ranges: Vec<_> = self.heads.chunk_by(|a, b| a + 1 == *b).collect();
        let show = |range: &&[usize]| if let [first, .., last] = range { format!("{first} to {last}") } else { range[0].to_string() };
        let shown: Vec<_> = ranges.iter().take(MOST_SHOWN).map(show).collect();
        let more = if ranges.len() > MOST_SHOWN { format!(" and more, {} in all", self.heads.len()) } else { String::new() };
        format!("rows {}{more} (counted from 0)", shown.join(", "))
    }

    /// Compares xᵀMy with yᵀMx for two random vectors.
    fn check_symmetric(&self, name: &str, matrix: &Csr) -> Result<()> {
        let random: Vec<[f64; 2]> = (0..matrix.rows()).map(|row| [signed_at(1, row), signed_at(2, row)]).collect();
        let (difference, square) = matrix.all_entries().fold((0.0, 0.0), |(difference, square): (f64, f64), (i, j, value)| {
            (difference + value * (random[i][0] * random[j][1] - random[i][1] * random[j][0]), square + value * value)
        });
        if difference.abs() > MOST_ASYMMETRY * square.sqrt() {
            fail!(Numerical, "the block of {name} on {} is not symmetric; it needs both its triangles", self.describe_rows());
        }
        Ok(())
    }

    fn factor(&self, symbolic: Option<Symbolic>) -> Result<Factor> {
        let symbolic = symbolic.or_else(|| {
            let is_wanted = |row: usize| [&self.gh, &self.b, &self.c].iter().any(|block| block.starts[row] < block.starts[row + 1]);
            let mut is_wanted: Vec<bool> = (0..self.heads.len()).map(is_wanted).collect();
            self.gh.columns.iter().for_each(|&column| is_wanted[column as usize] = true);
            Symbolic::new(&self.a, &is_wanted)
        });
        let symbolic = symbolic.ok_or_else(|| Error::OutOfRange(format!("the factor of the block of A on {} is too large", self.describe_rows())))?;
        let refusal = || {
            let rows = self.describe_rows();
            Error::Numerical(format!("the block of A on {rows} is not positive definite; each fracture needs a fixed head or the Robin term of a trace"))
        };
        Factor::new(symbolic, &self.a).ok_or_else(refusal)
    }
}

fn sorted_columns(matrix: &Csr) -> Vec<usize> {
    let mut columns: Vec<usize> = matrix.columns.iter().map(|&column| column as usize).collect();
    columns.sort_unstable();
    columns.dedup();
    columns
}

impl Fracture {
    /// `symbolic` is that of an earlier fracture with the same pattern.
    pub fn new(blocks: &Blocks, alpha: f64, form: Form, symbolic: Option<Symbolic>) -> Result<Self> {
        blocks.check_symmetric("A", &blocks.a)?;
        blocks.check_symmetric("Gh", &blocks.gh)?;
        let factor = blocks.factor(symbolic)?;
        let (own, mut others) = (sorted_columns(&blocks.c), sorted_columns(&blocks.b));
        others.retain(|column| own.binary_search(column).is_err());
        let local = |column: usize| own.binary_search(&column).map_or_else(|_| others.partition_point(|&other| other < column), |at| others.len() + at) as u32;

        let positions = &factor.symbolic.positions;
        let lower = blocks.gh.all_entries().filter(|(row, column, _)| column <= row);
        let gh = lower.map(|(i, j, value)| Entry { row: positions[i], column: positions[j], value: if i == j { value / 2.0 } else { value } }).collect();
        let of_c = blocks.c.all_entries().map(|(row, column, value)| (local(column), positions[row], [value, 0.0]));
        let of_b = blocks.b.all_entries().map(|(row, column, value)| (local(column), positions[row], [0.0, alpha * value]));
        let mut couplings: Vec<_> = of_c.chain(of_b).collect();
        couplings.sort_unstable_by_key(|&(column, row, _)| u64::from(column) << 32 | u64::from(row));
        let (mut both, mut b_only) = (Vec::with_capacity(blocks.c.values.len()), Vec::new());
        for same in couplings.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1)) {
            let ((column, row, _), [c, b]) = (same[0], [0, 1].map(|part| same.iter().map(|entry| entry.2[part]).sum::<f64>()));
            if c == 0.0 { b_only.push(Entry { row, column, value: b }) } else { both.push(Entry { row, column, value: [c, b] }) }
        }
        b_only.shrink_to_fit();
        let fused = Fused { factor, gh, both, b_only };

        let is_dense = form == Form::Dense || (form == Form::Auto && Condensed::cycles(own.len(), others.len()) < fused.cycles());
        let bytes = 8 * Condensed::entries(own.len(), others.len());
        if is_dense && bytes > 1 << 28 && bytes > available_memory() {
            fail!(OutOfRange, "the dense form of the fracture on {} needs {}; use -mat_dfn_schur_form sparse", blocks.describe_rows(), gibibytes(bytes as f64));
        }
        let condensed = is_dense.then(|| Condensed::new(&fused, own.len(), others.len()));
        Ok(Self { own: own.len(), unknowns: [others, own].concat(), fused, condensed })
    }

    /// Replaces the global unknowns by their indices in the vectors to come, keeping their order.
    pub fn renumber(&mut self, index: impl Fn(usize) -> usize) {
        self.unknowns.iter_mut().for_each(|unknown| *unknown = index(*unknown));
        let columns = self.fused.both.iter_mut().map(|entry| &mut entry.column).chain(self.fused.b_only.iter_mut().map(|entry| &mut entry.column));
        columns.for_each(|column| *column = self.unknowns[*column as usize] as u32);
        self.fused.both.sort_by_key(|entry| entry.column);
        self.fused.b_only.sort_by_key(|entry| entry.column);
    }

    pub fn into_symbolic(self) -> Symbolic {
        self.fused.factor.symbolic
    }

    pub fn is_dense(&self) -> bool {
        self.condensed.is_some()
    }

    pub fn factor_entries(&self) -> usize {
        self.fused.factor.symbolic.entries_from(0)
    }

    /// The range of indices that a product adds to.
    pub fn span(&self) -> Range<usize> {
        self.unknowns.iter().copied().min().unwrap_or(usize::MAX)..self.unknowns.iter().max().map_or(0, |last| last + 1)
    }

    pub fn cycles(&self) -> f64 {
        match &self.condensed {
            _ if self.own == 0 => 0.0,
            Some(_) => Condensed::cycles(self.own, self.unknowns.len() - self.own),
            None => self.fused.cycles(),
        }
    }

    pub fn flops(&self) -> f64 {
        let Fused { factor, gh, both, b_only } = &self.fused;
        4.0 * match &self.condensed {
            _ if self.own == 0 => 0,
            Some(_) => Condensed::entries(self.own, self.unknowns.len() - self.own),
            None => 2 * factor.symbolic.entries_from(factor.symbolic.first_needed) + gh.len() + 2 * both.len() + b_only.len(),
        } as f64
    }

    pub fn scratch_length(&self) -> usize {
        2 * self.fused.factor.size().max(self.unknowns.len())
    }

    /// Adds the fracture's part of S r to `y`, which begins with index `offset`.
    pub fn multiply(&self, r: &[f64], y: &mut [f64], offset: usize, scratch: &mut [f64]) {
        match &self.condensed {
            _ if self.own == 0 => (),
            None => self.fused.multiply(r.as_chunks::<1>().0, y.as_chunks_mut().0, offset, scratch.as_chunks_mut().0),
            Some(condensed) => {
                let (gathered, image) = scratch[..2 * self.unknowns.len()].split_at_mut(self.unknowns.len());
                gathered.iter_mut().zip(&self.unknowns).for_each(|(value, &unknown)| *value = r[unknown]);
                image.fill(0.0);
                vectorised(
                    #[inline(always)]
                    || condensed.multiply(gathered, image),
                );
                image.iter().zip(&self.unknowns).for_each(|(value, &unknown)| y[unknown - offset] += value);
            }
        }
    }

    /// The fracture's part of the diagonal of S, by index.
    pub fn diagonal(&self) -> Vec<(usize, f64)> {
        let own = &self.unknowns[self.unknowns.len() - self.own..];
        let by_solves = || self.fused.diagonal(&own.iter().map(|&unknown| unknown as u32).collect::<Vec<_>>());
        own.iter().copied().zip(self.condensed.as_ref().map_or_else(by_solves, Condensed::diagonal)).collect()
    }

    /// h and −p in the factor's order, given (q, fʰ) for each head.
    fn eliminate(&self, sources: &[[f64; 2]], u: Option<&[f64]>) -> [Vec<f64>; 2] {
        let [mut h, mut negative_p] = [vec![0.0; sources.len()], vec![0.0; sources.len()]];
        for (&[q, fh], &position) in sources.iter().zip(&self.fused.factor.symbolic.positions) {
            (h[position as usize], negative_p[position as usize]) = (q, -fh);
        }
        self.fused.eliminate(u, &mut h, &mut negative_p);
        [h, negative_p]
    }

    /// Subtracts the fracture's part of the right-hand side, αBᵀh₀ + CᵀA⁻¹(fʰ − Gʰh₀) with h₀ = A⁻¹q, from `y`.
    pub fn subtract_rhs(&self, sources: &[[f64; 2]], y: &mut [f64]) {
        let [h, negative_p] = self.eliminate(sources, None);
        self.fused.subtract_couplings(&h, &negative_p, y);
    }

    /// (h, p) for each head, given (q, fʰ).
    pub fn recover(&self, sources: &[[f64; 2]], u: &[f64]) -> Vec<[f64; 2]> {
        let [h, negative_p] = self.eliminate(sources, Some(u));
        self.fused.factor.symbolic.positions.iter().map(|&position| [h[position as usize], -negative_p[position as usize]]).collect()
    }
}
