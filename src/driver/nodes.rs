//! The nodes of a mesh, from a file of coordinates: a matrix's block size and rigid-body modes.

use std::path::Path;

use super::distribution::{on_first_rank, scatter_blocks, scatter_vector};
use crate::error::{Result, fail};
use crate::formats::read_coordinates;
use crate::petsc::{Comm, Matrix};
use crate::sparse::Csr;

/// One list for each axis.
type Axes = Vec<Vec<f64>>;

pub(super) fn read_axes(path: &Path) -> Result<Axes> {
    let entries = read_coordinates(path)?;
    let name = path.display();
    let nodes = entries.rows;
    if !(1..=3).contains(&entries.columns) {
        fail!(
            Mismatch,
            "{name}: this is a {nodes} x {} matrix, but coordinates have a row for each node and \
             at most three columns",
            entries.columns
        );
    }

    let mut axes = vec![vec![0.0; nodes]; entries.columns];
    for (node, axis, value) in entries.list {
        axes[axis as usize][node as usize] += value;
    }
    Ok(axes)
}

/// Node after node, about their centre. None unless a node has an unknown for each axis.
fn positions_of_body(mut axes: Axes, block_size: usize) -> Option<Vec<f64>> {
    // Many programs give a plane mesh a third coordinate.
    if let [_, _, third] = &axes[..]
        && block_size == 2
        && third.iter().all(|&z| z == third[0])
    {
        axes.pop();
    }
    if block_size == 1 || axes.len() != block_size {
        return None;
    }

    let nodes = axes[0].len();
    let mut positions = vec![0.0; nodes * block_size];
    for (axis, values) in axes.iter().enumerate() {
        let centre = values.iter().sum::<f64>() / nodes as f64;
        for (node, value) in values.iter().enumerate() {
            positions[node * block_size + axis] = value - centre;
        }
    }
    Some(positions)
}

/// A distributed matrix that knows its nodes.
pub struct MatrixOnNodes {
    pub matrix: Matrix,
    /// Whether the unknowns are taken for displacements, so that the matrix has a near-null space.
    pub has_rigid_body_modes: bool,
}

impl MatrixOnNodes {
    /// Collective. Distributes the first rank's square matrix, with the nodes in the file at `path`.
    pub fn new(comm: Comm, whole: Option<Csr>, path: &Path) -> Result<Self> {
        let rows = whole.as_ref().map_or(0, Csr::rows);
        let axes = on_first_rank(comm, || {
            let axes = read_axes(path)?;
            let (name, nodes) = (path.display(), axes[0].len());
            if nodes == 0 || !rows.is_multiple_of(nodes) {
                fail!(
                    Mismatch,
                    "{name}: the matrix has {rows} rows, which {nodes} nodes cannot share equally"
                );
            }
            Ok(axes)
        })?;
        let mut block_size = Vec::from_iter(axes.as_ref().map(|axes| rows / axes[0].len()));
        comm.broadcast(&mut block_size, 0)?;

        let matrix = scatter_blocks(comm, whole.map(|whole| (whole, rows)), block_size[0])?;
        let positions = axes.and_then(|axes| positions_of_body(axes, block_size[0]));
        let has_rigid_body_modes = comm.any(positions.is_some())?;
        if has_rigid_body_modes {
            matrix.set_rigid_body_modes(&scatter_vector(&matrix, positions.as_deref())?)?;
        }
        Ok(Self {
            matrix,
            has_rigid_body_modes,
        })
    }
}
