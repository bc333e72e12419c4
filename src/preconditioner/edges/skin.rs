//! Where the slow gradients end: on iron whose skin the mesh does not resolve.
//!
//! A gradient along such a surface is a slow mode if it ends there, but not if it goes on through the iron.
//! Without the edges that lead into the iron, the space has the former, and the smoother serves the rest.

use super::node_map::NodeMap;
use super::projection::Part;
use crate::error::Result;
use crate::petsc::{Matrix, Vector};
use crate::preconditioner::evidence::system::System;
use crate::random::signed_at;
use crate::sparse::LocalRows;

/// Above this share of its size, a vertex's gradient is no slow mode, and the smoother suffices.
pub(super) const SLOW: f64 = 0.1;
/// An edge leads into iron if its diagonal entry is below this share of its slow ends' sizes,
const SOFT: f64 = 0.003;
/// or if their gradients put a force of this share of that entry on it, as only its conductivity can.
const CONDUCTING: f64 = 0.3;
/// From this share of the conductivity in those entries, a gradient is slower without the edges.
const LEAST_CONDUCTION: f64 = 0.5;
const PROBES: u64 = 3;
const PROBE_STREAM: u64 = 0x736b_696e;

/// GᵀAG for one G.
pub(super) struct Projected {
    pub gradient: Matrix,
    /// Of G's entries.
    squares: Matrix,
    /// The diagonal of GᵀDG, with D that of A.
    pub sizes: Vector,
    pub product: NodeMap<1>,
}

impl Projected {
    /// Collective.
    pub fn new(map: &NodeMap<1>, pmat: &System, rows: LocalRows) -> Result<Self> {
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

    /// Collective. The largest force on each edge, over its diagonal entry, from a few random potentials on the
    /// vertices that are nonzero in `chosen`.
    fn forces(&self, chosen: &Vector, pmat: &System) -> Result<Vector> {
        let (mut potential, mut field) = (chosen.duplicate()?, self.gradient.left_vector()?);
        let (mut force, mut largest) = (field.duplicate()?, field.duplicate()?);
        largest.fill(0.0)?;
        for probe in 0..PROBES {
            potential.fill_with(|vertex| signed_at(PROBE_STREAM + probe, vertex))?;
            for (value, &mark) in potential.modify()?.iter_mut().zip(chosen.read()?.iter()) {
                *value *= f64::from(mark != 0.0);
            }
            self.gradient.multiply(&potential, &mut field)?;
            pmat.matrix.multiply(&field, &mut force)?;

            let (force, diagonal) = (force.read()?, pmat.stored_diagonal().read()?);
            let mut is_near = false;
            for (edge, largest) in largest.modify()?.iter_mut().enumerate() {
                *largest = largest.max((force[edge] / diagonal[edge]).abs());
                is_near |= *largest > 0.1 * CONDUCTING;
            }
            if !pmat.matrix.comm()?.any(is_near)? {
                break;
            }
        }
        Ok(largest)
    }

    /// Collective. Nonzero on the edges that G is better without. They go all or none, as a surface with
    /// scattered holes would serve neither kind of gradient.
    pub fn edges_into_iron(&self, pmat: &System) -> Result<Option<Vector>> {
        let mut slow_sizes = self.sizes.copied()?;
        for (vertex, size) in slow_sizes.modify()?.iter_mut().enumerate() {
            *size *= f64::from(self.energy_of(vertex) < SLOW * *size);
        }
        let forces = self.forces(&slow_sizes, pmat)?;
        let mut entries = forces.duplicate()?;
        self.squares.multiply(&slow_sizes, &mut entries)?;
        let (forces, diagonal) = (forces.read()?, pmat.stored_diagonal().read()?);
        for (edge, of_ends) in entries.modify()?.iter_mut().enumerate() {
            let entry = diagonal[edge].abs();
            *of_ends = entry * f64::from(entry < SOFT * *of_ends || forces[edge] > CONDUCTING);
        }

        let mut lost_sizes = slow_sizes.duplicate()?;
        self.squares
            .multiply_transposed(&entries, &mut lost_sizes)?;
        let (sizes, lost_sizes) = (slow_sizes.read()?, lost_sizes.read()?);
        let (mut on_surface, mut conduction) = (0.0, 0.0);
        for (vertex, &lost) in lost_sizes.iter().enumerate() {
            if lost > 0.0 && lost < SLOW * sizes[vertex] {
                on_surface += 1.0;
                conduction += (self.energy_of(vertex) / lost).min(1.0);
            }
        }
        let [on_surface, conduction] = pmat.matrix.comm()?.sum([on_surface, conduction])?;
        Ok((conduction > LEAST_CONDUCTION * on_surface).then_some(entries))
    }
}
