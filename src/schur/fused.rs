//! A fracture in its sparse form: all its work between the two exchanges, with four triangular solves.

use super::cholesky::{Factor, add_scaled};
use crate::machine::vectorised;

/// Right-hand sides that are solved together during set-up.
pub const BATCH: usize = 8;
pub type Batch = [f64; BATCH];

/// An entry in a flat list: rows this short would spend their time on mispredicted loop ends.
#[derive(Clone, Copy)]
pub struct Entry<V> {
    /// A head, by its position in the factor.
    pub row: u32,
    pub column: u32,
    pub value: V,
}

pub struct Fused {
    pub factor: Factor,
    /// The lower triangle of Gʰ, with its diagonal halved.
    pub gh: Vec<Entry<f64>>,
    /// C and αB where C has an entry.
    pub both: Vec<Entry<[f64; 2]>>,
    /// The rest of αB.
    pub b_only: Vec<Entry<f64>>,
}

impl Fused {
    /// t += C r and g −= αB r
    #[inline(always)]
    fn spread<const W: usize>(&self, r: &[[f64; W]], t: &mut [[f64; W]], g: &mut [[f64; W]]) {
        for entry in &self.both {
            let r = r[entry.column as usize];
            add_scaled(&mut t[entry.row as usize], entry.value[0], &r);
            add_scaled(&mut g[entry.row as usize], -entry.value[1], &r);
        }
        for entry in &self.b_only {
            add_scaled(&mut g[entry.row as usize], -entry.value, &r[entry.column as usize]);
        }
    }

    /// g += Gʰ t
    #[inline(always)]
    fn add_gh<const W: usize>(&self, t: &[[f64; W]], g: &mut [[f64; W]]) {
        for entry in &self.gh {
            add_scaled(&mut g[entry.row as usize], entry.value, &t[entry.column as usize]);
            add_scaled(&mut g[entry.column as usize], entry.value, &t[entry.row as usize]);
        }
    }

    /// t = A⁻¹t and g = A⁻¹(g + Gʰt), from column `first` of the factor on.
    #[inline(always)]
    fn solve_pair<const W: usize>(&self, first: usize, t: &mut [[f64; W]], g: &mut [[f64; W]]) {
        self.factor.solve(first, t);
        self.add_gh(t, g);
        self.factor.solve(first, g);
    }

    /// y += Cᵀg − αBᵀt, where `y` begins with unknown `offset`.
    #[inline(always)]
    fn collect<const W: usize>(&self, t: &[[f64; W]], g: &[[f64; W]], y: &mut [[f64; W]], offset: usize) {
        for entry in &self.both {
            let mut sum = [0.0; W];
            add_scaled(&mut sum, entry.value[0], &g[entry.row as usize]);
            add_scaled(&mut sum, -entry.value[1], &t[entry.row as usize]);
            add_scaled(&mut y[entry.column as usize - offset], 1.0, &sum);
        }
        for entry in &self.b_only {
            add_scaled(&mut y[entry.column as usize - offset], -entry.value, &t[entry.row as usize]);
        }
    }

    /// Two zeroed vectors of heads, as far as the product needs them.
    #[inline(always)]
    fn zeroed<'a, const W: usize>(&self, scratch: &'a mut [[f64; W]]) -> (&'a mut [[f64; W]], &'a mut [[f64; W]]) {
        let (t, g) = scratch[..2 * self.factor.size()].split_at_mut(self.factor.size());
        t[self.factor.symbolic.first_needed..].fill([0.0; W]);
        g[self.factor.symbolic.first_needed..].fill([0.0; W]);
        (t, g)
    }

    /// y += CᵀA⁻¹(Gʰt − αB r) − αBᵀt with t = A⁻¹C r. `scratch` holds two vectors of heads.
    #[inline(always)]
    pub fn multiply<const W: usize>(&self, r: &[[f64; W]], y: &mut [[f64; W]], offset: usize, scratch: &mut [[f64; W]]) {
        let (t, g) = self.zeroed(scratch);
        self.spread(r, t, g);
        self.solve_pair(self.factor.symbolic.first_needed, t, g);
        self.collect(t, g, y, offset);
    }

    /// The paper's Algorithm 4 for the unknowns in `own`, a batch of columns of Z = A⁻¹C at a time:
    /// zᵢᵀ(Gʰzᵢ − 2αbᵢ).
    pub fn diagonal(&self, own: &[u32]) -> Vec<f64> {
        let mut scratch = vec![[0.0; BATCH]; 2 * self.factor.size()];
        let mut diagonal = Vec::with_capacity(own.len());
        for batch in own.chunks(BATCH) {
            let (z, g) = self.zeroed(&mut scratch);
            for (lane, &column) in batch.iter().enumerate() {
                for entry in in_column(&self.both, column) {
                    z[entry.row as usize][lane] = entry.value[0];
                    g[entry.row as usize][lane] = -2.0 * entry.value[1];
                }
                in_column(&self.b_only, column).iter().for_each(|entry| g[entry.row as usize][lane] = -2.0 * entry.value);
            }
            let first = self.factor.symbolic.first_needed;
            vectorised(
                #[inline(always)]
                || {
                    self.factor.solve(first, z);
                    self.add_gh(z, g);
                },
            );
            let sums = z.iter().zip(&*g).skip(first).fold([0.0; BATCH], |sums: Batch, (z, g)| std::array::from_fn(|lane| sums[lane] + z[lane] * g[lane]));
            diagonal.extend(&sums[..batch.len()]);
        }
        diagonal
    }

    /// h = A⁻¹(q + C u) and −p = A⁻¹(Gʰh − αB u − fʰ), in the factor's order. They come in as q and −fʰ.
    pub fn eliminate(&self, u: Option<&[f64]>, h: &mut [f64], negative_p: &mut [f64]) {
        let (t, g) = (h.as_chunks_mut::<1>().0, negative_p.as_chunks_mut().0);
        u.iter().for_each(|u| self.spread(u.as_chunks().0, t, g));
        self.solve_pair(0, t, g);
    }

    /// y −= αBᵀh + Cᵀp
    pub fn subtract_couplings(&self, h: &[f64], negative_p: &[f64], y: &mut [f64]) {
        self.collect(h.as_chunks::<1>().0, negative_p.as_chunks().0, y.as_chunks_mut().0, 0);
    }

    /// The modelled processor cycles of a product.
    pub fn cycles(&self) -> f64 {
        let first = self.factor.symbolic.first_needed;
        let couplings = 5 * self.both.len() + 4 * self.b_only.len() + 3 * self.gh.len();
        (5 * self.factor.symbolic.entries_from(first) + 30 * (self.factor.size() - first) + couplings) as f64
    }
}

/// The entries of one column, from a list sorted by columns.
fn in_column<V>(entries: &[Entry<V>], column: u32) -> &[Entry<V>] {
    &entries[entries.partition_point(|entry| entry.column < column)..entries.partition_point(|entry| entry.column <= column)]
}
