//! The four methods behind one interface.

use std::collections::VecDeque;

use super::description::Description;
use super::direct::Direct;
use super::hierarchy::Hierarchy;
use super::jacobi::Jacobi;
use super::last::Last;
use super::polynomial::Polynomial;
use super::problem::{Earlier, Spectrum};
use super::stage::Stage;
use crate::error::Result;
use crate::kernel::Vectors;
use crate::petsc::{Pc, Vector};
use crate::preconditioner::evidence::spectrum::BoundsSource;
use crate::preconditioner::guard::{Energies, Guard};
use crate::preconditioner::level::engine::EngineMut;

pub enum Method {
    Jacobi(Jacobi),
    Polynomial(Box<Polynomial>),
    Direct(Box<Direct>),
    /// It has at least one stage.
    Hierarchy(Box<Hierarchy>),
}

impl From<Hierarchy> for Method {
    fn from(hierarchy: Hierarchy) -> Self {
        match hierarchy.last {
            _ if !hierarchy.stages.is_empty() => Self::Hierarchy(Box::new(hierarchy)),
            Last::Jacobi(jacobi) => Self::Jacobi(jacobi),
            Last::Polynomial(polynomial) => Self::Polynomial(polynomial),
            Last::Direct(direct) => Self::Direct(direct),
            Last::Users { .. } => unreachable!("the user's PC is on a coarse level"),
        }
    }
}

impl Method {
    /// Collective, but without a reduction. Returns this rank's shares, where the guard needs them.
    pub fn apply(
        &mut self,
        vectors: Vectors,
        is_transposed: bool,
        r: &Vector,
        z: &mut Vector,
    ) -> Result<Energies> {
        match self {
            Self::Jacobi(jacobi) => jacobi.apply(r, z).map(|()| Energies::default()),
            Self::Polynomial(polynomial) if is_transposed => {
                polynomial.apply_transposed(vectors, r, z)
            }
            Self::Polynomial(polynomial) => polynomial.apply(vectors, r, z),
            Self::Direct(direct) => direct.apply(r, z).map(|()| Energies::default()),
            Self::Hierarchy(hierarchy) => hierarchy.apply(vectors, r, z),
        }
    }

    pub fn takes_single(&self) -> bool {
        match self {
            Self::Jacobi(_) | Self::Direct(_) => false,
            Self::Polynomial(polynomial) => polynomial.takes_single(),
            Self::Hierarchy(hierarchy) => hierarchy.stages[0].takes_single,
        }
    }

    /// That of the finest level watches all levels.
    pub fn guard(&self) -> Guard {
        match self {
            Self::Jacobi(_) | Self::Direct(_) => Guard::none(),
            Self::Polynomial(polynomial) => Guard::of(&polynomial.spectrum.polynomial),
            Self::Hierarchy(hierarchy) => {
                let Stage {
                    spectrum,
                    coarsening,
                    ..
                } = &hierarchy.stages[0];
                Guard::of_cycle(spectrum.polynomial.bounds.upper, coarsening.shape.sweeps)
            }
        }
    }

    /// The polynomial on the finest level, and what applies it.
    pub fn smoother(&mut self) -> Option<(&Spectrum, EngineMut<'_>)> {
        match self {
            Self::Jacobi(_) | Self::Direct(_) => None,
            Self::Polynomial(polynomial) => Some((&polynomial.spectrum, polynomial.engine.lend())),
            Self::Hierarchy(hierarchy) => {
                let Stage {
                    spectrum, level, ..
                } = &mut hierarchy.stages[0];
                Some((spectrum, level.engine()))
            }
        }
    }

    pub fn stages(&self) -> &[Stage] {
        match self {
            Self::Hierarchy(hierarchy) => &hierarchy.stages,
            _ => &[],
        }
    }

    /// The products in an application, each level's counted by its share of the finest one's entries.
    pub fn sweeps(&self) -> f64 {
        match self {
            Self::Jacobi(_) | Self::Direct(_) => 0.0,
            Self::Polynomial(polynomial) => polynomial.spectrum.polynomial.degree as f64,
            Self::Hierarchy(hierarchy) => {
                // The last level costs about as much as a smoother would.
                let of_last = 2.0 * hierarchy.stages[0].coarsening.shape.sweeps as f64;
                hierarchy.stages.iter().rev().fold(of_last, |below, stage| {
                    let own = 2.0 * stage.coarsening.shape.sweeps as f64;
                    own + stage.share_of_entries * stage.link.visits() as f64 * below
                })
            }
        }
    }

    /// That of the whole matrix, or of the last level.
    fn factor(&self) -> Option<&Direct> {
        match self {
            Self::Direct(direct) => Some(direct),
            Self::Hierarchy(hierarchy) => match &hierarchy.last {
                Last::Direct(direct) => Some(direct),
                _ => None,
            },
            _ => None,
        }
    }

    /// Whether a factor has shown that the matrix has negative eigenvalues.
    pub fn is_indefinite(&self) -> bool {
        self.factor().is_some_and(|direct| direct.is_indefinite)
    }

    /// Whether a factor has found null vectors.
    pub fn is_singular(&self) -> bool {
        self.factor().is_some_and(|direct| direct.nullity > 0)
    }

    /// Collective. Those, if they are few, as vectors like `template`.
    pub fn take_null_vectors(&mut self, template: &Vector) -> Result<Vec<Vector>> {
        match self {
            Self::Direct(direct) => direct.null_vectors(template),
            Self::Hierarchy(hierarchy) => Ok(std::mem::take(&mut hierarchy.null_vectors)),
            _ => Ok(Vec::new()),
        }
    }

    /// Whether its upper bound is the user's, and might be too low.
    pub fn has_unverified_bounds(&self) -> Result<bool> {
        let bounds = self.describe()?[0].bounds;
        Ok(matches!(
            bounds,
            Some((_, BoundsSource::Given { is_verified: false }))
        ))
    }

    /// The PC of the user's that solves the last level.
    pub fn users_pc(&self) -> Option<&Pc> {
        match self {
            Self::Hierarchy(hierarchy) => match &hierarchy.last {
                Last::Users { pc, .. } => Some(pc),
                _ => None,
            },
            _ => None,
        }
    }

    /// Each level, the finest first.
    pub fn describe(&self) -> Result<Vec<Description<'_>>> {
        let mut levels: Vec<_> = self.stages().iter().map(Stage::describe).collect();
        levels.push(match self {
            Self::Jacobi(jacobi) => jacobi.describe(),
            Self::Polynomial(polynomial) => polynomial.describe(),
            Self::Direct(direct) => direct.describe(),
            Self::Hierarchy(hierarchy) => hierarchy.last.describe()?,
        });
        Ok(levels)
    }

    /// What each level leaves to the next set-up, the finest first.
    pub fn into_earlier(self) -> VecDeque<Earlier> {
        match self {
            Self::Jacobi(_) | Self::Direct(_) => VecDeque::new(),
            Self::Polynomial(polynomial) => [polynomial.into_earlier()].into(),
            Self::Hierarchy(hierarchy) => hierarchy
                .stages
                .into_iter()
                .map(Stage::into_earlier)
                .collect(),
        }
    }
}
