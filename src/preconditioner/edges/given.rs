//! What a program tells of its edge elements, and the maps from the nodes that follow from it.

use super::node_map::NodeMap;
use crate::error::{Result, fail};
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::evidence::modes::Coordinates;

/// From a nodal vector field to the edges.
#[derive(Clone)]
pub enum Interpolation {
    /// With so many columns for each node.
    Interleaved(Matrix, usize),
    /// One for each axis.
    Components(Vec<Matrix>),
}

#[derive(Clone, Default)]
pub struct Geometry {
    /// With a gradient, those of its columns.
    pub coordinates: Option<Coordinates>,
    pub gradient: Option<Matrix>,
    /// The constant field along each axis, on the edges.
    pub constant_fields: Vec<Vector>,
    pub interpolation: Option<Interpolation>,
}

/// Collective. `name` has `rows` here.
fn check_rows(name: &str, rows: usize, matrix: &Matrix) -> Result<()> {
    let (comm, ownership) = (matrix.comm()?, matrix.row_ownership()?);
    let here = [rows as f64, f64::from(rows != ownership.mine().len())];
    let ([found, misfits], edges) = (comm.sum(here)?, ownership.total());
    if found != edges as f64 {
        fail!(
            Mismatch,
            "{name} has {found} rows, but needs one for each of the matrix's {edges} edges"
        );
    }
    if misfits > 0.0 {
        fail!(
            Mismatch,
            "the rows of {name} are not distributed like those of the matrix"
        );
    }
    Ok(())
}

/// Collective.
fn check_map(name: &str, map: &Matrix, matrix: &Matrix) -> Result<()> {
    if map.comm()?.size() != matrix.comm()?.size() {
        fail!(Mismatch, "{name} is not on the ranks of the matrix");
    }
    if map.awaits_assembly()? || !map.has_entries()? {
        fail!(
            WrongState,
            "{name} must be an assembled matrix with entries"
        );
    }
    check_rows(name, map.row_ownership()?.mine().len(), matrix)
}

impl Geometry {
    /// Collective. Refuses what does not fit `matrix`, if there is a gradient.
    pub fn check_sizes(&self, matrix: &Matrix) -> Result<()> {
        let Some(gradient) = &self.gradient else {
            return Ok(());
        };
        check_map("the discrete gradient", gradient, matrix)?;
        match (&self.interpolation, &self.coordinates) {
            (Some(Interpolation::Interleaved(map, dimensions)), _) => {
                check_map("the interpolation", map, matrix)?;
                let columns = map.column_ownership()?.mine().len();
                if matrix.comm()?.any(columns % dimensions != 0)? {
                    fail!(
                        Mismatch,
                        "the interpolation needs {dimensions} columns for each node of a rank"
                    );
                }
            }
            (Some(Interpolation::Components(maps)), _) => {
                for map in maps {
                    check_map("the interpolation", map, matrix)?;
                    if map.column_ownership()? != maps[0].column_ownership()? {
                        fail!(
                            Mismatch,
                            "the components of the interpolation have different columns"
                        );
                    }
                }
            }
            _ if !self.constant_fields.is_empty() => {
                for field in &self.constant_fields {
                    check_rows("a constant vector field", field.local_size()?, matrix)?;
                }
            }
            (None, Some(Coordinates { dimensions, values })) => {
                let (points, columns) = (values.len() / dimensions, gradient.column_ownership()?);
                if matrix.comm()?.any(points != columns.mine().len())? {
                    fail!(
                        Mismatch,
                        "PCSetCoordinates() has given {points} points on this rank, but the discrete \
                         gradient has {} columns here, one for each vertex",
                        columns.mine().len()
                    );
                }
            }
            (None, None) => fail!(
                WrongState,
                "the discrete gradient needs the vertices too: give them with PCSetCoordinates(), or \
                 call PCHYPRESetEdgeConstantVectors() or PCHYPRESetInterpolations()"
            ),
        }
        Ok(())
    }

    /// Collective. Π, and its number of axes. The sizes have been checked, and `gradient` is the given one.
    pub(super) fn interpolation(&self, gradient: &NodeMap<1>) -> Result<(NodeMap<3>, usize)> {
        match &self.interpolation {
            Some(Interpolation::Interleaved(map, axes)) => {
                return Ok((NodeMap::of(std::slice::from_ref(map), *axes)?, *axes));
            }
            Some(Interpolation::Components(maps)) => {
                return Ok((NodeMap::of(maps, 1)?, maps.len()));
            }
            None => (),
        }
        if gradient.comm.any(gradient.longest_row() > 2)? {
            fail!(
                Mismatch,
                "the discrete gradient has a row with more than two entries, so it is not that of \
                 edge elements of the lowest order; for a higher one, call PCHYPRESetInterpolations()"
            );
        }

        let is_given = !self.constant_fields.is_empty();
        let fields = if is_given {
            self.constant_fields.clone()
        } else {
            self.tangents()?
        };
        let fields: Vec<_> = fields.iter().map(Vector::read).collect::<Result<_>>()?;
        let halves = |edge: usize, [entry]: [f64; 1]| {
            // Where a fixed vertex has lost its column, the coordinates do not give the edge.
            let is_known = is_given || gradient.row(edge).len() == 2;
            let half = entry.abs() / 2.0 * f64::from(is_known);
            std::array::from_fn(|axis| fields.get(axis).map_or(0.0, |field| half * field[edge]))
        };
        Ok((gradient.with_values(halves)?, fields.len()))
    }

    /// Collective. G times each coordinate.
    fn tangents(&self) -> Result<Vec<Vector>> {
        let given = self.gradient.as_ref().zip(self.coordinates.as_ref());
        let (gradient, Coordinates { dimensions, values }) = given.expect("they have been checked");
        let mut coordinate = gradient.right_vector()?;
        let mut tangents = Vec::new();
        for axis in 0..*dimensions {
            for (entry, point) in coordinate
                .overwrite()?
                .iter_mut()
                .zip(values.chunks(*dimensions))
            {
                *entry = point[axis];
            }
            let mut tangent = gradient.left_vector()?;
            gradient.multiply(&coordinate, &mut tangent)?;
            // Many programs give a plane mesh a third coordinate.
            if tangent.norm()? != 0.0 {
                tangents.push(tangent);
            }
        }
        if tangents.is_empty() {
            fail!(OutOfRange, "all vertices have the same coordinates");
        }
        Ok(tangents)
    }
}
