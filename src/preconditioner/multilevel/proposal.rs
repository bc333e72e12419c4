//! The first half of a cycle's set-up: all that is cheap to learn, and whether to go on.

use std::rc::Rc;

use super::calibration::are_slow_modes_smooth;
use super::choice::{Absence, FEWEST_ENTRIES, Outlook, Shape};
use crate::coarse::Logarithms;
use crate::error::Result;
use crate::failure::Fault;
use crate::petsc::{Matrix, Vector};
use crate::polynomial::{Bounds, plain_iterations};
use crate::preconditioner::decision::degree::DegreeModel;
use crate::preconditioner::evidence::modes::{ModesSource, NearNull, Search};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::inspection::Request;
use crate::preconditioner::level::engine::Engine;
use crate::preconditioner::level::relocation::Rows;
use crate::preconditioner::settings::Coarse;

/// The coarse matrix takes on the asymmetry, and its solvers can bear only a trace.
const MOST_ASYMMETRY: f64 = 1e-6;

/// What a coarse space would be built from.
pub struct Proposal<'a> {
    pub(super) request: &'a Request<'a>,
    pub(super) pmat: Assembled,
    pub(super) near_null: NearNull,
    pub(super) shape: Shape,
    outlook: Outlook,
}

/// Pmat, which need not be the matrix in the smoother.
pub struct Assembled {
    pub matrix: Matrix,
    /// These and the diagonal are where the engine has its rows.
    pub rows: Rc<Rows>,
    pub diagonal: Vector,
    pub sign: f64,
    /// Over all ranks.
    pub entries: f64,
}

impl Assembled {
    /// Collective. `packed` are the rows of the system, if the tuned kernel has taken them.
    fn new(
        matrix: &Matrix,
        system: &System,
        packed: Option<Rc<Rows>>,
        engine: &mut Engine,
    ) -> Result<Result<Self, Absence>> {
        if !matrix.is_compressed_sparse()? {
            return Ok(Err(Absence::NoEntries));
        }
        let mut of_pmat = None;
        if *matrix != system.matrix {
            match System::checked(matrix, None, &matrix.right_vector()?) {
                Ok(checked) => of_pmat = Some(checked),
                Err(Fault::Failure(_)) => return Ok(Err(Absence::NoEntries)),
                Err(Fault::Error(error)) => return Err(error),
            }
        }
        let checked = of_pmat.as_ref().unwrap_or(system);
        if checked.asymmetry.max(system.asymmetry) > MOST_ASYMMETRY {
            return Ok(Err(Absence::Unsymmetric));
        }

        let rows = match (packed.filter(|_| of_pmat.is_none()), &mut *engine) {
            (Some(rows), _) => rows,
            (None, Engine::Tuned(tuned)) => {
                Rc::new(tuned.placement.rows_of(matrix, matrix.aij_rows()?)?)
            }
            (None, Engine::MatMult(_)) => Rc::new(Rows::AtHome(matrix.aij_rows()?)),
        };
        let [entries] = matrix.comm()?.sum([rows.view().nonzeros() as f64])?;
        Ok(Ok(Self {
            matrix: matrix.clone(),
            diagonal: engine.carried(checked.diagonal.as_ref().expect("it has stored entries"))?,
            sign: checked.sign,
            rows,
            entries,
        }))
    }

