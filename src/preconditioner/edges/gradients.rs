//! GᵀAG. The curl's part of A cancels in it, and leaves its rounding beside a Laplacian of the conductivity.

use super::node_map::NodeMap;
use super::skin::{Projected, SLOW};
use crate::coarse::Modes;
use crate::error::Result;
use crate::factor::scale_for;
use crate::machine::large_zeros;
use crate::petsc::Matrix;
use crate::preconditioner::evidence::modes::modes_of;
use crate::preconditioner::evidence::system::System;
use crate::sparse::{Csr, LocalRows};

/// Each is a share of a vertex's size, the diagonal of GᵀDG with D that of A. Below this, an entry is rounding,
const ROUNDING: f64 = 3e-14;
/// and below this, the sum of a row.
const ROUNDING_OF_A_SUM: f64 = 3e-13;
/// A conductivity that jumps within cells can leave many null vectors, whose rounding a factor would invert.
/// So each coupling is made stiffer by its rounding and this share of itself. Constants do not feel that.
const STIFFENING: f64 = 1e-8;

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

/// The entries that are more than rounding, stiffened, and for each row its sum and its size.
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
                rows.push(node, entry - STIFFENING * entry.abs() - ROUNDING * *size);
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
