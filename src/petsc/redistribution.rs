//! Moves a matrix and its vectors onto fewer ranks, with PETSc's own tools. The order of the rows stays.

use super::{Comm, Handle, Matrix, Vector, ffi};
use crate::error::Result;
use crate::machine::large_vec;
use crate::sparse::{Csr, Int};

impl Matrix {
    /// Collective. A square AIJ matrix with `local_rows` on this rank, from `rows` that start at the
    /// global `first_row` and may belong to other ranks.
    pub(crate) fn from_moving_rows(
        comm: Comm,
        rows: &Csr,
        first_row: usize,
        local_rows: usize,
        block_size: usize,
    ) -> Result<Self> {
        let matrix = Self::created(|new| call!(MatCreate(comm.raw, new)))?;
        call!(MatSetSizes(
            matrix.raw(),
            local_rows as Int,
            local_rows as Int,
            -1,
            -1
        ))?;
        call!(MatSetBlockSize(matrix.raw(), block_size as Int))?;
        call!(MatSetType(matrix.raw(), c"aij".as_ptr()))?;

        // One entry more than is counted, as a debug build of PETSc probes even an empty array.
        let count = rows.values.len();
        let (mut row_ids, mut column_ids, mut values): (Vec<Int>, Vec<Int>, Vec<f64>) = comm
            .allocating(|| {
                (
                    large_vec(count + 1),
                    large_vec(count + 1),
                    large_vec(count + 1),
                )
            })?;
        row_ids.extend(rows.all_entries().map(|(row, ..)| (first_row + row) as Int));
        column_ids.extend_from_slice(&rows.columns);
        values.extend_from_slice(&rows.values);
        row_ids.push(0);
        column_ids.push(0);
        values.push(0.0);
        call!(MatSetPreallocationCOO(
            matrix.raw(),
            count as _,
            row_ids.as_mut_ptr(),
            column_ids.as_mut_ptr()
        ))?;
        call!(MatSetValuesCOO(
            matrix.raw(),
            values.as_ptr(),
            ffi::INSERT_VALUES
        ))?;
        Ok(matrix)
    }
}

/// A `VecScatter` between two distributions of the same entries.
pub(crate) struct Scatter(Handle<ffi::_p_PetscSF>);

impl Scatter {
    /// Collective.
    pub fn new(from: &Vector, to: &Vector) -> Result<Self> {
        let owned = from.owned_range()?;
        let comm = from.comm()?;
        let entries = Handle::created(|new| {
            call!(ISCreateStride(
                comm.raw,
                owned.len() as Int,
                owned.start as Int,
                1,
                new
            ))
        })?;
        let entries = entries.raw();
        Ok(Self(Handle::created(|new| {
            call!(VecScatterCreate(
                from.raw(),
                entries,
                to.raw(),
                entries,
                new
            ))
        })?))
    }

    fn run(&self, from: &Vector, to: &mut Vector, mode: ffi::ScatterMode) -> Result<()> {
        call!(VecScatterBegin(
            self.0.raw(),
            from.raw(),
            to.raw(),
            ffi::INSERT_VALUES,
            mode
        ))?;
        call!(VecScatterEnd(
            self.0.raw(),
            from.raw(),
            to.raw(),
            ffi::INSERT_VALUES,
            mode
        ))
    }

    /// Collective.
    pub fn forward(&self, from: &Vector, to: &mut Vector) -> Result<()> {
        self.run(from, to, ffi::SCATTER_FORWARD)
    }

    /// Collective.
    pub fn reverse(&self, to: &Vector, from: &mut Vector) -> Result<()> {
        self.run(to, from, ffi::SCATTER_REVERSE)
    }
}
