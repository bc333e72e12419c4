//! What `polynewton dfn` reports.

use polynewton::dfn::{Conductivity, FACE_NAMES, Well};
use polynewton::driver::flow::{Flow, FlowStudy, WellResult};
use polynewton::driver::krylov::Outcome;
use polynewton::error::{Result, Short};
use serde_json::{Map, Value, json};

use super::case::{AXES, Case};
use super::case_summary::CaseSummary;
use super::input_summary::describe_input;
use super::network::Input;
use super::options::HELPER_PREFIX;
use crate::report::{Phase, Report, plural};

/// The paper's system of one case, solved.
pub struct SchurRun {
    pub flow: Flow,
    pub wells: Vec<WellResult>,
    /// Of geometry, meshing and assembly.
    pub seconds: [f64; 3],
}

/// A finished run.
pub struct Summary<'a> {
    pub input: &'a Input,
    pub cases: &'a [Case],
    pub wells: &'a [Well],
    pub study: &'a FlowStudy<'a>,
    /// Empty unless the Schur system is asked for.
    pub schur_runs: &'a [SchurRun],
}

impl Summary<'_> {
    pub fn report(&self, ranks: usize, reading_seconds: f64) -> Result<Report> {
        let mut report = Report::default();
        let outcome = self.outcome();
        describe_input(self.input, self.study.geometry(), &mut report);
        self.describe_system(&mut report)?;
        report.solver(&outcome, ranks);
        self.warn_of_near_miss(&mut report);
        self.describe_flows(&mut report);

        let phases = self.phases(reading_seconds);
        for phase in &phases {
            report.field(&format!("{}_seconds", phase.name), phase.seconds);
        }
        report.field("read_seconds", reading_seconds);
        report.times(&phases, &outcome);
        Ok(report)
    }

    fn flow(&self, case: usize) -> &Flow {
        self.schur_runs
            .get(case)
            .map_or(self.study.flow(case), |run| &run.flow)
    }

    /// With that of any case which is solved only for its error.
    fn error_of(&self, case: usize) -> Option<f64> {
        let mut error = self.study.flow_error(case)?;
        for other in self.cases.len()..self.study.cases() {
            error = error.max(self.study.flow_error(other)?);
        }
        Some(error + self.flow(case).imbalance)
    }

    /// Of the first solve that has failed, or else of the longest; with the times of all.
    fn outcome(&self) -> Outcome {
        let cases = 0..self.study.cases();
        let reported = (0..self.cases.len()).map(|case| &self.flow(case).outcome);
        let mut all = reported
            .clone()
            .chain(cases.map(|case| &self.study.flow(case).outcome));
        let longest = reported.clone().max_by_key(|outcome| outcome.iterations);
        let chosen = all.find(|outcome| outcome.failure.is_some()).or(longest);

        let mut outcome = chosen.expect("there is a case").clone();
        outcome.setup_seconds = self.study.times().setup;
        outcome.solve_seconds = self.study.times().solve;
        if !self.schur_runs.is_empty() {
            outcome.setup_seconds = reported.clone().map(|outcome| outcome.setup_seconds).sum();
            outcome.solve_seconds = reported.clone().map(|outcome| outcome.solve_seconds).sum();
            if let Some(failure) = &mut outcome.failure
                && reported.clone().all(|outcome| outcome.failure.is_none())
            {
                *failure += &format!(
                    " (in the solve that finds the mesh, whose options begin with -{HELPER_PREFIX})"
                );
            }
        }
        outcome
    }

    fn phases(&self, reading_seconds: f64) -> [Phase; 5] {
        let mut times = self.study.times();
        if !self.schur_runs.is_empty() {
            // All work on the condensed system has served the estimate.
            times.estimate += times.meshing + times.assembly + times.setup + times.solve;
            times.meshing = self.schur_runs.iter().map(|run| run.seconds[1]).sum();
            times.assembly = self.schur_runs.iter().map(|run| run.seconds[2]).sum();
        }
        [
            Phase::new("reading", reading_seconds),
            Phase::new("geometry", times.geometry),
            Phase::new("meshing", times.meshing),
            Phase::new("assembly", times.assembly),
            Phase::new("estimate", times.estimate),
        ]
    }

    /// That of the first case.
    fn describe_system(&self, report: &mut Report) -> Result<()> {
        let plan = self.study.plan(0);
        let dropped = self.study.dropped_fractures(0).len();
        let [heads, cells] = self.study.unknowns(0)?;
        let (system, unknowns) = match self.schur_runs {
            [] => ("condensed", cells),
            _ => ("schur", 2 * cells),
        };
        let of_case = if self.cases.len() > 1 {
            ", for the flow along x"
        } else {
            ""
        };
        let sealed = self
            .input
            .network
            .fractures
            .iter()
            .filter(|polygon| polygon.is_sealed())
            .count();
        if sealed > 0 {
            report.line(
                "dropped",
                format!(
                    "{sealed} sealed fracture{}, of transmissivity 0",
                    plural(sealed)
                ),
            );
        }
        if dropped > sealed {
            let dropped = dropped - sealed;
            report.line(
                "dropped",
                format!("{dropped} fracture{} without a path to a fixed head, or outside the domain{of_case}", plural(dropped)),
            );
        }
        let clusters = plan.clusters;
        report.line(
            "unknowns",
            format!("{heads} heads and {unknowns} on the traces ({system}), in {clusters} cluster{}{of_case}", plural(clusters)),
        );
        let refinements = self.study.rounds().saturating_sub(1);
        if refinements > 0 {
            report.line(
                "mesh",
                format!(
                    "refined {refinements} time{} where the error was",
                    plural(refinements)
                ),
            );
        }

        report.field("dropped_fractures", dropped);
        report.field("sealed_fractures", sealed);
        report.field("clusters", clusters);
        report.field("dropped_clusters", plan.dropped_clusters);
        report.field("system", system);
        report.field("heads", heads);
        report.field("trace_unknowns", unknowns);
        report.field("refinements", refinements);
        Ok(())
    }

    fn warn_of_near_miss(&self, report: &mut Report) {
        for face in self.cases.iter().flat_map(Case::open_faces) {
            if let Some(fracture) = self.study.geometry().near_misses(face).next() {
                let name = self.input.network.fractures[fracture].name();
                let face = FACE_NAMES[face];
                report.warn(format!(
                    "an edge of {name} narrowly misses the face {face}, and is closed; if it is \
                     meant to lie there, raise -tolerance"
                ));
                return;
            }
        }
    }

    /// The members at the top are those of the first case, but for the error, which is the largest.
    fn describe_flows(&self, report: &mut Report) {
        let summary_of = |(case, conditions)| CaseSummary {
            case: conditions,
            wells: self.wells,
            well_results: self.schur_runs.get(case).map_or_else(
                || self.study.wells(case),
                |run: &SchurRun| run.wells.clone(),
            ),
            domain: &self.study.geometry().domain,
            plan: self.study.plan(case),
            flow: self.flow(case),
            error: self.error_of(case),
        };
        let cases: Vec<CaseSummary> = self.cases.iter().enumerate().map(summary_of).collect();
        for case in &cases {
            case.add_lines(report);
        }
        for (key, value) in cases[0].members() {
            report.field(&key, value);
        }

        if cases.len() > 1 {
            match self.cases[0] {
                Case::Faces(_) => describe_conductivities(&cases, report),
                Case::Gradient(_) => self.describe_tensor(report),
            }
            let by_axis = AXES
                .iter()
                .zip(&cases)
                .map(|(axis, case)| (axis.to_string(), Value::Object(case.members())));
            report.field(
                "flow_error",
                cases.iter().filter_map(|case| case.error).reduce(f64::max),
            );
            report.field("directions", by_axis.collect::<Map<_, _>>());
        }
        if let Some(shortfall) = self.study.shortfall() {
            report.warn(shortfall.into());
        }
        if let Some(doubt) = self.study.doubt_about_estimate() {
            report.warn(doubt);
        }
    }

    fn describe_tensor(&self, report: &mut Report) {
        let fluxes = [0, 1, 2].map(|case| self.flow(case).mean_flux().unwrap_or([f64::NAN; 3]));
        let Some(conductivity) = Conductivity::of_mean_fluxes(fluxes) else {
            return;
        };
        for (label, row) in ["tensor", "", ""].into_iter().zip(conductivity.tensor) {
            report.line(label, row.map(|entry| format!("{entry:>12.4e}")).concat());
        }
        for (value, [x, y, z]) in conductivity
            .principal_values
            .into_iter()
            .zip(conductivity.principal_axes)
        {
            report.line(
                "principal",
                format!("{value:.4e} along ({x:.3}, {y:.3}, {z:.3})"),
            );
        }
        report.field("conductivity_tensor", json!(conductivity.tensor));
        report.field(
            "principal_conductivities",
            json!(conductivity.principal_values),
        );
        report.field("principal_axes", json!(conductivity.principal_axes));
    }
}

fn describe_conductivities(cases: &[CaseSummary], report: &mut Report) {
    let conductivities: Vec<Option<f64>> = cases.iter().map(CaseSummary::conductivity).collect();
    let along = |(axis, value): (&&str, &Option<f64>)| {
        format!("{axis} {}", Short(value.unwrap_or(f64::NAN)))
    };
    let parts: Vec<String> = AXES.iter().zip(&conductivities).map(along).collect();
    report.line("conductivities", parts.join(", "));
    report.field("equivalent_conductivities", conductivities);
}
