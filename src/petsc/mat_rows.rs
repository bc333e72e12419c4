//! The entries of an assembled matrix, as compressed rows.

use std::mem::MaybeUninit;
use std::ptr::{null, null_mut};

use super::{Matrix, borrowed_slice, c_string, ffi, owned_string, truth};
use crate::error::Result;
use crate::machine::{large_copy, large_vec};
use crate::sparse::{Csr, CsrView, Int, LocalRows};

/// The arrays of a sequential AIJ matrix, borrowed until this is dropped.
struct SeqArrays {
    matrix: Matrix,
    rows: Int,
    starts: *const Int,
    columns: *const Int,
    values: *const f64,
}

impl SeqArrays {
    fn of(matrix: Matrix) -> Result<Self> {
        let mut rows = 0;
        let mut starts = null();
        let mut columns = null();
        let mut values = null();
        let no = truth(false);
        let mut done = no;
        call!(MatGetRowIJ(
            matrix.raw(),
            0,
            no,
            no,
            &mut rows,
            &mut starts,
            &mut columns,
            &mut done
        ))?;
        assert!(done != no, "an AIJ matrix gives its rows");
        call!(MatSeqAIJGetArrayRead(matrix.raw(), &mut values))?;
        Ok(Self {
            matrix,
            rows,
            starts,
            columns,
            values,
        })
    }

    fn view(&self) -> CsrView<'_> {
        // SAFETY: these are the lengths of compressed rows, and nothing changes the matrix during set-up.
        unsafe {
            let starts = if self.rows == 0 {
                &[0]
            } else {
                borrowed_slice(self.starts, self.rows as usize + 1)
            };
            let length = starts[self.rows as usize] as usize;
            CsrView {
                starts,
                columns: borrowed_slice(self.columns, length),
                values: borrowed_slice(self.values, length),
            }
        }
    }
}

impl Drop for SeqArrays {
    fn drop(&mut self) {
        let raw = self.matrix.raw();
        let no = truth(false);
        let mut done = no;
        let _ = call!(MatSeqAIJRestoreArrayRead(raw, &mut self.values));
        let _ = call!(MatRestoreRowIJ(
            raw,
            0,
            no,
            no,
            &mut self.rows,
            &mut self.starts,
            &mut self.columns,
            &mut done
        ));
    }
}

/// The entries in the columns of other ranks, which are numbered in ascending order.
enum GhostPart {
    Borrowed(SeqArrays),
    /// A submatrix may have numbered them in any order.
    Renumbered(Csr),
}

impl GhostPart {
    /// It also sorts `ids`, the global number of each of the matrix's columns.
    fn new(arrays: SeqArrays, ids: &mut [Int]) -> Self {
        if ids.is_sorted() {
            return Self::Borrowed(arrays);
        }

        let given_ids = large_copy(ids);
        ids.sort_unstable();
        let given = arrays.view();
        let mut renumbered = Csr::with_capacity(given.rows(), given.values.len());
        let mut entries = Vec::new();
        for row in 0..given.rows() {
            entries.clear();
            for (column, value) in given.entries(row) {
                entries.push((ids.partition_point(|&id| id < given_ids[column]), value));
            }
            renumbered.push_unsorted_row(&mut entries);
        }
        Self::Renumbered(renumbered)
    }

    fn view(&self) -> CsrView<'_> {
        match self {
            Self::Borrowed(arrays) => arrays.view(),
            Self::Renumbered(rows) => rows.view(),
        }
    }
}

/// This rank's rows of an AIJ matrix, without a copy.
pub struct AijRows {
    owned: SeqArrays,
    ghost: Option<GhostPart>,
    ghost_ids: Vec<Int>,
    first_column: usize,
    /// Keeps a converted matrix alive.
    _whole: Matrix,
}

impl AijRows {
    pub fn view(&self) -> LocalRows<'_> {
        LocalRows {
            owned: self.owned.view(),
            ghost: self.ghost.as_ref().map(GhostPart::view),
            ghost_ids: &self.ghost_ids,
        }
    }

    /// The global number of the first owned column.
    pub fn first_column(&self) -> usize {
        self.first_column
    }

    /// A copy with global columns, ascending in each row.
    pub fn to_global(&self) -> Csr {
        let rows = self.view();
        let mut copy = Csr::with_capacity(rows.rows(), rows.nonzeros());
        for row in 0..rows.rows() {
            let (ghosts, values) = rows.ghost_row(row);
            let ghosts = ghosts
                .iter()
                .map(|&ghost| rows.ghost_ids[ghost as usize] as usize);
            let mut ghosts = ghosts.zip(values).peekable();
            while let Some((column, &value)) = ghosts.next_if(|&(id, _)| id < self.first_column) {
                copy.push(column, value);
            }
            for (column, value) in rows.owned.entries(row) {
                copy.push(self.first_column + column, value);
            }
            ghosts.for_each(|(column, &value)| copy.push(column, value));
            copy.end_row();
        }
        copy
    }
}

