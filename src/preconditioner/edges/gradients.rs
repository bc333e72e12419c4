//! GᵀAG. The curl's part of A cancels in it, and leaves its rounding beside a Laplacian of the conductivity.

use super::node_map::NodeMap;
use super::projection::Part;
use crate::coarse::Modes;
use crate::error::Result;
use crate::factor::scale_for;
use crate::machine::large_zeros;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::evidence::modes::modes_of;
use crate::preconditioner::evidence::system::System;
use crate::sparse::{Csr, LocalRows};

/// Each is a share of a vertex's size, the diagonal of GᵀDG with D that of A. Below this, an entry is rounding,
const ROUNDING: f64 = 3e-14;
/// and below this, the sum of a row.
const ROUNDING_OF_A_SUM: f64 = 3e-13;
/// Above this, a vertex's gradient is no slow mode, and the smoother suffices.
const SLOW: f64 = 0.1;
/// An edge with a smaller share of its ends' sizes is soft, as one that leaves the air for iron.
const SOFT: f64 = 0.003;
/// From this share of the conductivity in the soft edges' entries, a gradient is slower without them.
const LEAST_CONDUCTION: f64 = 0.5;

/// The space of the gradients, scaled so that its matrix has a diagonal near 1.
pub struct Potentials {
    pub gradient: Matrix,
    pub matrix: Matrix,
    pub modes: Modes,
    /// Of the diagonal before the scaling, over the vertices that conduct.
    pub contrast: f64,
}

/// Boundary rows would tie the nodes' fields down with a weight that has nothing to do with the rest.
pub(super) fn leave_out_lone_rows<const K: usize>(map: &mut NodeMap<K>, rows: LocalRows) {
    for row in 0..rows.rows() {
        let values = rows.owned.row(row).1.iter().chain(rows.ghost_row(row).1);
        if values.filter(|&&value| value != 0.0).nth(1).is_none() {
            map.clear_row(row);
        }
    }
}

/// The entries that are more than rounding, and for each row its sum and its size.
fn without_rounding(product: &NodeMap<1>, sizes: &[f64]) -> (Csr, Vec<[f64; 2]>) {
    let first = product.ownership.mine().start;
    let mut rows = Csr::with_capacity(product.rows(), product.nodes.len());
    let mut totals = large_zeros::<[f64; 2]>(product.rows());
    for (row, [sum, size]) in totals.iter_mut().enumerate() {
        *size = sizes[row];
        for place in product.row(row) {
            let (node, [entry]) = (product.nodes[place] as usize, product.values[place]);
            *sum += entry;
            if node == first + row || entry.abs() > ROUNDING * *size {
                rows.push(node, entry);
            }
        }
        *sum *= f64::from(sum.abs() > ROUNDING_OF_A_SUM * *size);
        rows.end_row();
    }
    (rows, totals)
}

/// Gives each row the sum that it had, so that a floating conductor keeps its null vector exactly. A vertex
/// without any conductivity is left with a diagonal alone. Returns whether any gradient is a slow mode, and
/// the least and the largest diagonal entry of the others.
fn restore_sums(rows: &mut Csr, first: usize, totals: &[[f64; 2]]) -> (bool, f64, f64) {
    let (mut has_slow_mode, mut least, mut largest) = (false, f64::INFINITY, 0.0);
    for (row, &[sum, size]) in totals.iter().enumerate() {
        let others = rows.entries(row).filter(|&(node, _)| node != first + row);
        let diagonal = sum - others.map(|(_, entry)| entry).sum::<f64>();
        let before = rows
            .entries(row)
            .take_while(|&(node, _)| node < first + row)
            .count();
        let conducts = diagonal > ROUNDING * size;
        has_slow_mode |= conducts && diagonal < SLOW * size;
        if conducts {
            (least, largest) = (diagonal.min(least), diagonal.max(largest));
        }
        rows.values[rows.starts[row] as usize + before] = match conducts {
            true => diagonal,
            false if size > 0.0 => size,
            false => 1.0,
        };
    }
    (has_slow_mode, least, largest)
}

/// GᵀAG for one G.
struct Projected {
    gradient: Matrix,
    /// Of G's entries.
    squares: Matrix,
    sizes: Vector,
    product: NodeMap<1>,
}

impl Projected {
    /// Collective.
    fn new(map: &NodeMap<1>, pmat: &System, rows: LocalRows) -> Result<Self> {
        let sign = pmat.sign;
        let squares = map
            .with_values(|_, [value]| [value * value])?
            .to_matrix(1, &pmat.matrix)?;
        let mut sizes = squares.right_vector()?;
        squares.multiply_transposed(pmat.stored_diagonal(), &mut sizes)?;
        sizes.scale(sign)?;
        let signed = |[left]: [f64; 1], [right]: [f64; 1]| [sign * left * right];
        Ok(Self {
            gradient: map.to_matrix(1, &pmat.matrix)?,
            product: map.project((rows, Part::Whole), &pmat.matrix.row_ownership()?, signed)?,
            squares,
            sizes,
        })
    }