    /// Collective.
    fn outlook(
        &self,
        engine: &Engine,
        model: &DegreeModel,
        near_null: &NearNull,
    ) -> Result<Outlook> {
        let comm = self.matrix.comm()?;
        let (rows, _) = self.matrix.size()?;
        let local = self.rows.view();
        let here = Logarithms::of(local, &self.diagonal.read()?);
        let cut = (local.nonzeros() - local.owned.values.len()) as f64;
        let [count, sum, squares, squared_steps, cut] =
            comm.sum([here.count, here.sum, here.squares, here.squared_steps, cut])?;
        let logarithms = Logarithms {
            count,
            sum,
            squares,
            squared_steps,
        };

        let modes = &near_null.modes;
        let lengths = (0..local.rows()).map(|row| local.row_length(row));
        let [longest] = comm.max([lengths.max().unwrap_or(0) as f64])?;
        Ok(Outlook {
            rows: rows as f64,
            spread: logarithms.spread(),
            mean_row: self.entries / rows as f64,
            longest_row: longest,
            is_banded: engine.tuned().is_some_and(|tuned| tuned.is_banded),
            steps_per_iteration: model.steps_per_iteration(),
            cut_share: cut / self.entries,
            lacks_modes: near_null.source == ModesSource::Constants
                && modes.node_size > 1
                && !near_null.is_plain_diffusion,
            has_rotations: modes.count > modes.node_size,
        })
    }
}

/// Whether it is ours to decide. The level above has decided for a coarse one.
fn has_choice(request: &Request) -> bool {
    request.settings.coarse == Coarse::Auto && request.depth() == 0
}

impl<'a> Proposal<'a> {
    /// Collective.
    pub fn new(
        request: &'a Request<'a>,
        system: &System,
        packed: Option<Rc<Rows>>,
        engine: &mut Engine,
        model: &DegreeModel,
    ) -> Result<Result<Self, Absence>> {
        let pmat = match Assembled::new(request.pmat, system, packed, engine)? {
            Ok(pmat) if has_choice(request) && pmat.entries < FEWEST_ENTRIES => {
                return Ok(Err(Absence::Small));
            }
            Ok(pmat) => pmat,
            Err(absence) => return Ok(Err(absence)),
        };

        let mut near_null = match request.handover {
            Some(handover) => NearNull {
                modes: handover.modes.clone(),
                source: ModesSource::LevelAbove,
                annihilates_constants: false,
                is_plain_diffusion: false,
            },
            None => Search {
                matrices: [request.pmat, request.amat],
                rows: pmat.rows.view(),
                coordinates: request.coordinates,
            }
            .run()?,
        };
        let is_guess = near_null.source == ModesSource::Constants;
        if has_choice(request) && is_guess && !near_null.annihilates_constants {
            return Ok(Err(Absence::OtherSlowModes));
        }
        if let Some(free) = system.free_rows() {
            near_null.modes.multiply_rows(&free.read()?);
        }

        if let Engine::Tuned(tuned) = engine {
            tuned.placement.carry_modes(&mut near_null.modes)?;
        }

        let modes = &near_null.modes;
        let outlook = pmat.outlook(engine, model, &near_null)?;
        Ok(Ok(Self {
            shape: Shape::new(&request.settings, request.depth(), modes, &outlook),
            request,
            pmat,
            near_null,
            outlook,
        }))
    }

    /// Whether no estimate of the spectrum's lower end could speak against it.
    pub fn is_decided(&self) -> bool {
        !has_choice(self.request) || self.outlook.surely_pays()
    }

    /// Collective. What the spectrum has to say against it.
    pub(super) fn objection(
        &self,
        system: &System,
        engine: &mut Engine,
        bounds: Bounds,
    ) -> Result<Option<Absence>> {
        if !self.is_decided() && !self.outlook.pays_at(plain_iterations(bounds)) {
            let lacks_modes = self.outlook.lacks_modes;
            return Ok(Some(if lacks_modes {
                Absence::NoRotations
            } else {
                Absence::Easy
            }));
        }
        let is_guess = self.near_null.source == ModesSource::Constants;
        if !has_choice(self.request) || !is_guess || self.near_null.is_plain_diffusion {
            return Ok(None);
        }
        let rows = self.pmat.rows.view();
        let are_smooth =
            are_slow_modes_smooth(system, engine, bounds.upper, rows, self.shape.node_size)?;
        Ok((!are_smooth).then_some(Absence::OtherSlowModes))
    }
}
