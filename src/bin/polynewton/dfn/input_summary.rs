//! What `polynewton dfn` reports of the network itself.

use polynewton::dfn::{Geometry, Network};
use serde_json::{Value, json};

use super::case::AXES;
use super::membership::Membership;
use super::network::Input;
use crate::report::{Report, plural};

/// The summary lists no more.
const MOST_LISTED_SETS: usize = 12;

/// To ten digits, which map coordinates need.
fn rounded(coordinate: f64) -> f64 {
    format!("{coordinate:.9e}").parse().unwrap_or(coordinate)
}

pub fn describe_input(input: &Input, geometry: &Geometry, report: &mut Report) {
    let Input {
        network,
        sets,
        transmissivities,
        length_unit,
        warnings,
    } = input;
    let fractures = network.fractures.len();
    let traces = geometry.intersections().len();
    let domain = geometry.domain;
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
    describe_sets(sets, report);
    describe_overlaps(network, geometry, report);
    report.line("transmissivity", transmissivities);
    let unit = length_unit.as_deref().unwrap_or("the input's unit");
    report.line(
            "units",
            format!("lengths and heads in L ({unit}), transmissivity in L²/t, flow in L³/t, conductivity in L/t"),
        );

    for warning in warnings {
        report.warn(warning.clone());
    }
    warn_of_lost_traces(network, geometry, report);

    report.field("fractures", fractures);
    report.field("traces", traces);
    report.field("domain", [domain.low, domain.high].concat());
    report.field("transmissivity_source", transmissivities.as_str());
    report.field("length_unit", length_unit.as_deref());
}

fn describe_sets(sets: &Membership, report: &mut Report) {
    let counted = || sets.names.iter().zip(sets.counts());
    if (2..=MOST_LISTED_SETS).contains(&sets.names.len()) {
        let parts: Vec<String> = counted()
            .zip(1..)
            .map(|((name, count), number)| format!("{number}: {name} ({count})"))
            .collect();
        report.line("sets", parts.join(", "));
    }
    let members = counted().map(|(name, count)| json!({"name": name, "fractures": count}));
    report.field("sets", members.collect::<Value>());
}

fn names_of(network: &Network, pair: [usize; 2]) -> String {
    pair.map(|fracture| network.fractures[fracture].name())
        .join(" and ")
}

fn describe_overlaps(network: &Network, geometry: &Geometry, report: &mut Report) {
    let count = geometry.overlaps().count();
    if let Some(pair) = geometry.overlaps().next() {
        report.line(
            "overlaps",
            format!(
                "{count} pair{} of coplanar fractures, first {}; each is one sheet, and the \
                 transmissivities add where they overlap",
                plural(count),
                names_of(network, pair)
            ),
        );
    }
    report.field("overlaps", count);
}

fn warn_of_lost_traces(network: &Network, geometry: &Geometry, report: &mut Report) {
    let lost = geometry.pairs_lost_to_tolerance(network);
    if let Some(&pair) = lost.first() {
        report.warn(format!(
            "this -tolerance loses the traces of {} pair{} of fractures that meet without it, first {}; \
             a trace must be twice the tolerance long",
            lost.len(),
            plural(lost.len()),
            names_of(network, pair)
        ));
    }
}
