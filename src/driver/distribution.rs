//! Between whole matrices and vectors on the first rank, and distributed ones.

use std::ops::Range;

use crate::error::Result;
use crate::petsc::{Comm, Matrix, Ownership, Plain, Vector};
use crate::sparse::Csr;

/// Collective. Runs `work` on the first rank alone; an error there is an error everywhere.
pub fn on_first_rank<T>(comm: Comm, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
    let outcome = comm.allocating(|| comm.is_first().then(work).transpose())?;
    comm.agree(outcome)
}

/// Collective. Each rank's `part` of the first rank's data.
pub(super) fn scatter<T: Plain>(
    comm: Comm,
    whole: Option<&[T]>,
    part: impl Fn(usize) -> Range<usize>,
) -> Result<Vec<T>> {
    let mut outgoing = vec![Vec::new(); comm.size()];
    if let Some(whole) = whole {
        for (rank, message) in outgoing.iter_mut().enumerate() {
            *message = whole[part(rank)].to_vec();
        }
    }
    let mut incoming = comm.all_to_all(outgoing)?;
    Ok(incoming.swap_remove(0))
}

/// Collective. All ranks' data in the order of the ranks, on the first; nothing elsewhere.
pub fn gather<T: Plain>(comm: Comm, mine: Vec<T>) -> Result<Vec<T>> {
    let mut outgoing = vec![Vec::new(); comm.size()];
    outgoing[0] = mine;
    Ok(comm.all_to_all(outgoing)?.concat())
}

/// Collective. All values on the first rank; nothing elsewhere.
pub fn gather_vector(vector: &Vector) -> Result<Vec<f64>> {
    let comm = vector.comm()?;
    let mine = vector.read()?.to_vec();
    gather(comm, mine)
}

/// Collective. The first rank's rows and their number of columns, in even shares.
pub fn scatter_matrix(comm: Comm, whole: Option<(Csr, usize)>) -> Result<Matrix> {
    scatter_blocks(comm, whole, 1)
}

/// Collective. The same in whole blocks, whose size divides both of the matrix's.
pub(super) fn scatter_blocks(
    comm: Comm,
    whole: Option<(Csr, usize)>,
    block_size: usize,
) -> Result<Matrix> {
    let mut sizes = Vec::new();
    if let Some((matrix, columns)) = &whole {
        sizes = vec![matrix.rows(), *columns];
    }
    comm.broadcast(&mut sizes, 0)?;
    let in_blocks = |size: usize| {
        let blocks = Ownership::even(comm, size / block_size);
        Ownership::from_lengths(comm, blocks.mine().len() * block_size)
    };
    let rows = in_blocks(sizes[0])?;
    let columns = in_blocks(sizes[1])?;

    let mine = match whole {
        Some((matrix, _)) if comm.size() == 1 => matrix,
        Some((matrix, _)) => scatter_rows(comm, Some(&matrix), &rows)?,
        None => scatter_rows(comm, None, &rows)?,
    };
    Matrix::from_rows(comm, mine.view(), columns.mine().len(), block_size)
}

/// Collective. Each rank's own rows of the first rank's matrix.
fn scatter_rows(comm: Comm, whole: Option<&Csr>, ownership: &Ownership) -> Result<Csr> {
    let starts = whole.map(|whole| &whole.starts[..]);
    let columns = whole.map(|whole| &whole.columns[..]);
    let values = whole.map(|whole| &whole.values[..]);

    // A rank's last row ends at the start of the next rank's first.
    let starts_of = |rank: usize| {
        let rows = ownership.range_of(rank);
        rows.start..rows.end + 1
    };
    let entries_of = |rank: usize| {
        let rows = ownership.range_of(rank);
        match starts {
            Some(starts) => starts[rows.start] as usize..starts[rows.end] as usize,
            None => 0..0,
        }
    };

    let my_starts = scatter(comm, starts, starts_of)?;
    let first_entry = my_starts[0];
    Ok(Csr {
        starts: my_starts.iter().map(|start| start - first_entry).collect(),
        columns: scatter(comm, columns, entries_of)?,
        values: scatter(comm, values, entries_of)?,
    })
}

/// Collective. The first rank's values, distributed like the rows of `matrix`.
pub fn scatter_vector(matrix: &Matrix, whole: Option<&[f64]>) -> Result<Vector> {
    let ownership = matrix.row_ownership()?;
    let mut vector = matrix.left_vector()?;
    let mine = scatter(matrix.comm()?, whole, |rank| ownership.range_of(rank))?;
    vector.overwrite()?.copy_from_slice(&mine);
    Ok(vector)
}
