//! The entries of an assembled matrix under the seed's scaling: what the tuned kernel is packed from.

use std::rc::Rc;

use super::seed::Seed;
use crate::failure::{Attempt, Failure};
use crate::kernel::{Halo, Kernel, Scaling, Survey, wanted_ghosts};
use crate::petsc::{AijRows, Exchange};
use crate::preconditioner::decision::precision::EntryFacts;
use crate::preconditioner::evidence::node_size::node_size;
use crate::preconditioner::evidence::probe::first_row;
use crate::preconditioner::evidence::system::System;
use crate::relocation::{Placement, Rows};
use crate::sparse::LocalRows;

/// A scaled diagonal block that is this close to the identity is taken for it.
const MOST_BLOCK_DEFECT: f64 = 1e-10;

/// What the kernel will be made from, besides the entries.
pub enum Foundation {
    /// The last set-up's kernel, whose halo still serves.
    Earlier(Box<Kernel>),
    New(Box<dyn Halo>),
}

/// What the last set-up's tuned path leaves to the next.
#[derive(Default)]
pub struct EarlierKernel {
    pub kernel: Option<Kernel>,
    pub placement: Placement,
}

pub struct ScaledEntries {
    pub rows: Rc<Rows>,
    pub placement: Placement,
    pub scaling: Scaling,
    /// Of the scaling's blocks.
    pub width: usize,
    pub foundation: Foundation,
    pub facts: EntryFacts,
}

/// Whether the blocks of `inverse` undo the matrix's diagonal blocks on this rank.
///
/// PETSc keeps a matrix's inverted blocks across `MatScale`, so even `pbjacobi` may not.
fn inverts_diagonal_blocks(inverse: &[f64], width: usize, rows: LocalRows, sign: f64) -> bool {
    let mut block = vec![0.0; width * width];
    for (node, inverse) in inverse.chunks_exact(width * width).enumerate() {
        let first = node * width;
        block.fill(0.0);
        for row in 0..width {
            for (column, value) in rows.owned.entries(first + row) {
                if (first..first + width).contains(&column) {
                    block[row * width + column - first] = sign * value;
                }
            }
        }

        // A zero row of the seed is a lone row, which is not in the polynomial.
        let seeded = || (0..width).filter(|&index| inverse[index * width + index] != 0.0);
        for row in seeded() {
            for column in seeded() {
                let term = |k: usize| inverse[row * width + k] * block[k * width + column];
                let defect = (0..width).map(term).sum::<f64>() - f64::from(row == column);
                let size = (inverse[row * width + row] / inverse[column * width + column]).sqrt();
                if defect.abs() > MOST_BLOCK_DEFECT * size {
                    return false;
                }
            }
        }
    }
    true
}

/// Collective. The seed as M⁻¹ = W Wᵀ.
fn factor_seed(inverse: Vec<f64>, width: usize, system: &System) -> Attempt<Scaling> {
    let scaling = Scaling::from_inverse(width, inverse, system.sign);
    let bad_row = scaling.as_ref().err().copied();
    if let [Some(row)] = first_row(&system.template, [bad_row])? {
        return Err(Failure::SeedIndefiniteAt { row }.into());
    }
    Ok(scaling.expect("no rank has a bad row"))
}

impl ScaledEntries {
    /// Collective. `seed` has blocks of `width`. The rows go to other ranks only if they `may_move`.
    pub fn new(
        system: &System,
        rows: AijRows,
        seed: &mut Seed,
        width: usize,
        may_move: bool,
        earlier: EarlierKernel,
    ) -> Attempt<Self> {
        let comm = system.matrix.comm()?;
        let ownership = system.matrix.row_ownership()?;
        let inverse = seed.block_rows(width, &system.template)?;
        let misses_here =
            width > 1 && !inverts_diagonal_blocks(&inverse, width, rows.view(), system.sign);
        let mut scaling = factor_seed(inverse, width, system)?;

        let mut placement = Placement::default();
        let rows = if may_move {
            placement = earlier.placement;
            let find_nodes = |rows: LocalRows| Ok(node_size(&system.matrix, rows)?.0);
            placement.place(&system.matrix, rows, width, find_nodes)?
        } else {
            Rows::AtHome(rows)
        };
        let local = rows.view();
        placement.carry(width, scaling.rows_mut())?;

        let earlier = earlier
            .kernel
            .filter(|kernel| kernel.has_shape_of(local, width));
        let is_new_here = f64::from(earlier.is_none());
        let [new_shapes, misses, count] =
            comm.sum([is_new_here, f64::from(misses_here), local.nonzeros() as f64])?;
        let mut foundation = match earlier {
            Some(kernel) if new_shapes == 0.0 => Foundation::Earlier(Box::new(kernel)),
            _ => {
                let ghosts = comm.allocating(|| wanted_ghosts(local, width))?;
                Foundation::New(Box::new(Exchange::new(comm, &ownership, &ghosts)?))
            }
        };
        match &mut foundation {
            Foundation::Earlier(kernel) => scaling.fetch_ghosts(kernel.halo())?,
            Foundation::New(halo) => scaling.fetch_ghosts(halo.as_mut())?,
        }

        let diagonal = system.stored_diagonal();
        let diagonal = placement.carried(diagonal)?;
        let survey_here = Survey::of(local, &scaling, &diagonal.read()?);
        let survey = Survey::from_array(comm.max(survey_here.to_array())?);
        let facts = EntryFacts {
            count,
            mean_row: count / ownership.total() as f64,
            has_unit_diagonal: survey.has_unit_diagonal() && misses == 0.0,
            survey,
        };
        Ok(Self {
            rows: Rc::new(rows),
            placement,
            scaling,
            width,
            foundation,
            facts,
        })
    }
}
