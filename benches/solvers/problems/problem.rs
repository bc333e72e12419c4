//! A system as PETSc holds it.

use polynewton::error::{Error, Result};
use polynewton::petsc::{Comm, Ksp, Matrix, Vector, ffi};
use polynewton::sparse::Int;

use super::catalogue;
use super::share::{Edges, Split, Stage};

pub struct Problem {
    pub matrix: Matrix,
    pub rhs: Vector,
    /// Pmat, and the rows of the first of two fields.
    split: Option<(Matrix, usize)>,
    /// The discrete gradient, and this rank's vertices.
    edges: Option<(Matrix, Vec<f64>)>,
}

fn checked(code: i32) -> Result<()> {
    match code {
        0 => Ok(()),
        _ => Err(Error::Petsc(code)),
    }
}

impl Problem {
    /// Collective.
    pub fn new(comm: Comm, name: &str, stage: Stage) -> Result<Self> {
        let share = catalogue::share(comm, name, stage)?;
        let usual = if share.coordinates.is_some() { 3 } else { 1 };
        let block_size = share.block_size.unwrap_or(usual);

        let matrix = Matrix::from_rows(comm, share.rows.view(), share.rows.rows(), block_size)?;
        // This spares GAMG a transposition.
        matrix.flag_symmetric()?;
        if let Some(coordinates) = &share.coordinates {
            matrix.set_rigid_body_modes(&vector_for(&matrix, coordinates)?)?;
        }

        let rhs = vector_for(&matrix, &share.rhs)?;
        let mut split = None;
        if let Some(Split { first_field, pmat }) = share.split {
            split = Some((
                Matrix::from_rows(comm, pmat.view(), pmat.rows(), 1)?,
                first_field,
            ));
        }
        let mut edges = None;
        if let Some(Edges { gradient, vertices }) = share.edges {
            edges = Some((
                Matrix::from_rows(comm, gradient.view(), vertices.len() / 3, 1)?,
                vertices,
            ));
        }
        Ok(Self {
            edges,
            matrix,
            rhs,
            split,
        })
    }

    /// Collective. Tells a KSP that has its type of PC what it cannot see in the matrix.
    pub fn inform(&self, ksp: &Ksp) -> Result<()> {
        if let Some((gradient, vertices)) = &self.edges
            && ksp.pc()?.set_discrete_gradient(gradient)?
        {
            ksp.pc()?.set_coordinates(3, vertices)?;
        }
        let Some((pmat, first_field)) = &self.split else {
            return Ok(());
        };
        ksp.set_operators(&self.matrix, pmat)?;
        for (name, rows) in [
            (c"0", 0..*first_field),
            (c"1", *first_field..pmat.size()?.0),
        ] {
            let mut set = std::ptr::null_mut();
            // SAFETY: the objects are live, and the PC keeps its own reference to the set.
            unsafe {
                let comm = ffi::PETSC_COMM_WORLD;
                checked(ffi::ISCreateStride(
                    comm,
                    rows.len() as Int,
                    rows.start as Int,
                    1,
                    &mut set,
                ))?;
                checked(ffi::PCFieldSplitSetIS(ksp.pc()?.raw(), name.as_ptr(), set))?;
                checked(ffi::PetscObjectDereference(set.cast()))?;
            }
        }
        Ok(())
    }

    /// Collective. Overwrites the matrix's values with those of another stage of this problem.
    pub fn take_values_of(&self, other: &Self) -> Result<()> {
        let source = other.matrix.raw();
        // SAFETY: both matrices are live, and PETSc compares their sizes.
        checked(unsafe { ffi::MatCopy(source, self.matrix.raw(), ffi::SAME_NONZERO_PATTERN) })
    }
}

/// It has the matrix's block size.
fn vector_for(matrix: &Matrix, values: &[f64]) -> Result<Vector> {
    let mut vector = matrix.right_vector()?;
    vector.overwrite()?.copy_from_slice(values);
    Ok(vector)
}