impl Matrix {
    /// Whether the type is `base` or derives from it, as `seqaijperm` does from `seqaij`.
    fn derives_from(&self, base: &str) -> Result<bool> {
        Ok(self.type_name()?.starts_with(base))
    }

    /// Whether its rows can be read without a copy of the matrix.
    pub(crate) fn is_aij(&self) -> Result<bool> {
        Ok(self.derives_from("seqaij")? || self.derives_from("mpiaij")?)
    }

    /// Whether its vectors are plain arrays, and not those of a device.
    pub(crate) fn is_in_main_memory(&self) -> Result<bool> {
        let mut name = null();
        call!(MatGetVecType(self.raw(), &mut name))?;
        Ok(["standard", "seq", "mpi"].contains(&owned_string(name).as_str()))
    }

    /// Whether the type is AIJ, BAIJ or SBAIJ in main memory, or derives from one of them.
    pub fn is_compressed_sparse(&self) -> Result<bool> {
        let is_compressed = self.is_aij()? || self.is_named(&["baij"])?;
        Ok(is_compressed && self.is_in_main_memory()?)
    }

    /// Whether [`Matrix::aij_rows`] serves it at a cost in proportion to its entries.
    pub(crate) fn has_entries(&self) -> Result<bool> {
        if self.has_type(c"nest")? {
            let mut has = !self.has_part_named("sell")?;
            for part in self.parts()? {
                has &= part.has_entries()?;
            }
            return Ok(has);
        }
        let is_convertible = self.is_named(&["baij", "sell", "dense"])? || self.has_type(c"is")?;
        Ok(self.is_aij()? || is_convertible)
    }

    /// Collective. None for a type that does not tell.
    pub(crate) fn stored_entries(&self) -> Result<Option<usize>> {
        if !self.is_aij()? && !self.is_named(&["baij", "sell"])? {
            return Ok(None);
        }
        let mut info = MaybeUninit::<ffi::MatInfo>::zeroed();
        call!(MatGetInfo(
            self.raw(),
            ffi::MAT_GLOBAL_SUM,
            info.as_mut_ptr()
        ))?;
        // SAFETY: it holds only numbers.
        Ok(Some(unsafe { info.assume_init() }.nz_used as usize))
    }

    /// Collective. (A + Aᵀ)/2, with its diagonal multiplied by `factor`.
    pub(crate) fn symmetric_part(&self, factor: f64) -> Result<Self> {
        let (comm, rows) = (self.comm()?, self.aij_rows()?);
        let mut half = comm.allocating(|| rows.to_global())?;
        for row in 0..half.rows() {
            for place in half.starts[row] as usize..half.starts[row + 1] as usize {
                let is_diagonal = half.columns[place] as usize == rows.first_column + row;
                half.values[place] *= if is_diagonal { 0.5 * factor } else { 0.5 };
            }
        }
        let half = Self::from_own_rows(comm, half, self.block_size()?)?;
        let sum = half.transposed()?;
        call!(MatAXPY(
            sum.raw(),
            1.0,
            half.raw(),
            ffi::UNKNOWN_NONZERO_PATTERN
        ))?;
        Ok(sum)
    }

    /// Collective. This AIJ matrix, on the device that `other` is on, if PETSc has an AIJ type there.
    pub(crate) fn beside(self, other: &Self) -> Result<Self> {
        if other.is_in_main_memory()? || !other.is_aij()? {
            return Ok(self);
        }
        let kind = c_string(&other.type_name()?);
        Self::created(|new| {
            call!(MatConvert(
                self.raw(),
                kind.as_ptr(),
                ffi::MAT_INITIAL_MATRIX,
                new
            ))
        })
    }

    /// Collective. The rows of the matrix, through a temporary AIJ copy if it has another type.
    pub fn aij_rows(&self) -> Result<AijRows> {
        let first_column = self.column_ownership()?.mine().start;
        let whole = if self.derives_from("mpibaij")? || self.derives_from("mpisell")? {
            self.clone()
        } else {
            self.as_aij()?
        };
        if whole.derives_from("seqaij")? {
            return Ok(AijRows {
                owned: SeqArrays::of(whole.clone())?,
                ghost: None,
                ghost_ids: Vec::new(),
                first_column,
                _whole: whole,
            });
        }

        let parts = whole.split()?;
        Ok(AijRows {
            owned: parts.owned,
            ghost: Some(parts.ghost),
            ghost_ids: parts.ghost_ids,
            first_column,
            _whole: whole,
        })
    }

