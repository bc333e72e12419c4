//! The entries of an assembled matrix under the seed's scaling: what the tuned kernel is packed from.

use super::plan::EntryFacts;
use super::probe::first_row;
use super::seed::Seed;
use super::system::System;
use crate::failure::{Attempt, Failure};
use crate::kernel::{Halo, Kernel, Scaling, Survey, wanted_ghosts};
use crate::petsc::{AijRows, Exchange};

/// What the kernel will be made from, besides the entries.
pub enum Foundation {
    /// The last set-up's kernel, whose halo still serves.
    Earlier(Box<Kernel>),
    New(Box<dyn Halo>),
}

pub struct ScaledEntries {
    pub rows: AijRows,
    pub scaling: Scaling,
    pub foundation: Foundation,
    pub facts: EntryFacts,
}

/// Collective. The seed as M⁻¹ = W Wᵀ.
fn factor_seed(seed: &mut Seed, width: usize, system: &System) -> Attempt<Scaling> {
    let inverse = seed.block_rows(width, &system.template)?;
    let scaling = Scaling::from_inverse(width, inverse, system.sign);
    let bad_row = scaling.as_ref().err().copied();
    if let [Some(row)] = first_row(&system.template, [bad_row])? {
        return Err(Failure::SeedIndefiniteAt { row }.into());
    }
    Ok(scaling.expect("no rank has a bad row"))
}

impl ScaledEntries {
    /// Collective. `seed` has blocks of `width`, and `is_own_seed` if it is made from this very matrix.
    pub fn new(
        system: &System,
        rows: AijRows,
        seed: &mut Seed,
        width: usize,
        is_own_seed: bool,
        earlier: Option<Kernel>,
    ) -> Attempt<Self> {
        let comm = system.matrix.comm()?;
        let ownership = system.matrix.row_ownership()?;
        let local = rows.view();
        let mut scaling = factor_seed(seed, width, system)?;

        let earlier = earlier.filter(|kernel| kernel.has_shape_of(local, width));
        let is_new_here = f64::from(earlier.is_none());
        let [new_shapes, count] = comm.sum([is_new_here, local.nonzeros() as f64])?;
        let mut foundation = match earlier {
            Some(kernel) if new_shapes == 0.0 => Foundation::Earlier(Box::new(kernel)),
            _ => {
                let ghosts = wanted_ghosts(local, width);
                Foundation::New(Box::new(Exchange::new(comm, &ownership, &ghosts)?))
            }
        };
        match &mut foundation {
            Foundation::Earlier(kernel) => scaling.fetch_ghosts(kernel.halo())?,
            Foundation::New(halo) => scaling.fetch_ghosts(halo.as_mut())?,
        }

        let diagonal = system.diagonal.as_ref().expect("it has stored entries");
        let survey_here = Survey::of(local, &scaling, &diagonal.read()?);
        let survey = Survey::from_array(comm.max(survey_here.to_array())?);
        let facts = EntryFacts {
            count,
            mean_row: count / ownership.total() as f64,
            has_unit_diagonal: survey.has_unit_diagonal() && (width == 1 || is_own_seed),
            survey,
        };
        Ok(Self {
            rows,
            scaling,
            foundation,
            facts,
        })
    }
}
