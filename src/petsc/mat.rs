//! `Mat`.

use std::ffi::c_void;
use std::ptr::{null, null_mut};

use super::{Comm, Handle, Ownership, Vector, borrowed_slice, ffi, truth};
use crate::error::{Result, fail};
use crate::sparse::{CsrView, Int};

const SPANNED_TO_ROUNDING: f64 = 1e-8;

/// A `Mat`.
pub type Matrix = Handle<ffi::_p_Mat>;
/// A `MatNullSpace`.
pub type NullSpace = Handle<ffi::_p_MatNullSpace>;

impl Matrix {
    /// Collective. An AIJ matrix from this rank's rows, whose columns are global and ascending.
    pub fn from_rows(
        comm: Comm,
        rows: CsrView,
        local_columns: usize,
        block_size: usize,
    ) -> Result<Self> {
        let matrix = Self::created(|new| call!(MatCreate(comm.raw, new)))?;
        call!(MatSetSizes(
            matrix.raw(),
            rows.rows() as Int,
            local_columns as Int,
            -1,
            -1
        ))?;
        call!(MatSetBlockSize(matrix.raw(), block_size as Int))?;
        call!(MatSetType(matrix.raw(), c"aij".as_ptr()))?;
        let starts = rows.starts.as_ptr();
        let mut columns = rows.columns.as_ptr();
        let mut values = rows.values.as_ptr();
        // An empty slice has a dangling address, which a debug build of PETSc would probe.
        if rows.values.is_empty() {
            columns = &0;
            values = &0.0;
        }
        call!(MatSeqAIJSetPreallocationCSR(
            matrix.raw(),
            starts,
            columns,
            values
        ))?;
        call!(MatMPIAIJSetPreallocationCSR(
            matrix.raw(),
            starts,
            columns,
            values
        ))?;
        Ok(matrix)
    }

    /// Collective. A square shell with the given operations, which find `context` through the shell.
    ///
    /// # Safety
    /// `context` is what the operations expect, and stays valid until their `destroy`.
    pub unsafe fn shell(
        comm: Comm,
        rows: &Ownership,
        operations: &ffi::pn_mat_operations,
        context: *mut c_void,
    ) -> Result<Self> {
        let local = rows.mine().len() as Int;
        let global = rows.total() as Int;
        let matrix = Self::created(|new| {
            call!(MatCreateShell(
                comm.raw, local, local, global, global, context, new
            ))
        })?;
        call!(pn_mat_install(matrix.raw(), operations))?;
        Ok(matrix)
    }

    /// Promises that the matrix is, and stays, symmetric.
    pub fn flag_symmetric(&self) -> Result<()> {
        call!(MatSetOption(self.raw(), ffi::MAT_SYMMETRIC, truth(true)))?;
        call!(MatSetOption(
            self.raw(),
            ffi::MAT_SYMMETRY_ETERNAL,
            truth(true)
        ))
    }

    /// With it set, a debug build of PETSc raises its own error at a product that is not finite.
    pub fn set_errors_on_failure(&self, errors: bool) -> Result<()> {
        call!(MatSetErrorIfFailure(self.raw(), truth(errors)))
    }

    /// Turns that off until the result is dropped.
    pub(crate) fn without_errors_on_failure(&self) -> Result<ErrorFlag> {
        let flag = self.keep_error_flag();
        self.set_errors_on_failure(false)?;
        Ok(flag)
    }

    /// Restores that flag when the result is dropped.
    pub(crate) fn keep_error_flag(&self) -> ErrorFlag {
        // SAFETY: it reads a field of a live Mat.
        let was_set = unsafe { ffi::pn_mat_errors_on_failure(self.raw()) != 0 };
        ErrorFlag {
            matrix: self.clone(),
            was_set,
        }
    }

    pub fn is_assembled(&self) -> Result<bool> {
        let mut assembled = truth(false);
        call!(MatAssembled(self.raw(), &mut assembled))?;
        Ok(assembled != truth(false))
    }

    /// Global rows and columns.
    pub fn size(&self) -> Result<(usize, usize)> {
        let mut rows = 0;
        let mut columns = 0;
        call!(MatGetSize(self.raw(), &mut rows, &mut columns))?;
        Ok((rows as usize, columns as usize))
    }

    fn ownership(&self, get: impl FnOnce(*mut *const Int) -> Result<()>) -> Result<Ownership> {
        let comm = self.comm()?;
        let mut starts = null();
        get(&mut starts)?;
        // `MatConvert` to MPISELL leaves its result so.
        if starts.is_null() {
            fail!(
                WrongState,
                "the matrix has no ownership ranges: call MatSetUp() on it"
            );
        }
        // SAFETY: a layout holds one start for each rank, and the end.
        let starts = unsafe { borrowed_slice(starts, comm.size() + 1) };
        let starts = starts.iter().map(|&start| start as usize).collect();
        Ok(Ownership::from_starts(comm, starts))
    }

    pub fn row_ownership(&self) -> Result<Ownership> {
        self.ownership(|starts| call!(MatGetOwnershipRanges(self.raw(), starts)))
    }

    pub fn column_ownership(&self) -> Result<Ownership> {
        self.ownership(|starts| call!(MatGetOwnershipRangesColumn(self.raw(), starts)))
    }

    pub fn block_size(&self) -> Result<usize> {
        let mut size = 1;
        call!(MatGetBlockSize(self.raw(), &mut size))?;
        Ok(size.max(1) as usize)
    }

    /// A vector that the matrix can multiply.
    pub fn right_vector(&self) -> Result<Vector> {
        Vector::created(|new| call!(MatCreateVecs(self.raw(), new, null_mut())))
    }

