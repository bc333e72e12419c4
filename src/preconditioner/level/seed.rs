//! The seed M⁻¹, made positive definite and restricted to the free rows.

use std::cell::RefCell;
use std::rc::Rc;

use super::cluster_seed::ClusterSeed;
use crate::error::Result;
use crate::failure::{Attempt, Failure};
use crate::kernel::BLOCK_SIZES;
use crate::machine::{large_copy, large_filled, large_zeros};
use crate::petsc::{Matrix, Pc, Vector};
use crate::preconditioner::evidence::probe::{Probe, Response, Side};
use crate::preconditioner::evidence::system::System;

/// An inner iteration that is run to a tolerance is about this far from symmetric at best.
const MOST_SEED_ASYMMETRY: f64 = 1e-4;

#[derive(Clone)]
pub enum Seed {
    Identity,
    /// The entries of M⁻¹.
    Diagonal(Vector),
    Clusters(Rc<RefCell<ClusterSeed>>),
    General(GeneralSeed),
}

#[derive(Clone)]
pub struct GeneralSeed {
    pc: Pc,
    sign: f64,
    is_transposed: bool,
    restriction: Option<Restriction>,
    /// The size of its blocks, if it is block diagonal in a way that the kernel can take in.
    width: Option<usize>,
}

#[derive(Clone)]
struct Restriction {
    free: Vector,
    /// Room for an input without its lone rows.
    masked: Vector,
}

/// Collective. Whether `pc` needs a diagonal that `pmat` cannot give, so that there is no seed.
fn falls_back(pc: &Pc, pmat: &Matrix, system: &System) -> Result<bool> {
    if !pc.has_type(c"jacobi")? {
        return Ok(false);
    }
    if pmat == system.source() {
        return Ok(system.diagonal.is_none());
    }
    Ok(pmat.diagonal_if_any()?.is_none())
}

/// Collective. Gives `pc` a copy of `pmat` where it could not work on that. A block inverse or a factor
/// would stop at an empty row, and PETSc cannot invert the diagonal blocks of SBAIJ.
fn give_suitable_matrix(pc: &Pc, pmat: &Matrix, system: &System) -> Result<()> {
    let has_empty_rows = system
        .lone_rows
        .as_ref()
        .is_some_and(|rows| rows.empty_count > 0);
    let lacks_inverses = pc.type_name()?.ends_with("pbjacobi") && pmat.is_named(&["sbaij"])?;
    if (has_empty_rows || lacks_inverses) && pmat.is_compressed_sparse()? {
        let filled = pmat.with_empty_rows_filled(system.sign)?;
        pc.set_operators(&filled, &filled)?;
    }
    Ok(())
}

/// Collective. Sets up the seed's PC, which has its operators.
fn set_up_pc(pc: &Pc) -> Attempt<()> {
    pc.set_failed(false);
    pc.set_up()?;
    if pc.comm()?.any(pc.has_failed())? {
        let seed = pc.type_name()?;
        return Err(Failure::SeedSetUp { seed }.into());
    }
    Ok(())
}

fn reciprocals(diagonal: &Vector) -> Result<Vector> {
    let mut inverse = diagonal.duplicate()?;
    for (entry, &value) in inverse.overwrite()?.iter_mut().zip(&*diagonal.read()?) {
        *entry = if value == 0.0 { 1.0 } else { 1.0 / value };
    }
    Ok(inverse)
}

/// Collective. The entries of a Jacobi preconditioner.
fn jacobi_entries(pc: &Pc, pmat: &Matrix, system: &System) -> Attempt<Vector> {
    if let Some(diagonal) = &system.diagonal
        && pmat == system.source()
        && pc.is_plain_jacobi()?
    {
        return Ok(reciprocals(diagonal)?);
    }

    set_up_pc(pc)?;
    // Jacobi keeps its entries in a vector of the matrix's kind.
    let mut ones = pmat.right_vector()?;
    let mut inverse = ones.duplicate()?;
    ones.fill(1.0)?;
    pc.apply(&ones, &mut inverse)?;
    Ok(inverse.into_kind_of(&system.template)?)
}

/// Collective. The sizes of those entries, and zero on the lone rows.
fn jacobi_seed(pc: &Pc, pmat: &Matrix, system: &System) -> Attempt<Vector> {
    let mut inverse = jacobi_entries(pc, pmat, system)?;
    for entry in inverse.modify()?.iter_mut() {
        // For a matrix that is flagged as definite, Jacobi leaves a zero, which would hide its row.
        *entry = if *entry == 0.0 { 1.0 } else { entry.abs() };
    }
    if let Some(free) = system.free_rows() {
        for (entry, &free) in inverse.modify()?.iter_mut().zip(free.read()?.iter()) {
            if free == 0.0 {
                *entry = 0.0;
            }
        }
    }
    Ok(inverse)
}

