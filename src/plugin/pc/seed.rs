//! The seed M⁻¹, made positive definite and restricted to the free rows.

use super::inspection::{Inspection, Probe};
use crate::error::{Result, fail};
use crate::kernel::BLOCK_SIZES;
use crate::petsc::{Matrix, Pc, Vector};

/// An inner iteration that is run to a tolerance is about this far from symmetric at best.
const MOST_SEED_ASYMMETRY: f64 = 1e-4;

pub enum Seed {
    Identity,
    /// The entries of M⁻¹.
    Diagonal(Vector),
    General {
        pc: Pc,
        sign: f64,
        /// The mask of the free rows, and room for a masked input.
        restriction: Option<[Vector; 2]>,
        /// The size of its blocks, if it is block diagonal in a way that the kernel can take in.
        width: Option<usize>,
    },
}

/// Whether `pc` needs a diagonal that `pmat` cannot give, so that there is no seed.
pub fn falls_back(pc: &Pc, pmat: &Matrix) -> Result<bool> {
    Ok(pc.has_type(c"jacobi")? && !pmat.has_diagonal()?)
}

/// Collective. Sets up the seed's PC, which has its operators.
pub fn set_up_pc(pc: &Pc) -> Result<()> {
    pc.set_failed(false);
    pc.set_up()?;
    if pc.comm()?.any(pc.has_failed())? {
        fail!(
            Numerical,
            "the set-up of the seed ({}) failed, as a factorisation does at a zero pivot; try -polynewton_seed_pc_type jacobi",
            pc.type_name()?
        );
    }
    Ok(())
}

impl Seed {
    /// The PC as it is, for a matrix known to suit it.
    pub fn unchecked(pc: &Pc) -> Self {
        Self::General {
            pc: pc.clone(),
            sign: 1.0,
            restriction: None,
            width: None,
        }
    }

    /// Collective. `pc` has its operators; `diagonal` is that of the matrix in the polynomial.
    pub fn new(
        pc: &Pc,
        pmat: &Matrix,
        like: &Vector,
        diagonal: Option<&Vector>,
        inspection: &Inspection,
    ) -> Result<Self> {
        let free = inspection.fixed.as_ref().map(|fixed| &fixed.free);
        if pc.has_type(c"none")? || falls_back(pc, pmat)? {
            return Ok(free.map_or(Self::Identity, |free| Self::Diagonal(free.clone())));
        }
        set_up_pc(pc)?;
        if pc.has_type(c"jacobi")? {
            let (mut ones, mut inverse) = (like.duplicate()?, like.duplicate()?);
            ones.fill(1.0)?;
            pc.apply(free.unwrap_or(&ones), &mut inverse)?;
            inverse
                .modify()?
                .iter_mut()
                .for_each(|entry| *entry = entry.abs());
            return Ok(Self::Diagonal(inverse));
        }

        let (name, mut probe) = (pc.type_name()?, Probe::new(like, diagonal, true)?);
        free.map(|free| probe.restrict_to(free)).transpose()?;
        let Ok([sign, asymmetry]) = probe.measure(|r, z| pc.apply(r, z))? else {
            fail!(
                Numerical,
                "the seed ({name}) gives NaN or Inf; try -polynewton_seed_pc_type jacobi"
            )
        };
        if asymmetry > MOST_SEED_ASYMMETRY.max(10.0 * inspection.asymmetry) {
            fail!(
                Numerical,
                "the seed ({name}) is not symmetric; try jacobi, pbjacobi, icc, bjacobi with icc, or symmetric sor"
            );
        }
        let restriction = free
            .map(|free| like.duplicate().map(|room| [free.clone(), room]))
            .transpose()?;
        let width = Some(pmat.block_size()?)
            .filter(|width| name == "pbjacobi" && BLOCK_SIZES.contains(width));
        Ok(Self::General {
            pc: pc.clone(),
            sign,
            restriction,
            width,
        })
    }

    pub fn apply(&mut self, r: &Vector, z: &mut Vector) -> Result<()> {
        match self {
            Self::Identity => z.copy_from(r),
            Self::Diagonal(inverse) => z.set_product(inverse, r),
            Self::General {
                pc,
                sign,
                restriction: None,
                ..
            } => pc.apply(r, z).and_then(|()| z.scale(*sign)),
            Self::General {
                pc,
                sign,
                restriction: Some([free, masked]),
                ..
            } => {
                masked.set_product(free, r)?;
                pc.apply(masked, z)?;
                z.multiply_by(free).and_then(|()| z.scale(*sign))
            }
        }
    }

    /// The size of the diagonal blocks, if the tuned kernel can take this seed in.
    pub fn width(&self) -> Option<usize> {
        if let Self::General { width, .. } = self {
            *width
        } else {
            Some(1)
        }
    }

    /// Collective. The local rows of a block-diagonal M⁻¹, each with the `width` entries of its block.
    pub fn block_rows(&mut self, width: usize, like: &Vector) -> Result<Vec<f64>> {
        match self {
            Self::Identity => return Ok(vec![1.0; like.local_size()?]),
            Self::Diagonal(inverse) => return Ok(inverse.read()?.to_vec()),
            Self::General { .. } => (),
        }
        let (mut comb, mut image, mut rows) = (
            like.duplicate()?,
            like.duplicate()?,
            vec![0.0; like.local_size()? * width],
        );
        for column in 0..width {
            comb.fill_with(|row| f64::from(row % width == column))?;
            self.apply(&comb, &mut image)?;
            rows.chunks_exact_mut(width)
                .zip(image.read()?.iter())
                .for_each(|(row, &entry)| row[column] = entry);
        }
        Ok(rows)
    }
}
