//! What `polynewton dfn` reports.

use polynewton::dfn::{BoxConditions, FACE_NAMES};
use polynewton::driver::flow::{Flow, FlowStudy};
use polynewton::driver::krylov::Outcome;
use polynewton::error::{Result, Short};
use serde_json::{Map, Value};

use super::case_summary::{CaseSummary, open_faces};
use super::network::Input;
use super::options::{AXES, HELPER_PREFIX};
use crate::report::{Phase, Report, plural};

/// The paper's system of one case, solved.
pub struct SchurRun {
    pub flow: Flow,
    /// Of geometry, meshing and assembly.
    pub seconds: [f64; 3],
}

/// A finished run.
pub struct Summary<'a> {
    pub input: &'a Input,
    pub cases: &'a [BoxConditions],
    pub study: &'a FlowStudy<'a>,
    /// Empty unless the Schur system is asked for.
    pub schur_runs: &'a [SchurRun],
}

/// To ten digits, which map coordinates need.
fn rounded(coordinate: f64) -> f64 {
    format!("{coordinate:.9e}").parse().unwrap_or(coordinate)
}

impl Summary<'_> {
    pub fn report(&self, ranks: usize, reading_seconds: f64) -> Result<Report> {
        let mut report = Report::default();
        let outcome = self.outcome();
        self.describe_input(&mut report);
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

    /// Of the first solve that has failed, or else of the longest; with the times of all.
    fn outcome(&self) -> Outcome {
        let cases = 0..self.cases.len();
        let reported = cases.clone().map(|case| &self.flow(case).outcome);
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

    fn describe_input(&self, report: &mut Report) {
        let Input {
            network,
            transmissivities,
            length_unit,
            warnings,
        } = self.input;
        let fractures = network.fractures.len();
        let traces = self.study.geometry().traces.len();
        let domain = self.study.geometry().domain;
        report.line(
            "network",
            format!(
                "{}: {fractures} fracture{}, {traces} trace{}",
                network.name,
                plural(fractures),
                plural(traces)
            ),
        );
        let span = |axis: usize| {
            format!(
                "{} from {} to {}",
                AXES[axis],
                rounded(domain.low[axis]),
                rounded(domain.high[axis])
            )
        };
        let origin = if network.domain.is_none() {
            " (around the fractures)"
        } else {
            ""
        };
        report.line("box", [0, 1, 2].map(span).join(", ") + origin);
        report.line("transmissivity", transmissivities);
        let unit = length_unit.as_deref().unwrap_or("the input's unit");
        report.line(
            "units",
            format!("lengths and heads in L ({unit}), transmissivity in L²/t, flow in L³/t, conductivity in L/t"),
        );

        for warning in warnings {
            report.warn(warning.clone());
        }

        report.field("fractures", fractures);
        report.field("traces", traces);
        report.field("domain", [domain.low, domain.high].concat());
        report.field("transmissivity_source", transmissivities.as_str());
        report.field("length_unit", length_unit.as_deref());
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
        if dropped > 0 {
            report.line(
                "dropped",
                format!("{dropped} fracture{}, which reach no fixed head or lie outside the domain{of_case}", plural(dropped)),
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
        report.field("clusters", clusters);
        report.field("dropped_clusters", plan.dropped_clusters);
        report.field("system", system);
        report.field("heads", heads);
        report.field("trace_unknowns", unknowns);
        report.field("refinements", refinements);
        Ok(())
    }

    fn warn_of_near_miss(&self, report: &mut Report) {
        for face in self.cases.iter().flat_map(open_faces) {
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
            conditions,
            domain: &self.study.geometry().domain,
            plan: self.study.plan(case),
            flow: self.flow(case),
            error: self
                .study
                .flow_error(case)
                .map(|error| error + self.flow(case).imbalance),
        };
        let cases: Vec<CaseSummary> = self.cases.iter().enumerate().map(summary_of).collect();
        for case in &cases {
            case.add_lines(report);
        }
        for (key, value) in cases[0].members() {
            report.field(&key, value);
        }

        if cases.len() > 1 {
            let conductivities: Vec<Option<f64>> =
                cases.iter().map(CaseSummary::conductivity).collect();
            let along = |(axis, value): (&&str, &Option<f64>)| {
                format!("{axis} {}", Short(value.unwrap_or(f64::NAN)))
            };
            let parts: Vec<String> = AXES.iter().zip(&conductivities).map(along).collect();
            report.line("conductivities", parts.join(", "));

            let by_axis = AXES
                .iter()
                .zip(&cases)
                .map(|(axis, case)| (axis.to_string(), Value::Object(case.members())));
            report.field(
                "flow_error",
                cases.iter().filter_map(|case| case.error).reduce(f64::max),
            );
            report.field("equivalent_conductivities", conductivities);
            report.field("directions", by_axis.collect::<Map<_, _>>());
        }
        if let Some(shortfall) = self.study.shortfall() {
            report.warn(shortfall.into());
        }
    }
}
