//! The benchmark's systems. Coefficients vary from cell to cell, so no constant stencil can be exploited.

use std::path::{Path, PathBuf};

use polynewton::driver::distribution::{on_first_rank, scatter_matrix};
use polynewton::driver::krylov::made_rhs;
use polynewton::error::Result;
use polynewton::formats::{Purpose, read_entries};
use polynewton::petsc::{Comm, Matrix, Vector};
use polynewton::sparse::Csr;

use crate::diffusion::Diffusion;
use crate::elasticity::ElasticCube;

pub struct Problem {
    pub matrix: Matrix,
    /// That of `polynewton solve`.
    pub rhs: Vector,
    /// The nonzeros on all ranks.
    pub entries: f64,
}

impl Problem {
    fn new(comm: Comm, matrix: Matrix, local_entries: usize) -> Result<Self> {
        let rhs = made_rhs(&matrix)?;
        let [entries] = comm.sum([local_entries as f64])?;
        Ok(Self {
            matrix,
            rhs,
            entries,
        })
    }
}

/// A file of the SuiteSparse collection, in the folder that `POLYNEWTON_MATRICES` names.
pub fn collection_file(name: &str) -> Option<PathBuf> {
    let folder = PathBuf::from(std::env::var_os("POLYNEWTON_MATRICES")?);
    ["mtx", "mtx.gz", "tar.gz"]
        .iter()
        .map(|ending| folder.join(format!("{name}.{ending}")))
        .find(|path| path.exists())
}

/// `2d`, `shuffled`, `3d` or `elasticity`, with an optional `:side`; `step:storage`; or a name in the collection.
pub fn build(comm: Comm, name: &str) -> Result<Problem> {
    let (kind, parameter) = name.split_once(':').unwrap_or((name, ""));
    let parameter_or = |default: usize| parameter.parse().unwrap_or(default);

    match kind {
        "2d" => diffusion(comm, Diffusion::square(parameter_or(1000))),
        "shuffled" => diffusion(comm, Diffusion::square(parameter_or(1000)).shuffled()),
        "3d" => diffusion(comm, Diffusion::cube(parameter_or(126))),
        "step" => {
            let storage = parameter_or(1) as f64;
            diffusion(comm, Diffusion::cube(100).with_storage(storage))
        }
        "elasticity" => elasticity(comm, ElasticCube::new(parameter_or(46))),
        _ => from_file(comm, &collection_file(name).expect("a known problem")),
    }
}

fn square_matrix(comm: Comm, rows: &Csr, block_size: usize) -> Result<Matrix> {
    Matrix::from_rows(comm, rows.view(), rows.rows(), block_size)
}

fn diffusion(comm: Comm, grid: Diffusion) -> Result<Problem> {
    let rows = grid.local_rows(comm);
    let matrix = square_matrix(comm, &rows, 1)?;
    Problem::new(comm, matrix, rows.values.len())
}

fn elasticity(comm: Comm, cube: ElasticCube) -> Result<Problem> {
    let rows = cube.local_rows(comm);
    let matrix = square_matrix(comm, &rows, 3)?;

    let mut coordinates = matrix.right_vector()?;
    coordinates.fill_with(|row| cube.coordinate(row))?;
    matrix.set_rigid_body_modes(&coordinates)?;

    Problem::new(comm, matrix, rows.values.len())
}

fn from_file(comm: Comm, path: &Path) -> Result<Problem> {
    let whole = on_first_rank(comm, || {
        let entries = read_entries(path, Purpose::System)?;
        Ok((entries.to_csr(), entries.columns))
    })?;
    let entries_read = whole.as_ref().map_or(0, |(rows, _)| rows.values.len());

    let matrix = scatter_matrix(comm, whole)?;
    Problem::new(comm, matrix, entries_read)
}
