//! The set-up of a cycle: near-null vectors, aggregates, basis, coarse matrix, coarse solver, weight.

use super::calibration::SOUND_RATIO;
use super::choice::{Absence, Shape};
use super::cycle::{Cycle, PlainLevel};
use super::distribution::Load;
use super::near_null::{ModesSource, NearNull, Search};
use super::solver::{CoarseSolver, CoarseSystem};
use super::space::coarse_rows;
use crate::coarse::{Aggregates, Basis, Modes};
use crate::error::Result;
use crate::failure::{Attempt, Fault};
use crate::kernel::{Storage, Vectors};
use crate::petsc::{AijRows, Matrix, Ownership, Vector};
use crate::polynomial::Bounds;
use crate::polynomial::chebyshev::Chebyshev;
use crate::preconditioner::engine::Engine;
use crate::preconditioner::events::{AGGREGATE, GALERKIN};
use crate::preconditioner::inspection::Request;
use crate::preconditioner::knob;
use crate::preconditioner::settings::Coarse;
use crate::preconditioner::system::System;
use crate::sparse::Csr;

/// The coarse matrix takes on the asymmetry, and its solvers can bear only a trace.
const MOST_ASYMMETRY: f64 = 1e-6;
/// The polynomial solves a smaller system in milliseconds.
const FEWEST_ENTRIES: f64 = 1e5;
/// A level that has more than this share of the rows above it is no gain.
const MOST_COARSE_SHARE: f64 = 0.6;
/// Kept aggregates may hold this much more energy than they did when they were made.
const MOST_ENERGY_GROWTH: f64 = 1.3;

/// What an earlier cycle leaves to the next set-up.
pub struct EarlierSpace {
    aggregates: Aggregates,
    shape: Shape,
    energy_ratio: f64,
    first_mean_energy: f64,
}

impl From<Cycle> for EarlierSpace {
    fn from(cycle: Cycle) -> Self {
        Self {
            aggregates: cycle.aggregates,
            shape: cycle.shape,
            energy_ratio: cycle.energy_ratio,
            first_mean_energy: cycle.first_mean_energy,
        }
    }
}

/// All that a cycle is built from, once nothing that is cheap to see speaks against one.
pub struct Proposal<'a> {
    request: &'a Request<'a>,
    /// The matrix whose entries are read.
    assembled: &'a Matrix,
    rows: AijRows,
    diagonal: Vector,
    sign: f64,
    /// Over all ranks.
    entries: f64,
    near_null: NearNull,
    pub shape: Shape,
}

/// A basis, with the coarse system that it makes.
struct Projection {
    aggregates: Aggregates,
    ownership: Ownership,
    basis: Basis,
    rows: Csr,
    modes: Modes,
    load: Load,
    mean_energy: f64,
}

impl<'a> Proposal<'a> {
    /// Collective.
    pub fn new(
        request: &'a Request<'a>,
        system: &System,
        engine: &Engine,
    ) -> Result<Result<Self, Absence>> {
        let assembled = request.pmat;
        if !assembled.is_compressed_sparse()? {
            return Ok(Err(Absence::NoEntries));
        }
        let mut of_pmat = None;
        if *assembled != system.matrix {
            match System::checked(assembled, &assembled.right_vector()?) {
                Ok(checked) => of_pmat = Some(checked),
                Err(Fault::Failure(_)) => return Ok(Err(Absence::NoEntries)),
                Err(Fault::Error(error)) => return Err(error),
            }
        }
        let facts = of_pmat.as_ref().unwrap_or(system);
        if facts.asymmetry.max(system.asymmetry) > MOST_ASYMMETRY {
            return Ok(Err(Absence::Unsymmetric));
        }
        let Some(diagonal) = facts.diagonal.clone() else {
            return Ok(Err(Absence::Easy));
        };

        let rows = assembled.aij_rows()?;
        let [entries] = assembled.comm()?.sum([rows.view().nonzeros() as f64])?;
        let is_free_choice = request.settings.coarse == Coarse::Auto;
        if is_free_choice && request.depth() == 0 && entries < FEWEST_ENTRIES {
            return Ok(Err(Absence::Small));
        }
        let mut near_null = match request.handover {
            Some(handover) => NearNull {
                modes: handover.modes.clone(),
                source: ModesSource::LevelAbove,
                annihilates_constants: false,
                is_plain_diffusion: false,
            },
            None => Search {
                matrices: [assembled, request.amat],
                rows: rows.view(),
                coordinates: request.coordinates,
                detected_block: engine
                    .tuned()
                    .map_or(1, |tuned| tuned.kernel.description().block),
            }
            .run()?,
        };
        if let Some(free) = system.free_rows() {
            near_null.modes.multiply_rows(&free.read()?);
        }

        if is_free_choice
            && near_null.source == ModesSource::Constants
            && !near_null.annihilates_constants
        {
            return Ok(Err(Absence::OtherSlowModes));
        }
        let Modes {
            node_size, count, ..
        } = near_null.modes;
        Ok(Ok(Self {
            shape: Shape::new(&request.settings, request.depth(), node_size, count),
            sign: facts.sign,
            entries,
            request,
            assembled,
            rows,
            diagonal,
            near_null,
        }))
    }

