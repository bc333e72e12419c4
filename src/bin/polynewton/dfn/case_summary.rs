//! What `polynewton dfn` reports of one set of conditions.

use polynewton::dfn::{BoxConditions, Domain, FACE_NAMES, FaceCondition, Plan};
use polynewton::driver::flow::Flow;
use polynewton::error::Short;
use serde_json::{Map, Value};

use crate::report::Report;

/// A larger difference of inflow and outflow, over the larger, gets a warning.
const NOTABLE_IMBALANCE: f64 = 1e-4;

pub struct CaseSummary<'a> {
    pub conditions: &'a BoxConditions,
    pub domain: &'a Domain,
    pub plan: &'a Plan,
    pub flow: &'a Flow,
    pub error: Option<f64>,
}

pub fn open_faces(conditions: &BoxConditions) -> impl Iterator<Item = usize> {
    (0..FACE_NAMES.len()).filter(|&face| conditions.faces[face] != FaceCondition::Closed)
}

/// With two digits, down to where the solver's own error begins.
fn percent(share: f64) -> String {
    if share < 1e-5 {
        return "below 0.001%".into();
    }
    let decimals = (-1.0 - share.log10().floor()).max(0.0) as usize;
    format!("{:.decimals$}%", 100.0 * share)
}

impl CaseSummary<'_> {
    fn inflow_at(&self, face: usize) -> f64 {
        self.flow.group_flows.get(face).copied().unwrap_or(0.0)
    }

    pub fn conductivity(&self) -> Option<f64> {
        let mean_flow = (self.flow.inflow + self.flow.outflow) / 2.0;
        self.conditions
            .equivalent_conductivity(self.domain, mean_flow)
    }

    fn conditions_text(&self) -> String {
        let mut parts = Vec::new();
        for (condition, face) in self.conditions.faces.iter().zip(FACE_NAMES) {
            match *condition {
                FaceCondition::Closed => (),
                FaceCondition::Head(head) => parts.push(format!("head {} on {face}", Short(head))),
                FaceCondition::Flux(flux) => parts.push(format!("flux {} on {face}", Short(flux))),
            }
        }
        if self.conditions.source != 0.0 {
            parts.push(format!("source {}", Short(self.conditions.source)));
        }
        parts.join(", ") + "; all other edges closed"
    }

    pub fn members(&self) -> Map<String, Value> {
        let by_face = open_faces(self.conditions)
            .map(|face| (FACE_NAMES[face].into(), self.inflow_at(face).into()));
        let mut members = Map::new();
        members.insert("conditions".into(), self.conditions_text().into());
        members.insert("inflow".into(), self.flow.inflow.into());
        members.insert("outflow".into(), self.flow.outflow.into());
        members.insert("flow_error".into(), self.error.into());
        members.insert("face_inflows".into(), Value::Object(by_face.collect()));
        members.insert("equivalent_conductivity".into(), self.conductivity().into());
        if let Some(reason) = self.explain_stillness() {
            members.insert("note".into(), reason.into());
        }
        members
    }

    pub fn add_lines(&self, report: &mut Report) {
        let flow = self.flow;
        report.line("conditions", self.conditions_text());
        report.line(
            "flow",
            format!(
                "inflow {}, outflow {}",
                Short(flow.inflow),
                Short(flow.outflow)
            ),
        );
        if let Some(error) = self.error {
            report.line(
                "flow error",
                format!("{} (estimated, from the mesh)", percent(error)),
            );
        }
        let of_face = |face: usize| format!("{} {}", FACE_NAMES[face], Short(self.inflow_at(face)));
        let faces: Vec<String> = open_faces(self.conditions).map(of_face).collect();
        report.line("into each face", faces.join(", "));
        if let Some(conductivity) = self.conductivity() {
            report.line(
                "conductivity",
                format!("{} (of an equivalent porous block)", Short(conductivity)),
            );
        }

        if flow.imbalance > NOTABLE_IMBALANCE && flow.outcome.failure.is_none() {
            report.warn(format!(
                "inflow and outflow differ by {:.1e} of their size, so the flow is no more accurate \
                 than that; with the default tolerance the solve goes on until they agree, as far as \
                 rounding allows",
                flow.imbalance
            ));
        }
        if let Some(doubt) = flow.doubt_about_heads() {
            report.warn(doubt.into());
        }
        if let Some(reason) = self.explain_stillness() {
            report.line("note", reason);
        }
    }

    /// Why nothing flows, if nothing does.
    fn explain_stillness(&self) -> Option<String> {
        let plan = self.plan;
        if self.flow.inflow != 0.0 || self.flow.outflow != 0.0 || plan.driven_clusters > 0 {
            return None;
        }

        let has_head =
            |&face: &usize| matches!(self.conditions.faces[face], FaceCondition::Head(_));
        let faces: Vec<&str> = open_faces(self.conditions)
            .filter(has_head)
            .map(|face| FACE_NAMES[face])
            .collect();
        let faces = faces.join(" and ");
        Some(match plan.clusters {
            _ if faces.is_empty() => {
                "no face has a fixed head, so nothing is solved; give one by -head".into()
            }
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
