//! Where the near-null vectors come from.

use super::hidden_constant::hidden_constant;
use super::node_size::node_size;
use super::system::System;
use crate::coarse::{MOST_MODES, Modes};
use crate::error::{Result, fail};
use crate::petsc::{Comm, Matrix, NullSpace, Vector};
use crate::sparse::LocalRows;

/// What `PCSetCoordinates` has given.
#[derive(Clone)]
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
    /// Constants, with aggregates for each unknown of a node.
    Fields,
    HiddenConstant,
    /// Constants, and as many of the lowest eigenvectors.
    Learned,
    /// On the vertices of edge elements.
    VectorFields,
    LevelAbove,
}

/// Collective.
pub fn modes_of(vectors: &[Vector], node_size: usize) -> Result<Modes> {
    let guards: Vec<_> = vectors.iter().map(Vector::read).collect::<Result<_>>()?;
    let slices: Vec<&[f64]> = guards.iter().map(|guard| &**guard).collect();
    vectors[0]
        .comm()?
        .allocating(|| Modes::of_vectors(&slices, node_size))
}

/// Where the near-null vectors are looked for.
pub struct Search<'a> {
    /// The assembled matrix, and the one in the smoother.
    pub matrices: [&'a Matrix; 2],
    /// That of the assembled matrix, whose `rows` may have moved.
    pub system: &'a System,
    pub rows: LocalRows<'a>,
    pub coordinates: Option<&'a Coordinates>,
    pub learned: &'a [Vector],
}

impl Search<'_> {
    /// Collective.
    pub fn run(&self) -> Result<(Modes, ModesSource)> {
        let matrix = self.matrices[0];
        let comm = matrix.comm()?;
        let (node_size, sample) = node_size(matrix, self.rows)?;
        let found = |vectors: &[Vector], source| Ok((modes_of(vectors, node_size)?, source));

        if let Some(vectors) = self.attached(Matrix::near_null_space)? {
            return found(&vectors, ModesSource::NearNullSpace);
        }
        if let Some(space) = self.rigid_modes(comm, node_size)? {
            let vectors = space.vectors(&matrix.right_vector()?)?;
            let node_size = self.coordinates.map_or(node_size, |given| given.dimensions);
            return Ok((modes_of(&vectors, node_size)?, ModesSource::Coordinates));
        }
        // The null vectors of many components, or of a body that is partly held, are a poor basis.
        if let Some(vectors) = self.attached(Matrix::null_space)?
            && vectors.len() <= MOST_MODES
            && (!sample.are_slow_modes() || (node_size > 1 && vectors.len() > node_size))
        {
            return found(&vectors, ModesSource::NullSpace);
        }
        if node_size == 1
            && let Some(mode) = hidden_constant(self.system, &sample)?
        {
            return found(&[mode], ModesSource::HiddenConstant);
        }
        if self.learned.len() == node_size {
            let mut vectors = Vec::new();
            for unknown in 0..node_size {
                let mut constant = matrix.right_vector()?;
                constant.fill_with(|row| f64::from(row % node_size == unknown))?;
                vectors.push(constant);
            }
            vectors.extend_from_slice(self.learned);
            return found(&vectors, ModesSource::Learned);
        }
        if node_size > 1 && sample.suggests_fields() {
            let modes = comm.allocating(|| Modes::of_fields(self.rows.rows(), node_size))?;
            return Ok((modes, ModesSource::Fields));
        }
        let modes = comm.allocating(|| Modes::constants(self.rows.rows(), node_size))?;
        Ok((modes, ModesSource::Constants))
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
    fn rigid_modes(&self, comm: Comm, node_size: usize) -> Result<Option<NullSpace>> {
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
                 {rows} rows here, in blocks of {node_size}; for edge elements, give the discrete \
                 gradient too"
            );
        }

        let step = match (*dimensions, not_displacements > 0.0) {
            (2 | 3, false) => 1,
            (2 | 3, true) if node_size == *dimensions => node_size,
            _ => return Ok(None),
        };
        let nodes = || values.chunks_exact(*dimensions).step_by(step);
        // Far from the origin, a rotation about it would be a translation to within rounding.
        let sum_along = |axis: usize| nodes().filter_map(|point| point.get(axis)).sum::<f64>();
        let [sums @ .., count] = comm.sum([
            sum_along(0),
            sum_along(1),
            sum_along(2),
            nodes().count() as f64,
        ])?;

        let mut centred = Vector::in_blocks(comm, rows, *dimensions)?;
        let coordinates = nodes().flat_map(|point| point.iter().zip(sums));
        for (entry, (value, sum)) in centred.overwrite()?.iter_mut().zip(coordinates) {
            *entry = value - sum / count;
        }
        Ok(Some(NullSpace::of_rigid_body(&centred)?))
    }
}