    fn energy_of(&self, vertex: usize) -> f64 {
        let node = self.product.ownership.mine().start + vertex;
        let mut places = self.product.row(vertex);
        let diagonal = places.find(|&place| self.product.nodes[place] as usize == node);
        self.product.values[diagonal.expect("a projection has its diagonal")][0]
    }

    /// Collective. Nonzero on the edges that lead from the air into iron, if the mesh does not resolve its skin.
    ///
    /// A gradient along that surface is a slow mode if it ends there, but not if it goes on through the iron.
    /// Without these edges the space has the former, and the smoother serves the rest. They go all or none, as
    /// a surface with scattered holes would serve neither.
    fn edges_into_iron(&self, pmat: &System) -> Result<Option<Vector>> {
        let mut of_slow = self.sizes.copied()?;
        for (vertex, size) in of_slow.modify()?.iter_mut().enumerate() {
            *size *= f64::from(self.energy_of(vertex) < SLOW * *size);
        }
        let mut soft = self.squares.left_vector()?;
        self.squares.multiply(&of_slow, &mut soft)?;
        for (ends, entry) in soft
            .modify()?
            .iter_mut()
            .zip(pmat.stored_diagonal().read()?.iter())
        {
            *ends = entry.abs() * f64::from(entry.abs() < SOFT * *ends);
        }

        let mut soft_sizes = of_slow.duplicate()?;
        self.squares.multiply_transposed(&soft, &mut soft_sizes)?;
        let (mut vertices, mut conduction) = (0.0, 0.0);
        for (vertex, (&soft_size, &size)) in soft_sizes
            .read()?
            .iter()
            .zip(of_slow.read()?.iter())
            .enumerate()
        {
            if soft_size > 0.0 && soft_size < SLOW * size {
                vertices += 1.0;
                conduction += (self.energy_of(vertex) / soft_size).min(1.0);
            }
        }
        let [vertices, conduction] = pmat.matrix.comm()?.sum([vertices, conduction])?;
        Ok((conduction > LEAST_CONDUCTION * vertices).then_some(soft))
    }
}

impl Potentials {
    /// Collective. None if no gradient is slow without being null. `rows` are Pmat's.
    pub fn new(pmat: &System, rows: LocalRows, given: &Matrix) -> Result<Option<Self>> {
        let comm = pmat.matrix.comm()?;
        let mut map = NodeMap::<1>::of(std::slice::from_ref(given), 1)?;
        leave_out_lone_rows(&mut map, rows);
        let mut projected = Projected::new(&map, pmat, rows)?;
        if let Some(marks) = projected.edges_into_iron(pmat)? {
            for (edge, _) in marks
                .read()?
                .iter()
                .enumerate()
                .filter(|(_, mark)| **mark != 0.0)
            {
                map.clear_row(edge);
            }
            projected = Projected::new(&map, pmat, rows)?;
        }
        let Projected {
            gradient,
            sizes,
            product,
            ..
        } = projected;
        let sizes = sizes.read()?;
        let (nodal, totals) = comm.allocating(|| without_rounding(&product, &sizes))?;
        drop(product);

        let symmetric = Matrix::from_own_rows(comm, nodal, 1)?
            .symmetric_part(1.0)?
            .aij_rows()?;
        let mut nodal = comm.allocating(|| symmetric.to_global())?;
        let (has_slow_mode, least, largest) =
            restore_sums(&mut nodal, symmetric.first_column(), &totals);
        if !comm.any(has_slow_mode)? {
            return Ok(None);
        }
        let [largest, inverse_of_least] = comm.max([largest, least.recip()])?;
        let matrix = Matrix::from_own_rows(comm, nodal, 1)?.beside(&pmat.matrix)?;

        let mut scales = matrix.diagonal()?;
        scales
            .modify()?
            .iter_mut()
            .for_each(|entry| *entry = scale_for(*entry));
        matrix.scale_by(Some(&scales), &scales)?;
        gradient.scale_by(None, &scales)?;
        matrix.flag_symmetric()?;
        scales
            .modify()?
            .iter_mut()
            .for_each(|entry| *entry = entry.recip());
        let modes = modes_of(&[scales], 1)?;
        Ok(Some(Self {
            gradient,
            matrix,
            modes,
            contrast: largest * inverse_of_least,
        }))
    }
}
