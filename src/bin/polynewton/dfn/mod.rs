//! `polynewton dfn`.

mod options;
mod summary;

use std::io::{self, Write};

use polynewton::dfn::{Geometry, Network};
use polynewton::driver::distribution::on_first_rank;
use polynewton::driver::flow::FlowModel;
use polynewton::driver::krylov::timed;
use polynewton::error::{Error, Result};
use polynewton::formats::{PendingFile, write_network, write_vtu};
use polynewton::petsc::Comm;
use summary::Study;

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
    for trace in &geometry.traces {
        for end in trace.ends {
            let [x, y, z] = geometry.in_world(end);
            write!(out, "{x} {y} {z} ")?;
        }
        let [first, second] = trace
            .patches
            .map(|patch| geometry.patches[patch].fracture + 1);
        writeln!(out, "{first} {second}")?;
    }
    Ok(())
}

/// Refuses an output that could not be written, before the work begins.
fn check_outputs(arguments: &Arguments) -> Result<()> {
    if let Some(picture) = arguments.path("-o")
        && picture.extension().is_some_and(|ending| ending == "vtk")
    {
        return Err(Error::OutOfRange(
            "-o writes VTK's XML format, so ParaView needs its name to end in .vtu".into(),
        ));
    }
    if let Some(folder) = arguments.path("-write_blocks") {
        PendingFile::check_folder_writable(folder)?;
    }
    for name in ["-o", "-write_traces", "-save"] {
        if let Some(path) = arguments.path(name) {
            PendingFile::check_writable(path)?;
        }
    }
    Ok(())
}

fn write_geometry(arguments: &Arguments, network: &Network, geometry: &Geometry) -> Result<()> {
    if let Some(path) = arguments.path("-save") {
        write_network(path, network)?.commit()?;
    }
    if let Some(path) = arguments.path("-write_traces") {
        PendingFile::write(path, |out| write_traces(out, geometry))?.commit()?;
    }
    Ok(())
}

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    let conditions = options::conditions(arguments)?;
    let settings = options::settings(arguments)?;
    on_first_rank(comm, || check_outputs(arguments))?;

    progress::phase(comm, "reading");
    let (network, reading_seconds) = timed(comm, || comm.agree(options::network(arguments)))?;
    let announce = |phase: &str| progress::phase(comm, phase);
    let model = FlowModel::new(comm, &network, &conditions, settings, announce)?;
    on_first_rank(comm, || {
        write_geometry(arguments, &network, &model.geometry)
    })?;
    if let Some(folder) = arguments.path("-write_blocks") {
        model.system.write(folder)?;
    }

    progress::phase(comm, "factoring");
    let flow = match arguments.path("-o") {
        Some(_) => model.solve_for_heads(progress::watch)?,
        None => model.solve(progress::watch)?,
    };
    let study = Study {
        network: &network,
        conditions: &conditions,
        model: &model,
        flow: &flow,
    };
    let mut report = study.report(comm.size(), reading_seconds)?;

    if report.is_success()
        && let Some(path) = arguments.path("-o")
    {
        progress::phase(comm, "writing");
        let whole = model.picture(&flow)?;
        on_first_rank(comm, || {
            PendingFile::write(path, |out| write_vtu(out, &whole))?.commit()
        })?;
        report.line("picture", path.display());
    }
    Ok(report)
}