impl GeneralSeed {
    /// Collective. Refuses a PC that is not symmetric.
    fn new(pc: &Pc, pmat: &Matrix, system: &System) -> Attempt<Self> {
        let seed = pc.type_name()?;
        let mut probe = Probe::new(&system.template, system.diagonal.as_ref(), Side::Residual)?;
        let mut restriction = None;
        if let Some(free) = system.free_rows() {
            probe.restrict_to(free)?;
            restriction = Some(Restriction {
                free: free.clone(),
                masked: free.duplicate()?,
            });
        }

        let Response::Finite { sign, asymmetry } = probe.measure(|r, z| pc.apply(r, z))? else {
            return Err(Failure::SeedNotFinite { seed }.into());
        };
        if asymmetry > MOST_SEED_ASYMMETRY.max(10.0 * system.asymmetry) {
            return Err(Failure::SeedUnsymmetric { seed }.into());
        }

        let block_size = pmat.block_size()?;
        let is_fusable = seed == "pbjacobi" && BLOCK_SIZES.contains(&block_size);
        Ok(Self {
            pc: pc.clone(),
            sign,
            is_transposed: false,
            restriction,
            width: is_fusable.then_some(block_size),
        })
    }

    fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        let apply = if self.is_transposed {
            Pc::apply_transposed
        } else {
            Pc::apply
        };
        match &mut self.restriction {
            None => apply(&self.pc, r, z)?,
            Some(Restriction { free, masked }) => {
                masked.set_product(free, r)?;
                apply(&self.pc, masked, z)?;
                z.multiply_by(free)?;
            }
        }
        z.scale(self.sign)
    }
}

impl Seed {
    /// Jacobi, for a system that has its diagonal and no lone rows.
    pub fn of_diagonal(system: &System) -> Result<Self> {
        let diagonal = system.stored_diagonal();
        Ok(Self::Diagonal(reciprocals(diagonal)?))
    }

    /// Collective. `pc` has its operators.
    pub fn new(pc: &Pc, pmat: &Matrix, system: &System) -> Attempt<Self> {
        if pc.has_type(c"none")? || falls_back(pc, pmat, system)? {
            return Ok(match system.free_rows() {
                Some(free) => Self::Diagonal(free.clone()),
                None => Self::Identity,
            });
        }
        if pc.has_type(c"jacobi")? {
            return Ok(Self::Diagonal(jacobi_seed(pc, pmat, system)?));
        }
        give_suitable_matrix(pc, pmat, system)?;
        set_up_pc(pc)?;
        Ok(Self::General(GeneralSeed::new(pc, pmat, system)?))
    }

    pub fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        match self {
            Self::Identity => z.copy_from(r),
            Self::Diagonal(inverse) => z.set_product(inverse, r),
            Self::Clusters(seed) => seed.borrow_mut().apply(r, z),
            Self::General(seed) => seed.apply(r, z),
        }
    }

    pub fn transposed(mut self) -> Self {
        if let Self::General(seed) = &mut self {
            seed.is_transposed = true;
        }
        self
    }

    /// The size of the diagonal blocks, if the tuned kernel can take this seed in.
    pub fn width(&self) -> Option<usize> {
        match self {
            Self::Identity | Self::Diagonal(_) => Some(1),
            Self::Clusters(_) => None,
            Self::General(seed) => seed.width,
        }
    }

    /// Collective. The local rows of a block-diagonal M⁻¹, each with the `width` entries of its block.
    pub fn block_rows(&mut self, width: usize, template: &Vector) -> Result<Vec<f64>> {
        let comm = template.comm()?;
        let length = template.local_size()?;
        let seed = match self {
            Self::Identity => return comm.allocating(|| large_filled(length, 1.0)),
            Self::Diagonal(inverse) => {
                let inverse = inverse.read()?;
                return comm.allocating(|| large_copy(&inverse));
            }
            Self::Clusters(_) => unreachable!("it has no width"),
            Self::General(seed) => seed,
        };

        let mut comb = template.duplicate()?;
        let mut image = template.duplicate()?;
        let mut rows = comm.allocating(|| large_zeros(length * width))?;
        for column in 0..width {
            comb.fill_with(|row| f64::from(row % width == column))?;
            seed.apply(&comb, &mut image)?;
            for (row, &entry) in rows.chunks_exact_mut(width).zip(image.read()?.iter()) {
                row[column] = entry;
            }
        }
        Ok(rows)
    }
}
