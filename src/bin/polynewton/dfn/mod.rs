//! `polynewton dfn`.

mod options;

use std::io::{self, Write};

use polynewton::dfn::{BoxConditions, FACE_NAMES, FaceCondition, Geometry, Network};
use polynewton::driver::distribution::on_first_rank;
use polynewton::driver::flow::{Flow, FlowModel};
use polynewton::driver::krylov::timed;
use polynewton::error::{Error, Result, Short};
use polynewton::formats::{PendingFile, write_network, write_vtu};
use polynewton::petsc::Comm;
use serde_json::{Map, Value};

use crate::arguments::{Arguments, Command};
use crate::progress;
use crate::report::Report;

pub const COMMAND: Command = Command {
    name: "dfn",
    input: "[NETWORK]",
    purpose: "Solves flow through a fracture network: CSV, FracMan .fab, dfnWorks, or generated.",
    flags: options::FLAGS,
    run,
};

fn write_traces(out: &mut dyn Write, geometry: &Geometry) -> io::Result<()> {
    geometry.traces.iter().try_for_each(|trace| {
        let ends = trace.ends.map(|end| {
            geometry
                .in_world(end)
                .map(|coordinate| coordinate.to_string())
                .join(" ")
        });
        let [first, second] = trace
            .patches
            .map(|patch| geometry.patches[patch].fracture + 1);
        writeln!(out, "{} {first} {second}", ends.join(" "))
    })
}

/// Why nothing flows, if nothing does.
fn explain_stillness(model: &FlowModel, conditions: &BoxConditions, flow: &Flow) -> Option<String> {
    let faces = FACE_NAMES
        .iter()
        .zip(conditions.faces)
        .filter(|(_, face)| matches!(face, FaceCondition::Head(_)));
    let faces = faces
        .map(|(name, _)| *name)
        .collect::<Vec<_>>()
        .join(" and ");
    (flow.inflow == 0.0 && flow.outflow == 0.0 && model.plan.driven_clusters == 0).then(|| match model.plan.clusters {
        0 => format!("no path connects the faces with a fixed head ({faces}): no fracture has an edge on them, so the flow is zero"),
        _ => format!("no path of fractures connects faces of different head ({faces}), so the flow is zero"),
    })
}

fn describe(report: &mut Report, network: &Network, model: &FlowModel) -> Result<()> {
    let (fractures, traces, dropped) = (
        network.fractures.len(),
        model.geometry.traces.len(),
        model.dropped_fractures().len(),
    );
    let (heads, unknowns, plan) = (
        model.system.q.global_size()?,
        model.system.fu.global_size()?,
        &model.plan,
    );
    report.line(
        "network",
        format!("{}: {fractures} fractures, {traces} traces", network.name),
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
            "{heads} heads and {unknowns} on the traces, in {} cluster{}",
            plan.clusters,
            if plan.clusters == 1 { "" } else { "s" }
        ),
    );
    report
        .field("fractures", fractures)
        .field("traces", traces)
        .field("dropped_fractures", dropped)
        .field("clusters", plan.clusters);
    report
        .field("dropped_clusters", plan.dropped_clusters)
        .field("heads", heads)
        .field("trace_unknowns", unknowns);
    Ok(())
}

fn describe_flow(report: &mut Report, model: &FlowModel, conditions: &BoxConditions, flow: &Flow) {
    let conductivity = conditions
        .equivalent_conductivity(&model.geometry.domain, (flow.inflow + flow.outflow) / 2.0);
    let open_faces = (0..6).filter(|&face| conditions.faces[face] != FaceCondition::Closed);
    let by_face: Map<String, Value> = open_faces
        .map(|face| {
            (
                FACE_NAMES[face].into(),
                flow.group_flows.get(face).copied().unwrap_or(0.0).into(),
            )
        })
        .collect();
    report.line(
        "flow",
        format!(
            "inflow {}, outflow {}",
            Short(flow.inflow),
            Short(flow.outflow)
        ),
    );
    report
        .field("inflow", flow.inflow)
        .field("outflow", flow.outflow)
        .field("face_inflows", by_face)
        .field("equivalent_conductivity", conductivity);
    if let Some(conductivity) = conductivity {
        report.line(
            "conductivity",
            format!("{} (of an equivalent porous block)", Short(conductivity)),
        );
    }
    if let Some(reason) = explain_stillness(model, conditions, flow) {
        report.line("note", &reason).field("note", reason);
    }
}

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    let (conditions, settings) = (
        options::conditions(arguments)?,
        options::settings(arguments)?,
    );
    let [picture, traces, saved, blocks] =
        ["-o", "-write_traces", "-save", "-write_blocks"].map(|name| arguments.path(name));
    if picture.is_some_and(|path| path.extension().is_some_and(|ending| ending == "vtk")) {
        return Err(Error::OutOfRange(
            "-o writes VTK's XML format, so ParaView needs its name to end in .vtu".into(),
        ));
    }
    on_first_rank(comm, || {
        blocks.map(PendingFile::check_folder_writable).transpose()?;
        [picture, traces, saved]
            .into_iter()
            .flatten()
            .try_for_each(PendingFile::check_writable)
    })?;
    progress::phase(comm, "reading");
    let (network, for_reading) = timed(comm, || comm.agree(options::network(arguments)))?;
    let model = FlowModel::new(comm, &network, &conditions, settings, |phase| {
        progress::phase(comm, phase)
    })?;
    on_first_rank(comm, || {
        saved
            .map(|path| write_network(path, &network)?.commit())
            .transpose()?;
        traces
            .map(|path| {
                PendingFile::write(path, |out| write_traces(out, &model.geometry))?.commit()
            })
            .transpose()
    })?;
    blocks
        .map(|folder| model.system.write(folder))
        .transpose()?;
    progress::phase(comm, "factoring");
    let flow = model.solve(progress::watch)?;

    let mut report = Report::default();
    describe(&mut report, &network, &model)?;
    report.solver(&flow.outcome, comm.size());
    let mut open_faces = (0..6).filter(|&face| conditions.faces[face] != FaceCondition::Closed);
    if let Some((face, fracture)) = open_faces
        .find_map(|face| Some((FACE_NAMES[face], model.geometry.near_misses(face).next()?)))
    {
        let name = network.fractures[fracture].name();
        let warning = format!(
            "an edge of {name} narrowly misses the face {face}, and is closed; if it is meant to lie there, raise -tolerance"
        );
        report.line("warning", &warning).field("warning", warning);
    }
    describe_flow(&mut report, &model, &conditions, &flow);
    let [for_geometry, for_meshing, for_assembly] = model.seconds;
    let mut phases = vec![
        ("reading", for_reading),
        ("geometry", for_geometry),
        ("meshing", for_meshing),
        ("assembly", for_assembly),
    ];
    phases
        .iter()
        .for_each(|&(name, seconds)| _ = report.field(&format!("{name}_seconds"), seconds));
    phases.extend([
        ("set-up", flow.outcome.setup_seconds),
        ("solve", flow.outcome.solve_seconds),
    ]);
    report.times(&phases);
    if let Some(path) = picture.filter(|_| report.is_success()) {
        progress::phase(comm, "writing");
        let whole = model.picture(&flow)?;
        on_first_rank(comm, || {
            PendingFile::write(path, |out| write_vtu(out, &whole))?.commit()
        })?;
        report.line("picture", path.display());
    }
    Ok(report)
}
