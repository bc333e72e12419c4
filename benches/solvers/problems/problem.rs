//! A system as PETSc holds it.

use polynewton::error::{Error, Result};
use polynewton::petsc::{Comm, Matrix, Vector, ffi};

use super::catalogue;
use super::share::Stage;

pub struct Problem {
    pub matrix: Matrix,
    pub rhs: Vector,
    /// The nonzeros on all ranks.
    pub entries: f64,
}

impl Problem {
    /// Collective.
    pub fn new(comm: Comm, name: &str, stage: Stage) -> Result<Self> {
        let share = catalogue::share(comm, name, stage)?;
        let block_size = if share.coordinates.is_some() { 3 } else { 1 };

        let matrix = Matrix::from_rows(comm, share.rows.view(), share.rows.rows(), block_size)?;
        // This spares GAMG a transposition.
        matrix.flag_symmetric()?;
        if let Some(coordinates) = &share.coordinates {
            matrix.set_rigid_body_modes(&vector_for(&matrix, coordinates)?)?;
        }

        let rhs = vector_for(&matrix, &share.rhs)?;
        let [entries] = comm.sum([share.rows.values.len() as f64])?;
        Ok(Self {
            matrix,
            rhs,
            entries,
        })
    }

    /// Collective. Overwrites the matrix's values with those of another stage of this problem.
    pub fn take_values_of(&self, other: &Self) -> Result<()> {
        let source = other.matrix.raw();
        // SAFETY: both matrices are live, and PETSc compares their sizes.
        let code = unsafe { ffi::MatCopy(source, self.matrix.raw(), ffi::SAME_NONZERO_PATTERN) };
        match code {
            0 => Ok(()),
            _ => Err(Error::Petsc(code)),
        }
    }
}

/// It has the matrix's block size.
fn vector_for(matrix: &Matrix, values: &[f64]) -> Result<Vector> {
    let mut vector = matrix.right_vector()?;
    vector.overwrite()?.copy_from_slice(values);
    Ok(vector)
}
