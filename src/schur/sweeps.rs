//! The inner loops of a fracture's sparse form, on `W` vectors at once.
//!
//! They skip the bounds checks, which would cost as much as the arithmetic. Closures are avoided, as they would
//! not inherit the caller's instruction set.

/// A row or a column. Small fractures take 16 bits, as their product is bound by memory.
pub trait Index: Copy + Into<u32> {
    #[inline(always)]
    fn get(self) -> usize {
        self.into() as usize
    }
}

impl Index for u16 {}
impl Index for u32 {}

/// y += factor · x
#[inline(always)]
pub fn add_scaled<const W: usize>(y: &mut [f64; W], factor: f64, x: &[f64; W]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

/// y = factor · x
#[inline(always)]
pub fn scale<const W: usize>(y: &mut [f64; W], factor: f64, x: &[f64; W]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y = factor * x;
    }
}

/// A Cholesky factor by columns, each of which starts with the inverse of its diagonal entry.
#[derive(Clone, Copy)]
pub struct Lower<'a, I> {
    pub starts: &'a [I],
    pub rows: &'a [I],
    pub values: &'a [f64],
}

impl<I: Index> Lower<'_, I> {
    /// Solves LLᵀx = x, with the columns from `first` on.
    ///
    /// # Safety
    /// The starts rise strictly from 0 to the number of rows and values, and each row is below the size.
    #[inline(always)]
    pub unsafe fn solve<const W: usize>(&self, first: usize, x: &mut [[f64; W]]) {
        assert_eq!(x.len() + 1, self.starts.len());

        // SAFETY: the caller's promise, and `x` has the size of the factor.
        unsafe {
            self.forward(first, x);
            self.backward(first, x);
        }
    }

    /// x = L⁻¹x
    ///
    /// # Safety
    /// As for [`Self::solve`], and `x` has the size of the factor.
    #[inline(always)]
    unsafe fn forward<const W: usize>(&self, first: usize, x: &mut [[f64; W]]) {
        for column in first..x.len() {
            let start = self.starts[column].get();
            let end = self.starts[column + 1].get();

            // A batch of unit vectors is zero on most of the way forward.
            if W > 1 && x[column] == [0.0; W] {
                continue;
            }

            // SAFETY: the caller's promise covers each entry of the column, and its row.
            unsafe {
                let inverse_diagonal = *self.values.get_unchecked(start);
                let mut solved = [0.0; W];
                scale(&mut solved, inverse_diagonal, &x[column]);
                x[column] = solved;

                for entry in start + 1..end {
                    let row = self.rows.get_unchecked(entry).get();
                    let value = *self.values.get_unchecked(entry);
                    add_scaled(x.get_unchecked_mut(row), -value, &solved);
                }
            }
        }
    }

    /// x = L⁻ᵀx
    ///
    /// # Safety
    /// As for [`Self::solve`], and `x` has the size of the factor.
    #[inline(always)]
    unsafe fn backward<const W: usize>(&self, first: usize, x: &mut [[f64; W]]) {
        for column in (first..x.len()).rev() {
            let start = self.starts[column].get();
            let end = self.starts[column + 1].get();
            let mut rest = x[column];

            // SAFETY: the caller's promise covers each entry of the column, and its row.
            unsafe {
                // Backwards, so that the rows solved last, which may not be ready yet, are needed last.
                for entry in (start + 1..end).rev() {
                    let value = *self.values.get_unchecked(entry);
                    let row = self.rows.get_unchecked(entry).get();
                    add_scaled(&mut rest, -value, x.get_unchecked(row));
                }

                let inverse_diagonal = *self.values.get_unchecked(start);
                scale(&mut x[column], inverse_diagonal, &rest);
            }
        }
    }
}

/// A matrix as one flat list: rows this short would spend their time on mispredicted loop ends.
#[derive(Clone, Copy)]
pub struct List<'a, I> {
    /// The row and the column of each value.
    pub places: &'a [[I; 2]],
    pub values: &'a [f64],
}

impl<I: Index> List<'_, I> {
    /// y += M x, or Mᵀx if `TRANSPOSED`.
    ///
    /// # Safety
    /// The vectors are long enough for each row and column.
    #[inline(always)]
    pub unsafe fn add<const TRANSPOSED: bool, const W: usize>(
        &self,
        x: &[[f64; W]],
        y: &mut [[f64; W]],
    ) {
        for (place, &value) in self.places.iter().zip(self.values) {
            let to = place[usize::from(TRANSPOSED)].get();
            let from = place[usize::from(!TRANSPOSED)].get();
            // SAFETY: the caller's promise.
            unsafe { add_scaled(y.get_unchecked_mut(to), value, x.get_unchecked(from)) };
        }
    }

    /// y += (M + Mᵀ) x
    ///
    /// # Safety
    /// Both vectors are long enough for the rows and for the columns.
    #[inline(always)]
    pub unsafe fn add_both<const W: usize>(&self, x: &[[f64; W]], y: &mut [[f64; W]]) {
        for ([row, column], &value) in self.places.iter().zip(self.values) {
            let (row, column) = (row.get(), column.get());
            // SAFETY: the caller's promise.
            unsafe {
                add_scaled(y.get_unchecked_mut(row), value, x.get_unchecked(column));
                add_scaled(y.get_unchecked_mut(column), value, x.get_unchecked(row));
            }
        }
    }
}

/// A small factor LDLᵀ, whose columns are too short for loops of their own.
#[derive(Clone, Copy)]
pub struct Flat<'a, I> {
    /// −L below its unit diagonal. Each entry comes after all of the row that its column names.
    pub steps: List<'a, I>,
    pub inverse_pivots: &'a [f64],
}

impl<I: Index> Flat<'_, I> {
    /// Solves LDLᵀx = x.
    ///
    /// # Safety
    /// Each row and column is below the number of pivots.
    #[inline(always)]
    pub unsafe fn solve<const W: usize>(&self, x: &mut [[f64; W]]) {
        assert_eq!(x.len(), self.inverse_pivots.len());
        let steps = self.steps.places.iter().zip(self.steps.values);

        // SAFETY: the caller's promise, and `x` has that length.
        unsafe {
            for ([row, column], &value) in steps.clone() {
                let solved = *x.get_unchecked(column.get());
                add_scaled(x.get_unchecked_mut(row.get()), value, &solved);
            }
            for (x, &inverse) in x.iter_mut().zip(self.inverse_pivots) {
                let unscaled = *x;
                scale(x, inverse, &unscaled);
            }
            for ([row, column], &value) in steps.rev() {
                let solved = *x.get_unchecked(row.get());
                add_scaled(x.get_unchecked_mut(column.get()), value, &solved);
            }
        }
    }
}