    /// Collective. `upper` bounds the spectrum of the seeded operator.
    pub fn build(
        self,
        system: &System,
        engine: &mut Engine,
        bounds: Bounds,
        earlier: Option<EarlierSpace>,
    ) -> Attempt<Result<Box<Cycle>, Absence>> {
        let request = self.request;
        let upper = bounds.upper;
        let mut kept = None;
        if let Some(earlier) = earlier {
            kept = self.project_on_earlier(earlier)?;
        }
        let (projection, before) = match kept {
            Some((projection, weight, energy)) => (projection, Some((weight, energy))),
            None => (self.project_anew(engine)?, None),
        };
        let (fine_rows, _) = self.assembled.size()?;
        let is_demanded = request.settings.coarse == Coarse::Aggregates && request.depth() == 0;
        let coarse_rows = projection.load.rows as f64;
        if coarse_rows == 0.0
            || (coarse_rows > MOST_COARSE_SHARE * fine_rows as f64 && !is_demanded)
        {
            return Ok(Err(Absence::NoAggregates));
        }

        let Self {
            near_null, shape, ..
        } = self;
        drop(near_null.modes);
        let mut plain = None;
        match engine {
            Engine::Tuned(tuned) => {
                let kernel = &mut tuned.kernel;
                kernel.set_coarse_space(&projection.aggregates, &projection.basis);
                drop(projection.basis);
            }
            Engine::MatMult(pencil) => plain = Some(PlainLevel::new(pencil, projection.basis)?),
        }
        let coarse_system = CoarseSystem {
            rows: projection.rows,
            modes: projection.modes,
            ownership: &projection.ownership,
            load: projection.load,
            fine_entries: self.entries / self.assembled.comm()?.size() as f64,
        };
        let mut cycle = Cycle {
            solver: CoarseSolver::new(request, coarse_system, before.is_some())?,
            aggregates: projection.aggregates,
            smoother: Chebyshev::smoother(upper, shape.sweeps),
            weight: 1.0,
            energy_ratio: 1.0,
            modes_source: near_null.source,
            is_kept: before.is_some(),
            first_mean_energy: before.map_or(projection.mean_energy, |(_, energy)| energy),
            shape,
            plain,
        };
        if let Some((ratio @ SOUND_RATIO.., _)) = before {
            cycle.set_energy_ratio(ratio, request.depth());
            return Ok(Ok(Box::new(cycle)));
        }

        let is_rounded = engine
            .tuned()
            .is_some_and(|tuned| tuned.plan.storage != Storage::Double);
        let vectors = if is_rounded {
            Vectors::Single(1.0)
        } else {
            Vectors::Double
        };
        let ratio = cycle.measure_energy_ratio(system, engine, vectors)?;
        cycle.set_energy_ratio(ratio, request.depth());
        if knob("V", 0.0) > 0.0 {
            eprintln!(
                "depth {} rows {fine_rows} -> {:?} ratio {ratio:.2} upper {upper:.2}",
                request.depth(),
                projection.load
            );
        }
        Ok(Ok(Box::new(cycle)))
    }

    /// Collective. With the earlier weight and mean energy; none if the aggregates no longer serve.
    fn project_on_earlier(&self, earlier: EarlierSpace) -> Result<Option<(Projection, f64, f64)>> {
        let suits = earlier.shape == self.shape && earlier.aggregates.suit(&self.diagonal.read()?);
        if self.assembled.comm()?.any(!suits)? {
            return Ok(None);
        }
        let projection = self.project(earlier.aggregates)?;
        let growth = projection.mean_energy / earlier.first_mean_energy;
        let serves = (1.0 / MOST_ENERGY_GROWTH..=MOST_ENERGY_GROWTH).contains(&growth);
        Ok(serves.then_some((projection, earlier.energy_ratio, earlier.first_mean_energy)))
    }

    /// Collective.
    fn project_anew(&self, engine: &Engine) -> Result<Projection> {
        let modes = &self.near_null.modes;
        let aggregates = AGGREGATE.during(self.request.pc, || {
            let tuned = engine.tuned();
            let positions = tuned.map_or(&[][..], |tuned| tuned.kernel.positions(modes.node_size));
            let size = self.shape.aggregate_size;
            let diagonal = self.diagonal.read()?;
            let rows = self.rows.view();
            Ok(Aggregates::new(rows, &diagonal, modes, positions, size))
        })?;
        self.project(aggregates)
    }

    /// Collective.
    fn project(&self, aggregates: Aggregates) -> Result<Projection> {
        GALERKIN.during(self.request.pc, || {
            let comm = self.assembled.comm()?;
            let ownership = Ownership::from_lengths(comm, aggregates.count)?;
            let diagonal = self.diagonal.read()?;
            let weights = (self.request.depth() == 0).then_some(&*diagonal);
            let (basis, modes) = Basis::new(&self.near_null.modes, &aggregates, weights);
            let view = self.rows.view();
            let rows = coarse_rows(
                self.assembled,
                view,
                self.sign,
                &aggregates,
                &basis,
                &ownership,
            )?;

            let first_row = ownership.mine().start * modes.count;
            let on_diagonal = rows
                .all_entries()
                .filter(|&(row, column, _)| first_row + row == column);
            let trace = on_diagonal.map(|(.., value)| value).sum();
            let nodes = view.rows() / self.shape.node_size;
            let [entries, trace, nodes] =
                comm.sum([rows.values.len() as f64, trace, nodes as f64])?;
            let load = Load {
                rows: ownership.total() * modes.count,
                entries,
                coarsening: nodes / ownership.total() as f64,
            };
            Ok(Projection {
                mean_energy: trace / load.rows as f64,
                aggregates,
                ownership,
                basis,
                rows,
                modes,
                load,
            })
        })
    }
}
