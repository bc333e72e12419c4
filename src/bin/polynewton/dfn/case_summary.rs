//! What `polynewton dfn` reports of one set of conditions.

use polynewton::dfn::{Domain, FACE_NAMES, Plan, Well, WellCondition};
use polynewton::driver::flow::{Flow, WellResult};
use polynewton::error::Short;
use serde_json::{Map, Value, json};

use super::case::Case;
use super::wells::drives;
use crate::report::{Report, plural};

/// A larger difference of inflow and outflow, over the larger, gets a warning.
const NOTABLE_IMBALANCE: f64 = 1e-4;

pub struct CaseSummary<'a> {
    pub case: &'a Case,
    pub wells: &'a [Well],
    pub well_results: Vec<WellResult>,
    pub domain: &'a Domain,
    pub plan: &'a Plan,
    pub flow: &'a Flow,
    pub error: Option<f64>,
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
        let Case::Faces(conditions) = self.case else {
            return None;
        };
        let mean_flow = (self.flow.inflow + self.flow.outflow) / 2.0;
        let conductivity = conditions.equivalent_conductivity(self.domain, mean_flow);
        conductivity.filter(|_| !self.wells.iter().any(drives))
    }

    pub fn members(&self) -> Map<String, Value> {
        let by_face = self
            .case
            .open_faces()
            .map(|face| (FACE_NAMES[face].into(), self.inflow_at(face).into()));
        let mut members = Map::new();
        members.insert("conditions".into(), self.case.in_words().into());
        members.insert("inflow".into(), self.flow.inflow.into());
        members.insert("outflow".into(), self.flow.outflow.into());
        members.insert("flow_error".into(), self.error.into());
        members.insert("face_inflows".into(), Value::Object(by_face.collect()));
        members.insert("equivalent_conductivity".into(), self.conductivity().into());
        if !self.wells.is_empty() {
            let of_well = |well: &WellResult| json!({"name": well.name, "head": well.head, "inflow": well.inflow, "fractures": well.fractures});
            members.insert(
                "wells".into(),
                self.well_results.iter().map(of_well).collect(),
            );
        }
        if let Some(reason) = self.explain_stillness() {
            members.insert("note".into(), reason.into());
        }
        members
    }

    pub fn add_lines(&self, report: &mut Report) {
        let flow = self.flow;
        report.line("conditions", self.case.in_words());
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
        let faces: Vec<String> = self.case.open_faces().map(of_face).collect();
        if !faces.is_empty() {
            report.line("into each face", faces.join(", "));
        }
        self.describe_wells(report);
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

    fn describe_wells(&self, report: &mut Report) {
        for (well, result) in self.wells.iter().zip(&self.well_results) {
            let WellResult {
                name, fractures, ..
            } = result;
            let head = result
                .head
                .map_or("no head".into(), |head| format!("head {}", Short(head)));
            report.line(
                "well",
                format!(
                    "{name}: {head}, inflow {} to the network, crosses {fractures} fracture{}",
                    Short(result.inflow),
                    plural(*fractures)
                ),
            );
            let cause = match (fractures, result.head) {
                (0, _) => "crosses no fracture inside the domain",
                (_, None) => "has no path to a fixed head",
                _ => continue,
            };
            let effect = match well.condition {
                WellCondition::Head(_) => "nothing flows through it",
                WellCondition::Rate(_) => "its rate is left out",
                _ => "it has no head",
            };
            report.warn(format!("the well {name} {cause}, so {effect}"));
        }
    }

    /// Why nothing flows, if nothing does.
    fn explain_stillness(&self) -> Option<String> {
        let plan = self.plan;
        if self.flow.inflow != 0.0 || self.flow.outflow != 0.0 || plan.driven_clusters > 0 {
            return None;
        }

        if self.wells.iter().any(Well::has_head) {
            return Some("no path of fractures connects wells or faces of different head, so the flow is zero".into());
        }
        let faces: Vec<&str> = self
            .case
            .open_faces()
            .filter(|&face| self.case.has_head_on(face))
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
