//! AIJ matrices on arrays of our own. PETSc would copy them row by row, at the cost of ten products.

use std::ffi::c_void;
use std::ops::Range;
use std::ptr::null_mut;

use super::{Comm, Matrix, Ownership};
use crate::error::Result;
use crate::machine::large_vec;
use crate::sparse::{Csr, Int};

unsafe extern "C" fn release(rows: *mut c_void) {
    // SAFETY: it is the box of `keep`, and the matrix that used it is gone.
    drop(unsafe { Box::from_raw(rows.cast::<Csr>()) });
}

/// A rank's columns, counted from its first, and the others under their global numbers.
fn split(mut owned: Csr, mine: Range<usize>) -> [Csr; 2] {
    let is_mine = |column: Int| mine.contains(&(column as usize));
    let outside = owned.columns.iter().filter(|&&column| !is_mine(column));
    let mut others = Csr::with_capacity(owned.rows(), outside.count() + 1);
    let (mut start, mut kept) = (0, 0);
    for row in 0..owned.rows() {
        let end = owned.starts[row + 1] as usize;
        for place in start..end {
            let (column, value) = (owned.columns[place], owned.values[place]);
            if is_mine(column) {
                (owned.columns[kept], owned.values[kept]) = (column - mine.start as Int, value);
                kept += 1;
            } else {
                others.push(column as usize, value);
            }
        }
        others.end_row();
        (start, owned.starts[row + 1]) = (end, kept as Int);
    }
    [owned, others]
}

/// A debug build of PETSc probes even an empty array, which in Rust has a dangling address.
fn arrays_of(rows: &mut Csr) -> (*mut Int, *mut Int, *mut f64) {
    if rows.values.is_empty() {
        (rows.columns, rows.values) = (large_vec(1), large_vec(1));
    }
    (
        rows.starts.as_mut_ptr(),
        rows.columns.as_mut_ptr(),
        rows.values.as_mut_ptr(),
    )
}

impl Matrix {
    /// Collective. A square matrix that takes over this rank's `rows`.
    pub(crate) fn from_own_rows(comm: Comm, rows: Csr, block_size: usize) -> Result<Self> {
        let columns = rows.rows();
        let matrix = Self::adopting(comm, rows, columns)?;
        call!(MatSetBlockSize(matrix.raw(), block_size as Int))?;
        Ok(matrix)
    }

    /// Collective. The columns of the `rows` are global, and ascend in each.
    pub(crate) fn adopting(comm: Comm, mut rows: Csr, local_columns: usize) -> Result<Self> {
        let (height, width) = (rows.rows() as Int, local_columns as Int);
        if comm.size() == 1 {
            let (i, j, a) = arrays_of(&mut rows);
            let matrix = Self::created(|new| {
                call!(MatCreateSeqAIJWithArrays(
                    comm.raw, height, width, i, j, a, new
                ))
            })?;
            matrix.keep(rows)?;
            return Ok(matrix);
        }

        let columns = Ownership::from_lengths(comm, local_columns)?;
        let mut parts = comm.allocating(|| split(rows, columns.mine()))?;
        let [(i, j, a), (outer_i, outer_j, outer_a)] = parts.each_mut().map(arrays_of);
        let matrix = Self::created(|new| {
            call!(MatCreateMPIAIJWithSplitArrays(
                comm.raw,
                height,
                width,
                -1,
                columns.total() as Int,
                i,
                j,
                a,
                outer_i,
                outer_j,
                outer_a,
                new
            ))
        })?;

        // Each block keeps its own arrays, as block Jacobi may hold it for longer than the whole.
        let blocks =
            |owned, outer| call!(MatMPIAIJGetSeqAIJ(matrix.raw(), owned, outer, null_mut()));
        let owned = Self::shared(|block| blocks(block, null_mut()))?;
        let outer = Self::shared(|block| blocks(null_mut(), block))?;
        for (block, rows) in [owned, outer].into_iter().zip(parts) {
            block.expect("it has been assembled").keep(rows)?;
        }
        Ok(matrix)
    }

    /// The `rows` live as long as this matrix.
    fn keep(&self, rows: Csr) -> Result<()> {
        call!(pn_object_keep(
            self.object(),
            c"PolyNewtonRows".as_ptr(),
            Box::into_raw(Box::new(rows)).cast(),
            Some(release)
        ))
    }
}
