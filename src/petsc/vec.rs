//! `Vec`.

use std::ffi::CStr;
use std::ops::{Deref, DerefMut, Range};
use std::ptr::{null, null_mut};

use super::{Comm, Handle, borrowed_slice, c_string, ffi};
use crate::error::Result;
use crate::sparse::{Int, dot};

/// A `Vec`. Whatever changes its values takes `&mut self`.
pub type Vector = Handle<ffi::_p_Vec>;

impl Vector {
    /// Collective. A vector whose local part is a copy of `values`.
    pub fn from_local(comm: Comm, values: &[f64]) -> Result<Self> {
        let mut vector = Self::in_blocks(comm, values.len(), 1)?;
        vector.overwrite()?.copy_from_slice(values);
        Ok(vector)
    }

    /// Collective. A vector of zeros with `length` entries on this rank.
    pub(crate) fn in_blocks(comm: Comm, length: usize, block_size: usize) -> Result<Self> {
        Self::of_type(comm, c"standard", length, block_size)
    }

    /// Collective. The same with this vector's type.
    pub(crate) fn with_length(&self, length: usize, block_size: usize) -> Result<Self> {
        Self::of_type(
            self.comm()?,
            &c_string(&self.type_name()?),
            length,
            block_size,
        )
    }

    fn of_type(comm: Comm, kind: &CStr, length: usize, block_size: usize) -> Result<Self> {
        let vector = Self::created(|new| call!(VecCreate(comm.raw, new)))?;
        call!(VecSetSizes(vector.raw(), length as Int, -1))?;
        if block_size > 1 {
            call!(VecSetBlockSize(vector.raw(), block_size as Int))?;
        }
        call!(VecSetType(vector.raw(), kind.as_ptr()))?;
        Ok(vector)
    }

    /// A vector of the same shape, with unspecified values.
    pub fn duplicate(&self) -> Result<Self> {
        Self::created(|new| call!(VecDuplicate(self.raw(), new)))
    }

    pub fn copied(&self) -> Result<Self> {
        let mut copy = self.duplicate()?;
        copy.copy_from(self)?;
        Ok(copy)
    }

    /// Whether PETSc's operations can mix the two.
    pub(crate) fn mixes_with(&self, other: &Self) -> Result<bool> {
        if self.is_plain()? {
            return other.is_plain();
        }
        self.has_type_of(other)
    }

    /// The same values in a vector that mixes with `template`.
    pub(crate) fn into_kind_of(self, template: &Self) -> Result<Self> {
        if self.mixes_with(template)? {
            return Ok(self);
        }
        let mut copy = template.duplicate()?;
        copy.overwrite()?.copy_from_slice(&self.read()?);
        Ok(copy)
    }

    pub fn global_size(&self) -> Result<usize> {
        let mut size = 0;
        call!(VecGetSize(self.raw(), &mut size))?;
        Ok(size as usize)
    }

    pub fn local_size(&self) -> Result<usize> {
        let mut size = 0;
        call!(VecGetLocalSize(self.raw(), &mut size))?;
        Ok(size as usize)
    }

    pub fn owned_range(&self) -> Result<Range<usize>> {
        let mut start = 0;
        let mut end = 0;
        call!(VecGetOwnershipRange(self.raw(), &mut start, &mut end))?;
        Ok(start as usize..end as usize)
    }

    /// Whether the values are a plain array in main memory, so that reading it costs no copy.
    pub fn is_plain(&self) -> Result<bool> {
        Ok(self.has_type(c"seq")? || self.has_type(c"mpi")?)
    }