    /// Collective. An AIJ copy of a square matrix, with `diagonal` in each row that has no nonzero. It
    /// keeps what a preconditioner may ask of the matrix besides its entries.
    pub(crate) fn with_empty_rows_filled(&self, diagonal: f64) -> Result<Self> {
        let rows = self.aij_rows()?;
        let filled = self.comm()?.allocating(|| {
            let given = rows.to_global();
            let mut filled = Csr::default();
            for row in 0..given.rows() {
                if given.entries(row).all(|(_, value)| value == 0.0) {
                    filled.push(rows.first_column() + row, diagonal);
                } else {
                    for (column, value) in given.entries(row) {
                        filled.push(column, value);
                    }
                }
                filled.end_row();
            }
            filled
        })?;
        let copy = Self::from_rows(
            self.comm()?,
            filled.view(),
            filled.rows(),
            self.block_size()?,
        )?;
        self.pass_description_to(&copy)?;
        Ok(copy)
    }

    /// Gives a `copy` this matrix's variable block sizes, symmetry flags and near-null space.
    fn pass_description_to(&self, copy: &Self) -> Result<()> {
        let mut count = 0;
        let mut sizes = null();
        call!(MatGetVariableBlockSizes(self.raw(), &mut count, &mut sizes))?;
        if count > 0 {
            call!(MatSetVariableBlockSizes(copy.raw(), count, sizes as _))?;
        }
        call!(MatPropagateSymmetryOptions(self.raw(), copy.raw()))?;
        if let Some(modes) = self.near_null_space()? {
            call!(MatSetNearNullSpace(copy.raw(), modes.raw()))?;
        }
        Ok(())
    }

    /// Collective. The matrix itself if it is AIJ, and else a copy that is.
    fn as_aij(&self) -> Result<Self> {
        if self.is_aij()? {
            return Ok(self.clone());
        }

        // `MatConvert` takes an MPISELL source apart, and fails on a copy of one or on a nest of them.
        if self.has_part_named("mpisell")? {
            return Self::created(|new| {
                call!(MatComputeOperator(self.raw(), c"aij".as_ptr(), new))
            });
        }

        // It also takes an MPIBAIJ source apart, even as a block of a nest, and resets an option of an
        // MPISBAIJ one. Those may only happen to a copy.
        let mut source = self.clone();
        if self.is_named(&["mpibaij", "mpisbaij", "nest"])? {
            source =
                Self::created(|new| call!(MatDuplicate(self.raw(), ffi::MAT_COPY_VALUES, new)))?;
        }
        Self::created(|new| {
            call!(MatConvert(
                source.raw(),
                c"aij".as_ptr(),
                ffi::MAT_INITIAL_MATRIX,
                new
            ))
        })
    }

    /// Collective. The two sequential parts of an MPIAIJ, MPIBAIJ or MPISELL matrix.
    fn split(&self) -> Result<Parts> {
        let is_blocked = self.derives_from("mpibaij")?;
        let is_sliced = self.derives_from("mpisell")?;
        let mut ids = null();
        let mut get = |owned, ghost| {
            if is_blocked {
                call!(MatMPIBAIJGetSeqBAIJ(self.raw(), owned, ghost, &mut ids))
            } else if is_sliced {
                call!(MatMPISELLGetSeqSELL(self.raw(), owned, ghost, &mut ids))
            } else {
                call!(MatMPIAIJGetSeqAIJ(self.raw(), owned, ghost, &mut ids))
            }
        };
        let owned = Self::shared(|part| get(part, null_mut()))?;
        let ghost = Self::shared(|part| get(null_mut(), part))?;
        let (owned, ghost) = owned
            .zip(ghost)
            .expect("an assembled matrix has both parts");

        let width = if is_blocked { self.block_size()? } else { 1 };
        let (_, columns) = ghost.size()?;
        let blocks = if ids.is_null() { 0 } else { columns / width };
        let arrays = SeqArrays::of(ghost.as_aij()?)?;
        let (ghost, ghost_ids) = self.comm()?.allocating(|| {
            let mut ghost_ids = large_vec(blocks * width);
            // SAFETY: the map has one entry for each block column of the off-diagonal part.
            for &block in unsafe { borrowed_slice(ids, blocks) } {
                let first = block * width as Int;
                ghost_ids.extend(first..first + width as Int);
            }
            (GhostPart::new(arrays, &mut ghost_ids), ghost_ids)
        })?;
        Ok(Parts {
            owned: SeqArrays::of(owned.as_aij()?)?,
            ghost,
            ghost_ids,
        })
    }
}

/// A rank's rows of a parallel matrix: in its own columns, and in those of other ranks.
struct Parts {
    owned: SeqArrays,
    ghost: GhostPart,
    ghost_ids: Vec<Int>,
}
