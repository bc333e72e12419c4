//! The four stages of a product with a fracture in its sparse form, on `W` vectors at once.

use super::sweeps::{Flat, Index, List, Lower, add_scaled, scale};

/// A⁻¹
pub(super) enum Inverse<'a, I> {
    ByColumns(Lower<'a, I>),
    /// It needs all heads.
    Flat(Flat<'a, I>),
}

impl<I: Index> Inverse<'_, I> {
    /// # Safety
    /// It is a valid factor.
    #[inline(always)]
    unsafe fn solve<const W: usize>(&self, first: usize, x: &mut [[f64; W]]) {
        // SAFETY: the caller's promise.
        unsafe {
            match self {
                Self::ByColumns(lower) => lower.solve(first, x),
                Self::Flat(flat) => flat.solve(x),
            }
        }
    }
}

/// A fracture's matrices, with −αB = ratio · C + E.
///
/// The stages skip bounds checks, so `inverse` must be a valid factor, and each entry of the lists must lie within
/// `heads` and `unknowns`. Only `Fused` makes one, from arrays that it has checked.
pub(super) struct Stages<'a, I> {
    pub inverse: Inverse<'a, I>,
    /// Its lower triangle, with the diagonal halved.
    pub gh: List<'a, I>,
    pub c: List<'a, I>,
    pub e: List<'a, I>,
    pub ratio: f64,
    pub heads: usize,
    /// Gʰ, C and E touch no head before this one.
    pub first_needed: usize,
    pub unknowns: usize,
}

impl<I: Index> Stages<'_, I> {
    /// t = C r and g = −αB r, from head `first` on.
    #[inline(always)]
    pub fn spread<const W: usize>(
        &self,
        first: usize,
        r: &[[f64; W]],
        t: &mut [[f64; W]],
        g: &mut [[f64; W]],
    ) {
        assert!(t.len() == self.heads && g.len() == self.heads && r.len() == self.unknowns);

        t[first..].fill([0.0; W]);
        // SAFETY: `Fused::new` checked each entry against the lengths just checked.
        unsafe { self.c.add::<false, W>(r, t) };

        for (g, t) in g[first..].iter_mut().zip(&t[first..]) {
            scale(g, self.ratio, t);
        }
        // SAFETY: the same holds for E.
        unsafe { self.e.add::<false, W>(r, g) };
    }

    /// t = A⁻¹t, and then g += Gʰt.
    #[inline(always)]
    pub fn solve_first<const W: usize>(
        &self,
        first: usize,
        t: &mut [[f64; W]],
        g: &mut [[f64; W]],
    ) {
        assert!(t.len() == self.heads && g.len() == self.heads);

        // SAFETY: the factor is a copy of a valid one, and `Fused::new` checked each entry of Gʰ.
        unsafe {
            self.inverse.solve(first, t);
            self.gh.add_both(t, g);
        }
    }

    /// g = A⁻¹g
    #[inline(always)]
    pub fn solve_second<const W: usize>(&self, first: usize, g: &mut [[f64; W]]) {
        // SAFETY: the factor is a copy of a valid one.
        unsafe { self.inverse.solve(first, g) }
    }

    /// y += Cᵀg − αBᵀt. It spoils g.
    #[inline(always)]
    pub fn collect<const W: usize>(&self, t: &[[f64; W]], g: &mut [[f64; W]], y: &mut [[f64; W]]) {
        assert!(t.len() == self.heads && g.len() == self.heads && y.len() == self.unknowns);

        let first = self.first_needed;
        for (g, t) in g[first..].iter_mut().zip(&t[first..]) {
            add_scaled(g, self.ratio, t);
        }

        // SAFETY: `Fused::new` checked each entry against the lengths just checked.
        unsafe {
            self.c.add::<true, W>(g, y);
            self.e.add::<true, W>(t, y);
        }
    }

    /// As [`Self::spread`] if the first half of `r` mirrors the second, with t and g side by side in `pairs`.
    #[inline(always)]
    pub fn spread_mirrored(
        &self,
        r: &[f64],
        t: &mut [[f64; 1]],
        g: &mut [[f64; 1]],
        pairs: &mut [[f64; 2]],
    ) {
        let (on_unknowns, on_heads) =
            pairs[..self.unknowns + self.heads].split_at_mut(self.unknowns);
        let (mirrors, own) = r.split_at(self.unknowns / 2);
        for (pair, (own, mirror)) in on_unknowns[mirrors.len()..]
            .iter_mut()
            .zip(own.iter().zip(mirrors))
        {
            *pair = [*own, self.ratio * (own + mirror)];
        }

        on_heads.fill([0.0; 2]);
        // SAFETY: `Fused::new` checked each entry against the lengths of these two slices.
        unsafe { self.c.add::<false, 2>(on_unknowns, on_heads) };
        for (([t], [g]), pair) in t.iter_mut().zip(g).zip(on_heads) {
            [*t, *g] = *pair;
        }
    }

    /// As [`Self::collect`], likewise.
    #[inline(always)]
    pub fn collect_mirrored(
        &self,
        t: &[[f64; 1]],
        g: &[[f64; 1]],
        y: &mut [f64],
        pairs: &mut [[f64; 2]],
    ) {
        let (on_unknowns, on_heads) =
            pairs[..self.unknowns + self.heads].split_at_mut(self.unknowns);
        for (pair, ([t], [g])) in on_heads.iter_mut().zip(t.iter().zip(g)) {
            *pair = [g + self.ratio * t, self.ratio * t];
        }

        let (mirrors, own) = y.split_at_mut(self.unknowns / 2);
        on_unknowns[mirrors.len()..].fill([0.0; 2]);
        // SAFETY: `Fused::new` checked each entry against the lengths of these two slices.
        unsafe { self.c.add::<true, 2>(on_heads, on_unknowns) };
        let sums = &on_unknowns[mirrors.len()..];
        for ((own, mirror), [to_own, to_mirror]) in own.iter_mut().zip(mirrors).zip(sums) {
            *own += to_own;
            *mirror += to_mirror;
        }
    }
}
