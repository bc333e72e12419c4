//! One level of a hierarchy with its way to the next, and the two halves of its set-up.

use std::rc::Rc;

use super::description::Description;
use super::link::{Link, Solver};
use super::problem::{Calibration, Earlier, Problem, Spectrum, takes_single};
use crate::coarse::{Aggregates, Modes, Reach};
use crate::error::Result;
use crate::failure::Attempt;
use crate::kernel::Vectors;
use crate::petsc::{Ownership, Vector};
use crate::polynomial::chebyshev::Chebyshev;
use crate::preconditioner::decision::bounds::is_slight;
use crate::preconditioner::decision::method::is_a_gain;
use crate::preconditioner::decision::shape::{self, LevelFacts, Shape};
use crate::preconditioner::events::{AGGREGATE, CLUSTER, GALERKIN};
use crate::preconditioner::evidence::assembled::Assembled;
use crate::preconditioner::evidence::modes::ModesSource;
use crate::preconditioner::evidence::slow_mode::{amplification, energy_ratio, find_slow_mode};
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::evidence::ties::share_of_tied_rows;
use crate::preconditioner::level::cluster_seed::Clusters;
use crate::preconditioner::level::engine::{Draft, Engine};
use crate::preconditioner::level::space::Space;
use crate::preconditioner::level::{Correction, FusedLevel, Level, PlainLevel};
use crate::preconditioner::settings::Coarse;

pub struct Stage {
    pub system: Rc<System>,
    pub level: Box<dyn Level>,
    /// The first is solved by the levels below.
    pub corrections: Vec<Correction>,
    pub link: Link,
    /// Its polynomial stands for both smoothers.
    pub spectrum: Spectrum,
    pub takes_single: bool,
    pub coarsening: Coarsening,
    /// The coarse matrix's entries over this level's.
    pub share_of_entries: f64,
    /// For the next set-up.
    pub lasting: Option<(Aggregates, Calibration)>,
}

/// How a level's coarse space has come about.
#[derive(Clone, Copy)]
pub struct Coarsening {
    pub shape: Shape,
    pub modes_source: ModesSource,
    /// Whether the aggregates are those of an earlier set-up.
    pub is_kept: bool,
    /// Over all ranks.
    pub aggregates: usize,
    pub mean_nodes: f64,
}

/// A level that has been cut into aggregates.
pub struct Partition {
    aggregates: Aggregates,
    ownership: Ownership,
    coarsening: Coarsening,
    clusters: Option<Clusters>,
}

impl Partition {
    /// Collective. None if a coarse level would be no gain. `reach` is the most that its clusters may have.
    pub fn new(
        problem: &mut Problem,
        draft: &Draft,
        pmat: &Assembled,
        modes: &Modes,
        modes_source: ModesSource,
        reach: Option<Reach>,
    ) -> Result<Option<Self>> {
        let comm = problem.comm()?;
        let size = pmat.matrix.size()?.0 as f64;
        let (rows, diagonal) = (pmat.rows.view(), pmat.diagonal.read()?);
        let mean_row = pmat.entries / size;
        let cycles_per_entry = draft
            .load()
            .map_or(f64::INFINITY, |load| load.cycles_per_entry);

        let is_wanted = match reach {
            Some(Reach::Small) if problem.depth == 0 && modes.count == 1 => {
                let share = share_of_tied_rows(comm, rows.owned, &diagonal)?;
                shape::wants_small_clusters(mean_row, cycles_per_entry, share)
            }
            _ => reach > Some(Reach::Small),
        };
        let mut clusters = None;
        if let Some(reach) = reach.filter(|_| is_wanted) {
            let find = || draft.find_clusters((rows, pmat.sign), comm, modes.node_size, reach);
            clusters = CLUSTER.during(&problem.pc, find)?;
        }
        let facts = LevelFacts {
            depth: problem.depth,
            mean_row,
            entries: pmat.entries,
            ranks: comm.size(),
            cycles_per_entry,
            steps_per_iteration: problem.model(draft.load())?.steps_per_iteration(),
            cut_share: pmat.cut_share,
            has_clusters: clusters.is_some(),
            node_size: modes.node_size,
            modes: modes.count,
        };
        let shape = Shape::new(&problem.settings, &facts);

        let mut kept = None;
        if let Some((aggregates, earlier_shape)) = problem.earlier.space.take() {
            let suit =
                comm.allocating(|| earlier_shape == shape && aggregates.suit(rows, &diagonal))?;
            kept = (!comm.any(!suit)?).then_some(aggregates);
        }
        let is_kept = kept.is_some();
        let positions = match draft {
            Draft::Tuned(unpacked) => unpacked.outline().positions(modes.node_size),
            Draft::MatMult(_) => &[],
        };
        let make = || Aggregates::new(rows, &diagonal, modes, positions, shape.aggregate_size);
        let aggregates = AGGREGATE.during(&problem.pc, || {
            comm.allocating(|| kept.unwrap_or_else(make))
        })?;

        let ownership = Ownership::from_lengths(comm, aggregates.count)?;
        let count = ownership.total();
        let coarsening = Coarsening {
            shape,
            modes_source,
            is_kept,
            aggregates: count,
            mean_nodes: size / (modes.node_size * count) as f64,
        };
        let is_demanded = problem.depth == 0 && problem.settings.coarse == Coarse::Aggregates;
        let is_worthwhile = is_a_gain((count * modes.count) as f64 / size, is_demanded);
        Ok(is_worthwhile.then_some(Self {
            aggregates,
            ownership,
            coarsening,
            clusters,
        }))
    }
}

