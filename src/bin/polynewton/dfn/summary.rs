//! What `polynewton dfn` reports.

use polynewton::dfn::{BoxConditions, FACE_NAMES, FaceCondition, Network};
use polynewton::driver::flow::{Flow, FlowModel};
use polynewton::error::{Result, Short};
use serde_json::Map;

use crate::report::{Phase, Report, plural};

/// A larger difference of inflow and outflow, over the larger, gets a warning.
const NOTABLE_IMBALANCE: f64 = 1e-4;

/// A finished run.
pub struct Study<'a> {
    pub network: &'a Network,
    pub conditions: &'a BoxConditions,
    pub model: &'a FlowModel<'a>,
    pub flow: &'a Flow,
}

impl Study<'_> {
    pub fn report(&self, ranks: usize, reading_seconds: f64) -> Result<Report> {
        let mut report = Report::default();
        self.describe_network(&mut report)?;
        report.solver(&self.flow.outcome, ranks);
        self.warn_of_near_miss(&mut report);
        self.describe_flow(&mut report);

        let [geometry, meshing, assembly] = self.model.seconds;
        let phases = [
            Phase::new("reading", reading_seconds),
            Phase::new("geometry", geometry),
            Phase::new("meshing", meshing),
            Phase::new("assembly", assembly),
        ];
        for phase in &phases {
            report.field(&format!("{}_seconds", phase.name), phase.seconds);
        }
        report.times(&phases, &self.flow.outcome);
        Ok(report)
    }

    fn open_faces(&self) -> impl Iterator<Item = usize> {
        (0..FACE_NAMES.len()).filter(|&face| self.conditions.faces[face] != FaceCondition::Closed)
    }

    fn describe_network(&self, report: &mut Report) -> Result<()> {
        let Self { network, model, .. } = self;
        let fractures = network.fractures.len();
        let traces = model.geometry.traces.len();
        let dropped = model.dropped_fractures().len();
        let heads = model.system.q.global_size()?;
        let unknowns = model.system.fu.global_size()?;
        let clusters = model.plan.clusters;

        report.line(
            "network",
            format!(
                "{}: {fractures} fracture{}, {traces} trace{}",
                network.name,
                plural(fractures),
                plural(traces)
            ),
        );
        if dropped > 0 {
            report.line(
                "dropped",
                format!("{dropped} fractures, which reach no fixed head or lie outside the domain"),
            );
        }
        report.line(
            "unknowns",
            format!(
                "{heads} heads and {unknowns} on the traces, in {clusters} cluster{}",
                plural(clusters)
            ),
        );
        report.field("fractures", fractures);
        report.field("traces", traces);
        report.field("dropped_fractures", dropped);
        report.field("clusters", clusters);
        report.field("dropped_clusters", model.plan.dropped_clusters);
        report.field("heads", heads);
        report.field("trace_unknowns", unknowns);
        Ok(())
    }

    fn warn_of_near_miss(&self, report: &mut Report) {
        for face in self.open_faces() {
            if let Some(fracture) = self.model.geometry.near_misses(face).next() {
                let name = self.network.fractures[fracture].name();
                let face = FACE_NAMES[face];
                report.warn(format!(
                    "an edge of {name} narrowly misses the face {face}, and is closed; if it is \
                     meant to lie there, raise -tolerance"
                ));
                return;
            }
        }
    }

    fn describe_flow(&self, report: &mut Report) {
        let flow = self.flow;
        let mean_flow = (flow.inflow + flow.outflow) / 2.0;
        let conductivity = self
            .conditions
            .equivalent_conductivity(&self.model.geometry.domain, mean_flow);
        let mut by_face = Map::new();
        for face in self.open_faces() {
            let inflow = flow.group_flows.get(face).copied().unwrap_or(0.0);
            by_face.insert(FACE_NAMES[face].into(), inflow.into());
        }

        report.line(
            "flow",
            format!(
                "inflow {}, outflow {}",
                Short(flow.inflow),
                Short(flow.outflow)
            ),
        );
        report.field("inflow", flow.inflow);
        report.field("outflow", flow.outflow);
        report.field("face_inflows", by_face);
        report.field("equivalent_conductivity", conductivity);
        if let Some(conductivity) = conductivity {
            report.line(
                "conductivity",
                format!("{} (of an equivalent porous block)", Short(conductivity)),
            );
        }
        if flow.imbalance > NOTABLE_IMBALANCE && flow.outcome.failure.is_none() {
            report.warn(format!("inflow and outflow differ by {:.1e} of their size, so the flow is no more \
                 accurate than that; with the default tolerance the solve goes on until they agree, \
                 as far as rounding allows", flow.imbalance));
        }
        if let Some(doubt) = flow.doubt_about_heads() {
            report.warn(doubt.into());
        }
        if let Some(reason) = self.explain_stillness() {
            report.line("note", &reason);
            report.field("note", reason);
        }
    }

    /// Why nothing flows, if nothing does.
    fn explain_stillness(&self) -> Option<String> {
        let plan = &self.model.plan;
        if self.flow.inflow != 0.0 || self.flow.outflow != 0.0 || plan.driven_clusters > 0 {
            return None;
        }

        let has_head =
            |&face: &usize| matches!(self.conditions.faces[face], FaceCondition::Head(_));
        let faces: Vec<&str> = self
            .open_faces()
            .filter(has_head)
            .map(|face| FACE_NAMES[face])
            .collect();
        let faces = faces.join(" and ");
        Some(match plan.clusters {
            0 => format!(
                "no path connects the faces with a fixed head ({faces}): no fracture has an edge \
                 on them, so the flow is zero"
            ),
            _ => format!(
                "no path of fractures connects faces of different head ({faces}), so the flow is \
                 zero"
            ),
        })
    }
}
