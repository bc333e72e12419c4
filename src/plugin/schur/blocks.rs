//! One value for each of the five matrices of the block system, and the sizes that they must have.

use crate::error::{Result, fail};

/// The five matrices of the block system.
#[derive(Clone, Debug)]
pub struct SchurBlocks<T> {
    pub a: T,
    pub gh: T,
    pub gu: T,
    pub b: T,
    pub c: T,
}

impl<T> SchurBlocks<T> {
    pub const NAMES: [&str; 5] = ["A", "Gh", "Gu", "B", "C"];

    /// In the order of `NAMES`.
    pub fn all(&self) -> [&T; 5] {
        [&self.a, &self.gh, &self.gu, &self.b, &self.c]
    }

    /// Makes each block from its place in `NAMES`, in that order.
    pub fn try_from_fn<E>(mut make: impl FnMut(usize) -> Result<T, E>) -> Result<Self, E> {
        Ok(Self {
            a: make(0)?,
            gh: make(1)?,
            gu: make(2)?,
            b: make(3)?,
            c: make(4)?,
        })
    }

    /// Each block with its name.
    pub(crate) fn named(&self) -> impl Iterator<Item = (&'static str, &T)> {
        SchurBlocks::<()>::NAMES.into_iter().zip(self.all())
    }

    /// Converts each block, in the order of `NAMES`.
    pub(crate) fn try_map<U>(
        &self,
        mut convert: impl FnMut(&T) -> Result<U>,
    ) -> Result<SchurBlocks<U>> {
        let all = self.all();
        SchurBlocks::try_from_fn(|index| convert(all[index]))
    }
}

impl SchurBlocks<(usize, usize)> {
    /// Checks the rows and columns of each block against those of A and Gu.
    pub fn check_sizes(&self) -> Result<()> {
        let (heads, _) = self.a;
        let (unknowns, _) = self.gu;

        let square = || "square".to_string();
        let fitting = |columns: usize| {
            format!("{heads} x {columns}, as A has {heads} rows and Gu has {unknowns}")
        };

        check_size("A", self.a, (heads, heads), square())?;
        check_size("Gh", self.gh, (heads, heads), fitting(heads))?;
        check_size("Gu", self.gu, (unknowns, unknowns), square())?;
        check_size("B", self.b, (heads, unknowns), fitting(unknowns))?;
        check_size("C", self.c, (heads, unknowns), fitting(unknowns))
    }
}

/// `demand` puts the `wanted` size into words.
fn check_size(
    name: &str,
    found: (usize, usize),
    wanted: (usize, usize),
    demand: String,
) -> Result<()> {
    if found != wanted {
        let (rows, columns) = found;
        fail!(
            Mismatch,
            "the sizes do not fit: {name} is {rows} x {columns}, but must be {demand}"
        );
    }
    Ok(())
}
