//! V = ΠV₀: vector fields that are constant on aggregates of vertices. No nodal vector problem is formed.

use super::given::Geometry;
use super::gradients::leave_out_lone_rows;
use super::node_map::NodeMap;
use super::projection::Part;
use crate::coarse::{Aggregates, Basis, Modes, NO_AGGREGATE};
use crate::error::Result;
use crate::kernel::Halo;
use crate::machine::{append_to, large_list, large_vec};
use crate::petsc::{Exchange, Matrix, Ownership};
use crate::preconditioner::decision::shape::SHIFT_OF_FIELDS;
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::space::CoarseRows;
use crate::sparse::{Csr, Int, LocalRows};

pub struct Fields {
    pub transfer: Matrix,
    /// Of the aggregates.
    pub ownership: Ownership,
    pub coarse: CoarseRows,
    pub vertices: usize,
}

/// For each of a rank's vertices: its global aggregate or −1, and its entry of V₀.
struct OnVertices {
    aggregates: Vec<f64>,
    values: Vec<f64>,
}

/// Collective. A Laplacian guides them, in which each edge ties its ends by its diagonal entry and length².
fn aggregate(
    map: &NodeMap<3>,
    pmat: &System,
    rows: LocalRows,
    size: usize,
) -> Result<(OnVertices, Ownership, Modes)> {
    let comm = map.comm;
    let trace = |left: [f64; 3], right: [f64; 3]| {
        [pmat.sign * (left[0] * right[0] + left[1] * right[1] + left[2] * right[2])]
    };
    let diagonal = pmat.stored_diagonal().read()?;
    let mut laplacian = map.project(
        (rows, Part::Diagonal(&diagonal)),
        &pmat.matrix.row_ownership()?,
        trace,
    )?;
    for (row, vertex) in map.ownership.mine().enumerate() {
        for place in laplacian.row(row) {
            if laplacian.nodes[place] as usize != vertex {
                laplacian.values[place] = [-laplacian.values[place][0].abs()];
            }
        }
    }
    let NodeMap {
        starts,
        nodes,
        values,
        ..
    } = laplacian;
    let starts = comm.allocating(|| large_list(starts.iter().map(|&start| start as Int)))?;
    let laplacian = Csr {
        starts,
        columns: nodes,
        values: values.into_flattened(),
    };
    let laplacian = Matrix::from_own_rows(comm, laplacian, 1)?;

    let (nodal, diagonal) = (laplacian.aij_rows()?, laplacian.diagonal()?);
    let (nodal, diagonal) = (nodal.view(), diagonal.read()?);
    let (aggregates, (basis, coarse)) = comm.allocating(|| {
        let constant = Modes::constants(nodal.rows(), 1);
        let aggregates = Aggregates::new(nodal, &diagonal, &constant, &[], size);
        let basis = Basis::new(constant, &aggregates, Some(&diagonal));
        (aggregates, basis)
    })?;
    let ownership = Ownership::from_lengths(comm, aggregates.count)?;
    let global = |&local: &u32| match local {
        NO_AGGREGATE => -1.0,
        _ => (ownership.mine().start + local as usize) as f64,
    };
    let on_vertices = OnVertices {
        aggregates: comm.allocating(|| large_list(aggregates.of_row.iter().map(global)))?,
        values: basis.values,
    };
    Ok((on_vertices, ownership, coarse))
}

/// Collective. ΠV₀.
fn on_aggregates(
    map: &NodeMap<3>,
    mut basis: OnVertices,
    ownership: &Ownership,
) -> Result<NodeMap<3>> {
    let comm = map.comm;
    let foreign = comm.allocating(|| map.foreign_among(map.nodes.iter().copied()))?;
    let mut exchange = Exchange::new(comm, &map.ownership, &foreign)?;
    for list in [&mut basis.aggregates, &mut basis.values] {
        exchange.begin_from(list)?;
        let fetched = exchange.finish()?;
        comm.allocating(|| append_to(list, fetched))?;
    }
    NodeMap::by_rows(
        comm,
        ownership.clone(),
        (map.rows(), map.nodes.len()),
        |row, terms| {
            for place in map.row(row) {
                let vertex = map.local_number(map.nodes[place], &foreign);
                if let aggregate @ 0.0.. = basis.aggregates[vertex] {
                    let values = map.values[place].map(|value| value * basis.values[vertex]);
                    terms.push((aggregate as Int, values));
                }
            }
        },
    )
}

/// A row for each axis of each aggregate, with the shift.
fn shifted_rows(blocks: &NodeMap<9>, axes: usize) -> Csr {
    let first = blocks.ownership.mine().start;
    let mut rows = Csr::with_capacity(blocks.rows() * axes, blocks.nodes.len() * axes * axes);
    for aggregate in 0..blocks.rows() {
        for axis in 0..axes {
            for place in blocks.row(aggregate) {
                let columns = blocks.nodes[place] as usize * axes..;
                for (column, entry) in columns.zip(&blocks.values[place][3 * axis..][..axes]) {
                    let is_diagonal = column == (first + aggregate) * axes + axis;
                    rows.push(column, entry + SHIFT_OF_FIELDS * f64::from(is_diagonal));
                }
            }
            rows.end_row();
        }
    }
    rows
}

impl Fields {
    /// Collective. With about `size` vertices to an aggregate; none if there is no aggregate. `rows` are Pmat's.
    pub fn new(
        pmat: &System,
        rows: LocalRows,
        geometry: &Geometry,
        size: usize,
    ) -> Result<Option<Self>> {
        let comm = pmat.matrix.comm()?;
        let gradient = geometry.gradient.as_slice();
        let (mut map, axes) = geometry.interpolation(&NodeMap::of(gradient, 1)?)?;
        leave_out_lone_rows(&mut map, rows);
        let vertices = map.ownership.total();
        let (basis, ownership, constant) = aggregate(&map, pmat, rows, size)?;
        if ownership.total() == 0 {
            return Ok(None);
        }
        map = on_aggregates(&map, basis, &ownership)?;

        let outer = |left: [f64; 3], right: [f64; 3]| -> [f64; 9] {
            std::array::from_fn(|index| pmat.sign * left[index / 3] * right[index % 3])
        };
        let blocks = map.project((rows, Part::Whole), &pmat.matrix.row_ownership()?, outer)?;
        let (rows, modes) = comm.allocating(|| {
            let mut sizes = large_vec(axes * blocks.rows());
            sizes.extend(
                constant
                    .values
                    .iter()
                    .flat_map(|&size| std::iter::repeat_n(size, axes)),
            );
            let mut modes = Modes::constants(sizes.len(), axes);
            modes.multiply_rows(&sizes);
            (shifted_rows(&blocks, axes), modes)
        })?;
        Ok(Some(Self {
            transfer: map.to_matrix(axes, &pmat.matrix)?,
            coarse: CoarseRows::new(comm, rows, modes, &ownership)?,
            ownership,
            vertices,
        }))
    }
}
