//! The discrete gradient and the vertices of edge elements, from files.

use std::path::Path;

use super::distribution::{on_first_rank, scatter, scatter_matrix};
use super::nodes::read_axes;
use crate::error::{Result, fail};
use crate::formats::{Purpose, read_entries};
use crate::petsc::{Matrix, Pc};

pub struct EdgeGeometry {
    pub gradient: Matrix,
    dimensions: usize,
    /// This rank's vertices, one after another.
    coordinates: Vec<f64>,
}

impl EdgeGeometry {
    /// Collective.
    pub fn read(matrix: &Matrix, of_gradient: &Path, of_vertices: &Path) -> Result<Self> {
        let (comm, (edges, _)) = (matrix.comm()?, matrix.size()?);
        let (gradient, axes) = on_first_rank(comm, || {
            let entries = read_entries(of_gradient, Purpose::Block)?;
            let (name, rows, columns) = (of_gradient.display(), entries.rows, entries.columns);
            if rows != edges {
                let advice = if columns == edges { "; it may be transposed" } else { "" };
                fail!(Mismatch, "{name}: the gradient has {rows} rows, but needs one for each of the matrix's {edges} edges{advice}");
            }
            let axes = read_axes(of_vertices)?;
            if axes[0].len() != columns {
                let (name, vertices) = (of_vertices.display(), axes[0].len());
                fail!(Mismatch, "{name}: there are {vertices} vertices, but the gradient has {columns} columns");
            }
            Ok(((entries.to_csr(), columns), axes))
        })?
        .unzip();

        let gradient = scatter_matrix(comm, gradient)?;
        let [dimensions] = comm.max([axes.as_ref().map_or(0, Vec::len) as f64])?;
        let (dimensions, vertices) = (dimensions as usize, gradient.column_ownership()?);
        let interleaved = axes.map(|axes| {
            let entry = |index: usize| axes[index % dimensions][index / dimensions];
            (0..dimensions * vertices.total())
                .map(entry)
                .collect::<Vec<_>>()
        });
        let coordinates = scatter(comm, interleaved.as_deref(), |rank| {
            let range = vertices.range_of(rank);
            dimensions * range.start..dimensions * range.end
        })?;
        Ok(Self {
            gradient,
            dimensions,
            coordinates,
        })
    }

    /// Collective. Only once the PC has its type.
    pub fn give_to(&self, pc: &Pc) -> Result<()> {
        if pc.set_discrete_gradient(&self.gradient)? {
            pc.set_coordinates(self.dimensions, &self.coordinates)?;
        }
        Ok(())
    }
}