    pub fn read(&self) -> Result<ReadGuard<'_>> {
        let length = self.local_size()?;
        let mut data = null();
        call!(VecGetArrayRead(self.raw(), &mut data))?;
        Ok(ReadGuard {
            vector: self,
            data,
            length,
        })
    }

    pub fn modify(&mut self) -> Result<WriteGuard<'_>> {
        let length = self.local_size()?;
        let mut data = null_mut();
        call!(VecGetArray(self.raw(), &mut data))?;
        Ok(WriteGuard {
            vector: self,
            data,
            length,
            overwrites: false,
        })
    }

    /// The array, for a caller that sets every entry.
    pub fn overwrite(&mut self) -> Result<WriteGuard<'_>> {
        let length = self.local_size()?;
        let mut data = null_mut();
        call!(VecGetArrayWrite(self.raw(), &mut data))?;
        Ok(WriteGuard {
            vector: self,
            data,
            length,
            overwrites: true,
        })
    }

    /// Sets each entry from its global index.
    pub fn fill_with(&mut self, mut value: impl FnMut(usize) -> f64) -> Result<()> {
        let range = self.owned_range()?;
        for (entry, index) in self.overwrite()?.iter_mut().zip(range) {
            *entry = value(index);
        }
        Ok(())
    }

    pub fn fill(&mut self, value: f64) -> Result<()> {
        call!(VecSet(self.raw(), value))
    }

    /// Marks a result as failed, in the way that every KSP notices.
    pub fn fill_with_infinity(&mut self) -> Result<()> {
        call!(pn_vec_set_inf(self.raw()))
    }

    pub fn copy_from(&mut self, other: &Self) -> Result<()> {
        call!(VecCopy(other.raw(), self.raw()))
    }

    pub fn scale(&mut self, factor: f64) -> Result<()> {
        call!(VecScale(self.raw(), factor))
    }

    /// self += factor · x
    pub fn add(&mut self, factor: f64, x: &Self) -> Result<()> {
        call!(VecAXPY(self.raw(), factor, x.raw()))
    }

    /// self = own · self + Σ factor · x. With `own` zero, the old values are not read.
    pub fn combine(&mut self, mut own: f64, mut terms: &[(f64, &Self)]) -> Result<()> {
        if own == 0.0 {
            let Some(((factor, first), rest)) = terms.split_first() else {
                return self.fill(0.0);
            };
            self.copy_from(first)?;
            own = *factor;
            terms = rest;
        }
        if terms.is_empty() {
            return self.scale(own);
        }
        for pair in terms.chunks(2) {
            match *pair {
                [(a, x), (b, y)] => call!(VecAXPBYPCZ(self.raw(), a, b, own, x.raw(), y.raw()))?,
                [(a, x)] => call!(VecAXPBY(self.raw(), a, own, x.raw()))?,
                _ => unreachable!("a chunk has one term or two"),
            }
            own = 1.0;
        }
        Ok(())
    }

    /// self += Σ factor · vector, with two vectors to each pass.
    pub(crate) fn add_each(
        &mut self,
        mut factors: impl Iterator<Item = f64>,
        vectors: &[Self],
    ) -> Result<()> {
        let mut term = |vector| (factors.next().expect("one for each vector"), vector);
        for pair in vectors.chunks(2) {
            match pair {
                [first, second] => self.combine(1.0, &[term(first), term(second)])?,
                _ => self.combine(1.0, &[term(&pair[0])])?,
            }
        }
        Ok(())
    }

    /// This rank's share of the dot product with each of the `others`.
    pub(crate) fn append_local_dots(&self, others: &[Self], dots: &mut Vec<f64>) -> Result<()> {
        for other in others {
            dots.push(other.local_dot(self)?);
        }
        Ok(())
    }

    /// self = x ∘ y, entry by entry.
    pub fn set_product(&mut self, x: &Self, y: &Self) -> Result<()> {
        call!(VecPointwiseMult(self.raw(), x.raw(), y.raw()))
    }

    /// self = self ∘ x, entry by entry.
    pub fn multiply_by(&mut self, x: &Self) -> Result<()> {
        call!(VecPointwiseMult(self.raw(), self.raw(), x.raw()))
    }

    /// This rank's share of the dot product.
    pub fn local_dot(&self, other: &Self) -> Result<f64> {
        // A nested vector's own local product is a global one.
        if self.has_type(c"nest")? || other.has_type(c"nest")? {
            let values = self.read()?;
            return Ok(if self == other {
                dot(&values, &values)
            } else {
                dot(&values, &other.read()?)
            });
        }
        let mut product = 0.0;
        call!(pn_vec_dot_local(self.raw(), other.raw(), &mut product))?;
        Ok(product)
    }

    /// Collective.
    pub fn dot(&self, other: &Self) -> Result<f64> {
        let [product] = self.comm()?.sum([self.local_dot(other)?])?;
        Ok(product)
    }

    /// Collective. The 2-norm.
    pub fn norm(&self) -> Result<f64> {
        let mut norm = 0.0;
        call!(VecNorm(self.raw(), ffi::NORM_2, &mut norm))?;
        Ok(norm)
    }
}

/// The local values of a vector, for reading.
pub struct ReadGuard<'a> {
    vector: &'a Vector,
    data: *const f64,
    length: usize,
}

impl Deref for ReadGuard<'_> {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        // SAFETY: PETSc keeps the array in place until it is restored.
        unsafe { borrowed_slice(self.data, self.length) }
    }
}

impl Drop for ReadGuard<'_> {
    fn drop(&mut self) {
        let _ = call!(VecRestoreArrayRead(self.vector.raw(), &mut self.data));
    }
}

/// The local values of a vector, for writing.
pub struct WriteGuard<'a> {
    vector: &'a mut Vector,
    data: *mut f64,
    length: usize,
    overwrites: bool,
}

impl Deref for WriteGuard<'_> {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        // SAFETY: PETSc keeps the array in place until it is restored.
        unsafe { borrowed_slice(self.data, self.length) }
    }
}

impl DerefMut for WriteGuard<'_> {
    fn deref_mut(&mut self) -> &mut [f64] {
        if self.length == 0 {
            return &mut [];
        }
        // SAFETY: as above, and PETSc refuses to apply an operator with one vector as input and output.
        unsafe { std::slice::from_raw_parts_mut(self.data, self.length) }
    }
}

impl Drop for WriteGuard<'_> {
    fn drop(&mut self) {
        let _ = if self.overwrites {
            call!(VecRestoreArrayWrite(self.vector.raw(), &mut self.data))
        } else {
            call!(VecRestoreArray(self.vector.raw(), &mut self.data))
        };
    }
}
