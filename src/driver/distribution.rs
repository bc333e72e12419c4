//! Between whole matrices and vectors on the first rank, and distributed ones.

use std::ops::Range;

use crate::error::Result;
use crate::petsc::{Comm, Matrix, Ownership, Plain, Vector};
use crate::sparse::{Csr, Int};

/// Collective. Runs `work` on the first rank alone; an error there is an error everywhere.
pub fn on_first_rank<T>(comm: Comm, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    comm.agree(comm.is_first().then(work).transpose())
}

/// Each rank's `part` of the first rank's data.
fn scatter<T: Plain>(
    comm: Comm,
    whole: Option<&[T]>,
    part: impl Fn(usize) -> Range<usize>,
) -> Result<Vec<T>> {
    let outgoing = (0..comm.size())
        .map(|rank| whole.map_or_else(Vec::new, |whole| whole[part(rank)].to_vec()))
        .collect();
    Ok(comm.all_to_all(outgoing)?.swap_remove(0))
}

/// Collective. All ranks' data in the order of the ranks, on the first; nothing elsewhere.
pub fn gather<T: Plain>(comm: Comm, mine: Vec<T>) -> Result<Vec<T>> {
    let mut outgoing = vec![Vec::new(); comm.size()];
    outgoing[0] = mine;
    Ok(comm.all_to_all(outgoing)?.concat())
}

pub fn gather_vector(vector: &Vector) -> Result<Vec<f64>> {
    gather(vector.comm()?, vector.read()?.to_vec())
}

/// Collective. The first rank's rows and their number of columns, in even shares.
pub fn scatter_matrix(comm: Comm, whole: Option<(Csr, usize)>) -> Result<Matrix> {
    let mut sizes = whole
        .as_ref()
        .map_or_else(Vec::new, |(rows, columns)| vec![rows.rows(), *columns]);
    comm.broadcast(&mut sizes, 0)?;
    let (rows, columns) = (
        Ownership::even(comm, sizes[0]),
        Ownership::even(comm, sizes[1]),
    );
    let mine = match whole.map(|(whole, _)| whole) {
        Some(whole) if comm.size() == 1 => whole,
        whole => {
            let entries = |rank: usize| {
                whole.as_ref().map_or(0..0, |whole| {
                    whole.starts[rows.range_of(rank).start] as usize
                        ..whole.starts[rows.range_of(rank).end] as usize
                })
            };
            let starts: Vec<Int> = scatter(
                comm,
                whole.as_ref().map(|whole| &whole.starts[..]),
                |rank| rows.range_of(rank).start..rows.range_of(rank).end + 1,
            )?;
            Csr {
                starts: starts.iter().map(|start| start - starts[0]).collect(),
                columns: scatter(
                    comm,
                    whole.as_ref().map(|whole| &whole.columns[..]),
                    entries,
                )?,
                values: scatter(comm, whole.as_ref().map(|whole| &whole.values[..]), entries)?,
            }
        }
    };
    Matrix::from_rows(comm, mine.view(), columns.mine().len(), 1)
}

/// Collective. The first rank's values, distributed like the rows of `matrix`.
pub fn scatter_vector(matrix: &Matrix, whole: Option<&[f64]>) -> Result<Vector> {
    let (ownership, mut vector) = (matrix.row_ownership()?, matrix.left_vector()?);
    let mine = scatter(matrix.comm()?, whole, |rank| ownership.range_of(rank))?;
    vector.overwrite()?.copy_from_slice(&mine);
    Ok(vector)
}
