//! Where the near-null vectors come from.

use super::node_size::node_size;
use crate::coarse::{MOST_MODES, Modes};
use crate::error::{Result, fail};
use crate::petsc::{Comm, Matrix, NullSpace, Vector};
use crate::sparse::LocalRows;

/// What `PCSetCoordinates` has given.
pub struct Coordinates {
    pub dimensions: usize,
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ModesSource {
    NearNullSpace,
    Coordinates,
    NullSpace,
    Constants,
    LevelAbove,
}

pub struct NearNull {
    pub modes: Modes,
    pub source: ModesSource,
    /// Whether most rows map a constant in each unknown of a node to nearly zero.
    pub annihilates_constants: bool,
    /// Whether no row has a positive coupling, which leaves only smooth modes to be slow.
    pub is_plain_diffusion: bool,
}

/// Where the near-null vectors are looked for.
pub struct Search<'a> {
    /// The assembled matrix, and the one in the smoother.
    pub matrices: [&'a Matrix; 2],
    pub rows: LocalRows<'a>,
    pub coordinates: Option<&'a Coordinates>,
}

impl Search<'_> {
    /// Collective.
    pub fn run(&self) -> Result<NearNull> {
        let matrix = self.matrices[0];
        let comm = matrix.comm()?;
        let (node_size, sample) = node_size(matrix, self.rows)?;
        let annihilates_constants = sample.are_slow_modes();
        let found = |modes, source| NearNull {
            modes,
            source,
            annihilates_constants,
            is_plain_diffusion: sample.with_positive_entry == 0.0,
        };

        if let Some(vectors) = self.attached(Matrix::near_null_space)? {
            let modes = modes_of(&vectors, node_size)?;
            return Ok(found(modes, ModesSource::NearNullSpace));
        }
        if let Some(modes) = self.rigid_modes(comm, node_size)? {
            return Ok(found(modes, ModesSource::Coordinates));
        }
        // The null vectors of many components, or of a body that is partly held, are a poor basis.
        if let Some(vectors) = self.attached(Matrix::null_space)?
            && vectors.len() <= MOST_MODES
            && (!annihilates_constants || (node_size > 1 && vectors.len() > node_size))
        {
            return Ok(found(
                modes_of(&vectors, node_size)?,
                ModesSource::NullSpace,
            ));
        }
        let modes = Modes::constants(self.rows.rows(), node_size);
        Ok(found(modes, ModesSource::Constants))
    }

    fn attached(
        &self,
        space_of: fn(&Matrix) -> Result<Option<NullSpace>>,
    ) -> Result<Option<Vec<Vector>>> {
        for matrix in self.matrices {
            if let Some(space) = space_of(matrix)? {
                let vectors = space.vectors(&self.matrices[0].right_vector()?)?;
                if !vectors.is_empty() {
                    return Ok(Some(vectors));
                }
            }
        }
        Ok(None)
    }

    /// Collective. None unless the coordinates are those of nodes with a displacement along each axis.
    fn rigid_modes(&self, comm: Comm, node_size: usize) -> Result<Option<Modes>> {
        let Some(Coordinates { dimensions, values }) = self.coordinates else {
            return Ok(None);
        };
        let rows = self.rows.rows();
        let points = values.len() / dimensions;
        // As for GAMG, there may be a point for each node or for each row.
        let [not_by_rows, not_by_nodes, not_displacements] = comm.max([
            f64::from(points != rows),
            f64::from(points * node_size != rows),
            f64::from(values.len() != rows),
        ])?;
        if not_by_rows > 0.0 && not_by_nodes > 0.0 && not_displacements > 0.0 {
            fail!(
                Mismatch,
                "PCSetCoordinates() has given {points} points on this rank, but the matrix has \
                 {rows} rows here, in blocks of {node_size}"
            );
        }

        let of_nodes: Vec<f64> = match (*dimensions, not_displacements > 0.0) {
            (2 | 3, false) => values.clone(),
            (2 | 3, true) if node_size == *dimensions => {
                let firsts = values.chunks_exact(*dimensions).step_by(node_size);
                firsts.flatten().copied().collect()
            }
            _ => return Ok(None),
        };
        // Far from the origin, a rotation about it would be a translation to within rounding.
        let mut sums = vec![0.0; dimensions + 1];
        for point in of_nodes.chunks_exact(*dimensions) {
            for (sum, coordinate) in sums.iter_mut().zip(point) {
                *sum += coordinate;
            }
            sums[*dimensions] += 1.0;
        }
        comm.sum_in_place(&mut sums)?;
        let count = sums[*dimensions];
        let centre: Vec<f64> = sums[..*dimensions].iter().map(|sum| sum / count).collect();
        Ok(Some(Modes::rigid(&of_nodes, &centre)))
    }
}

fn modes_of(vectors: &[Vector], node_size: usize) -> Result<Modes> {
    let guards: Vec<_> = vectors.iter().map(Vector::read).collect::<Result<_>>()?;
    let slices: Vec<&[f64]> = guards.iter().map(|guard| &**guard).collect();
    Ok(Modes::of_vectors(&slices, node_size))
}
