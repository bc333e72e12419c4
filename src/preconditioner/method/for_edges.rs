//! The hierarchy for edge elements: a smoother on the edges over vector fields, and a cycle for gradients.

use super::building::{Plan, build_below};
use super::hierarchy::{Gradients, Hierarchy};
use super::link::Link;
use super::problem::{Problem, takes_single};
use super::stage::{Coarsening, Stage};
use crate::failure::Attempt;
use crate::kernel::Vectors;
use crate::petsc::Vector;
use crate::polynomial::chebyshev::Chebyshev;
use crate::preconditioner::decision::method::products_for_last_level;
use crate::preconditioner::decision::shape::{self, Shape};
use crate::preconditioner::edges::fields::Fields;
use crate::preconditioner::edges::gradients::Potentials;
use crate::preconditioner::events::GALERKIN;
use crate::preconditioner::evidence::modes::ModesSource;
use crate::preconditioner::evidence::system::System;
use crate::preconditioner::level::engine::{Draft, Engine};
use crate::preconditioner::level::{Correction, Level, PlainLevel, UnfusedLevel};
use crate::preconditioner::request::Request;
use crate::preconditioner::settings::Precision;

/// The two spaces of edge elements.
pub struct EdgeSpaces {
    fields: Fields,
    potentials: Option<Potentials>,
    /// Pmat's, over all ranks.
    entries: f64,
}

impl EdgeSpaces {
    /// Collective. None without a discrete gradient, or without aggregates.
    pub fn new(request: &Request, pmat: &System) -> Attempt<Option<Self>> {
        let Some(gradient) = &request.geometry.gradient else {
            return Ok(None);
        };
        let rows = pmat.matrix.aij_rows()?;
        let [entries] = pmat.matrix.comm()?.sum([rows.view().nonzeros() as f64])?;
        let size = Shape::of_edges(&request.settings).aggregate_size;
        Ok(GALERKIN.during(request.pc, || {
            let Some(fields) = Fields::new(pmat, rows.view(), request.geometry, size)? else {
                return Ok(None);
            };
            let potentials = Potentials::new(pmat, rows.view(), gradient)?;
            Ok(Some(Self {
                fields,
                potentials,
                entries,
            }))
        })?)
    }

    /// Collective. `problem` and `draft` are those of the edges.
    pub fn into_hierarchy(
        self,
        request: &Request,
        problem: Problem,
        draft: Draft,
    ) -> Attempt<Hierarchy> {
        let Fields {
            transfer,
            ownership,
            coarse,
            vertices,
        } = self.fields;
        let request = &Request {
            coarse_choices: &[],
            ..request.clone()
        };
        let most_products = products_for_last_level(self.entries, problem.comm()?.size(), false);
        let plan = Plan {
            request,
            reach: None,
            most_products,
        };

        let share_of_entries = coarse.load.entries / self.entries;
        let (mut link, mut correction, modes) = Link::new(&transfer, &ownership, coarse)?;
        correction.weight = shape::WEIGHT_OF_FIELDS;
        let shape = Shape {
            modes: modes.count,
            ..Shape::of_edges(&problem.settings)
        };
        let mut hierarchy = build_below(plan, &link.matrix, modes)?;
        if !hierarchy.stages.is_empty() && shape::is_repeated(share_of_entries) {
            let vectors =
                Vectors::Single(1.0).if_taken(problem.settings.precision != Precision::Double);
            link.repeat(
                &mut |r: &Vector, z: &mut Vector| hierarchy.apply(vectors, r, z).map(drop),
                None,
            )?;
        }

        if let Some(Potentials {
            gradient,
            matrix,
            modes,
            contrast,
        }) = self.potentials
        {
            let correction = Correction {
                rhs: matrix.right_vector()?,
                solution: matrix.right_vector()?,
                weight: shape::WEIGHT_OF_GRADIENTS,
            };
            let mut request = request.clone();
            if contrast >= shape::HALF_THE_DIGITS {
                // A conductor's potential is then too near the null vector for a level to judge its rounding.
                request.settings.precision = Precision::Double;
            }
            let request = &request;
            let cycle = build_below(Plan { request, ..plan }, &matrix, modes)?;
            hierarchy.gradients = Some(Box::new(Gradients {
                gradient,
                cycle,
                correction,
            }));
        }

        let amplification = shape::SHIFT_OF_FIELDS.recip();
        let (engine, spectrum) =
            problem.finish_smoother(draft, amplification, None, shape.sweeps)?;
        let takes_single = takes_single(&problem.settings, engine.tuned(), &spectrum.polynomial);
        let smoother = Chebyshev::smoother(spectrum.polynomial.bounds.upper, shape.sweeps);
        let level: Box<dyn Level> = match engine {
            Engine::Tuned(tuned) => Box::new(UnfusedLevel::new(tuned, smoother, transfer)?),
            Engine::MatMult(pencil) => Box::new(PlainLevel::new(pencil, smoother, vec![transfer])?),
        };
        let coarsening = Coarsening {
            shape,
            modes_source: ModesSource::VectorFields,
            is_kept: false,
            aggregates: ownership.total(),
            mean_nodes: vertices as f64 / ownership.total() as f64,
        };
        let stage = Stage {
            system: problem.system,
            level,
            corrections: vec![correction],
            link,
            spectrum,
            takes_single,
            coarsening,
            share_of_entries,
            lasting: None,
        };
        hierarchy.stages.insert(0, stage);
        Ok(hierarchy)
    }
}