    /// A vector that can hold a product.
    pub fn left_vector(&self) -> Result<Vector> {
        Vector::created(|new| call!(MatCreateVecs(self.raw(), null_mut(), new)))
    }

    pub fn multiply(&self, x: &Vector, product: &mut Vector) -> Result<()> {
        call!(MatMult(self.raw(), x.raw(), product.raw()))
    }

    pub fn multiply_transposed(&self, x: &Vector, product: &mut Vector) -> Result<()> {
        call!(MatMultTranspose(self.raw(), x.raw(), product.raw()))
    }

    pub(crate) fn has_transposed_product(&self) -> Result<bool> {
        let mut has = truth(false);
        call!(pn_mat_has_transposed_product(self.raw(), &mut has))?;
        Ok(has != truth(false))
    }

    /// Collective. A transposed copy of the entries.
    pub(crate) fn transposed(&self) -> Result<Self> {
        Self::created(|new| call!(MatTranspose(self.raw(), ffi::MAT_INITIAL_MATRIX, new)))
    }

    /// Collective. The transpose, through this matrix's transposed product.
    pub(crate) fn transposed_view(&self) -> Result<Self> {
        Self::created(|new| call!(MatCreateTranspose(self.raw(), new)))
    }

    /// sum += A x
    pub(crate) fn add_product(&self, x: &Vector, sum: &mut Vector) -> Result<()> {
        call!(MatMultAdd(self.raw(), x.raw(), sum.raw(), sum.raw()))
    }

    /// Collective. Multiplies its rows and its columns.
    pub(crate) fn scale_by(&self, of_rows: Option<&Vector>, of_columns: &Vector) -> Result<()> {
        let of_rows = of_rows.map_or(null_mut(), Vector::raw);
        call!(MatDiagonalScale(self.raw(), of_rows, of_columns.raw()))
    }

    /// sum += Aᵀx
    pub fn add_transposed(&self, x: &Vector, sum: &mut Vector) -> Result<()> {
        call!(MatMultTransposeAdd(
            self.raw(),
            x.raw(),
            sum.raw(),
            sum.raw()
        ))
    }

    /// b − A x
    pub fn residual(&self, b: &Vector, x: &Vector) -> Result<Vector> {
        let mut residual = b.duplicate()?;
        self.multiply(x, &mut residual)?;
        residual.combine(-1.0, &[(1.0, b)])?;
        Ok(residual)
    }

    pub fn diagonal(&self) -> Result<Vector> {
        let diagonal = self.left_vector()?;
        call!(MatGetDiagonal(self.raw(), diagonal.raw()))?;
        Ok(diagonal)
    }

    /// Collective. Gives multigrid the rigid motions of the nodes at `coordinates`.
    pub fn set_rigid_body_modes(&self, coordinates: &Vector) -> Result<()> {
        let modes = NullSpace::of_rigid_body(coordinates)?;
        call!(MatSetNearNullSpace(self.raw(), modes.raw()))
    }

    pub(crate) fn near_null_space(&self) -> Result<Option<NullSpace>> {
        NullSpace::shared(|space| call!(MatGetNearNullSpace(self.raw(), space)))
    }

    /// Collective. The vectors are orthonormal.
    pub(crate) fn set_near_null_space(&self, vectors: &[Vector]) -> Result<()> {
        let comm = self.comm()?;
        let raw: Vec<ffi::Vec> = vectors.iter().map(Vector::raw).collect();
        let space = NullSpace::created(|new| {
            call!(MatNullSpaceCreate(
                comm.raw,
                truth(false),
                raw.len() as Int,
                raw.as_ptr(),
                new
            ))
        })?;
        call!(MatSetNearNullSpace(self.raw(), space.raw()))
    }

    pub fn null_space(&self) -> Result<Option<NullSpace>> {
        NullSpace::shared(|space| call!(MatGetNullSpace(self.raw(), space)))
    }
}

impl NullSpace {
    /// Collective.
    pub(crate) fn of_rigid_body(coordinates: &Vector) -> Result<Self> {
        Self::created(|new| call!(MatNullSpaceCreateRigidBody(coordinates.raw(), new)))
    }

    /// Collective. Its vectors. If it has the constant too and they do not span that, one like `template`
    /// comes last.
    pub(crate) fn vectors(&self, template: &Vector) -> Result<Vec<Vector>> {
        let mut has_constant = truth(false);
        let mut count = 0;
        let mut raw = null();
        call!(MatNullSpaceGetVecs(
            self.raw(),
            &mut has_constant,
            &mut count,
            &mut raw
        ))?;
        let mut vectors = Vec::new();
        // SAFETY: the null space holds that many vectors.
        for &vector in unsafe { borrowed_slice(raw, count as usize) } {
            // SAFETY: as above.
            vectors.push(Vector::clone(&*unsafe {
                Vector::argument(vector, "a null vector")?
            }));
        }

        if has_constant != truth(false) {
            let mut constant = template.duplicate()?;
            constant.fill(1.0)?;
            // PETSc asks for orthonormal vectors.
            let mut spanned = 0.0;
            for vector in &vectors {
                spanned += vector.dot(&constant)?.powi(2) / constant.global_size()? as f64;
            }
            if (spanned - 1.0).abs() > SPANNED_TO_ROUNDING {
                vectors.push(constant);
            }
        }
        Ok(vectors)
    }

    pub fn remove_from(&self, vector: &mut Vector) -> Result<()> {
        call!(MatNullSpaceRemove(self.raw(), vector.raw()))
    }
}

/// A matrix's flag for errors on failure, as it was.
pub(crate) struct ErrorFlag {
    matrix: Matrix,
    was_set: bool,
}

impl Drop for ErrorFlag {
    fn drop(&mut self) {
        let _ = self.matrix.set_errors_on_failure(self.was_set);
    }
}