/// A stage whose coarse matrix is there, and whose smoother waits for the levels below.
pub struct Unfinished {
    problem: Problem,
    draft: Draft,
    clusters: Option<Clusters>,
    space: Space,
    /// Pmat's, where the smoother has its rows.
    diagonal: Vector,
    correction: Correction,
    pub link: Link,
    pub coarsening: Coarsening,
    share_of_entries: f64,
}

impl Unfinished {
    /// Collective. It also returns the modes of the coarse matrix.
    pub fn new(
        problem: Problem,
        draft: Draft,
        pmat: Assembled,
        modes: Modes,
        partition: Partition,
    ) -> Result<(Self, Modes)> {
        let Partition {
            aggregates,
            ownership,
            coarsening,
            clusters,
        } = partition;
        let (space, coarse) = GALERKIN.during(&problem.pc, || {
            Space::new(&pmat, modes, aggregates, ownership, problem.depth == 0)
        })?;
        let share_of_entries = coarse.load.entries / pmat.entries;
        let (link, correction, modes) = Link::new(&pmat.matrix, &space.ownership, coarse)?;
        let diagonal = pmat.diagonal;
        let unfinished = Self {
            problem,
            draft,
            clusters,
            space,
            diagonal,
            correction,
            link,
            coarsening,
            share_of_entries,
        };
        Ok((unfinished, modes))
    }

    /// Collective. `below` solves the coarse matrix. If it is a cycle, `next` is its first stage's coarsening.
    /// The coarse matrix's `null_vectors` become this level's.
    pub fn finish(
        self,
        below: Solver,
        next: Option<Coarsening>,
        null_vectors: &mut [Vector],
    ) -> Attempt<Stage> {
        let Self {
            problem,
            draft,
            clusters,
            space,
            diagonal,
            mut correction,
            mut link,
            coarsening,
            ..
        } = self;
        let earlier = problem.earlier.calibration.filter(|_| coarsening.is_kept);
        let mut repetition = None;
        if let Some(next) = next
            && shape::is_repeated(self.share_of_entries)
        {
            let known = earlier
                .and_then(|earlier| earlier.repetition)
                .filter(|_| next.is_kept);
            repetition = Some(link.repeat(below, known)?);
        }

        // The slowest mode tells how finely the smoother must round, and how much the basis overstates.
        find_slow_mode(&mut correction, |correction| link.solve(correction, below))?;
        let energy = link.energy_of(&correction)?;
        let amplification = amplification(&space, &diagonal, &correction.solution, energy)?;
        let sweeps = coarsening.shape.sweeps;
        let (engine, spectrum) = problem.finish_smoother(draft, amplification, clusters, sweeps)?;
        let bounds = spectrum.polynomial.bounds;
        let takes_single = takes_single(&problem.settings, engine.tuned(), &spectrum.polynomial);
        let step = engine.tuned().map_or(f64::INFINITY, |tuned| tuned.moved);

        let Problem { system, .. } = problem;
        let smoother = Chebyshev::smoother(bounds.upper, sweeps);
        let mut level: Box<dyn Level> = match engine {
            Engine::Tuned(tuned) => Box::new(FusedLevel::new(
                system.matrix.comm()?,
                tuned,
                smoother,
                &space,
            )?),
            Engine::MatMult(pencil) => {
                let transfer = space.transfer_beside(&link.matrix)?;
                Box::new(PlainLevel::new(pencil, smoother, vec![transfer])?)
            }
        };
        for vector in null_vectors {
            link.bring_back(vector, &mut correction.rhs)?;
            let coarse = correction.rhs.read()?;
            let entries = space.basis.prolonged(&space.aggregates, &coarse);
            *vector = level.engine().users_vector(entries, &system.template)?;
        }
        drop(space.basis);

        let mut corrections = vec![correction];
        let (energy_ratio, moved) = match earlier {
            Some(earlier) if is_slight(earlier.moved + step, bounds.upper) => {
                (earlier.energy_ratio, earlier.moved + step)
            }
            _ => {
                let vectors = Vectors::Single(1.0).if_taken(takes_single);
                (
                    energy_ratio(&mut *level, vectors, &system, &corrections, energy)?,
                    0.0,
                )
            }
        };
        corrections[0].weight = shape::weight(energy_ratio, amplification);
        Ok(Stage {
            system,
            level,
            corrections,
            link,
            spectrum,
            takes_single,
            coarsening,
            share_of_entries: self.share_of_entries,
            lasting: Some((
                space.aggregates,
                Calibration {
                    energy_ratio,
                    repetition,
                    moved,
                },
            )),
        })
    }
}

impl Stage {
    pub fn describe(&self) -> Description<'_> {
        let Spectrum { polynomial, source } = &self.spectrum;
        let shape = self.coarsening.shape;
        let seed = if shape.has_clusters {
            " on clusters"
        } else {
            ""
        };
        let solver = format!("{0} + {0} Chebyshev sweeps{seed}", shape.sweeps);
        Description {
            polynomial: Some(polynomial),
            bounds: Some((polynomial.bounds, *source)),
            tuned: self.level.tuned(),
            aggregate_size: Some(shape.aggregate_size),
            takes_single: self.takes_single,
            ..Description::new(&self.system.matrix, solver)
        }
    }

    pub fn into_earlier(self) -> Earlier {
        let (aggregates, calibration) = self.lasting.unzip();
        Earlier {
            space: aggregates.map(|aggregates| (aggregates, self.coarsening.shape)),
            calibration,
            ..Earlier::new(self.level.into_tuned(), &self.spectrum)
        }
    }
}
