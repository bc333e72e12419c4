//! `polynewton dfn`.

mod case;
mod case_summary;
mod flags;
mod input_summary;
mod membership;
mod network;
mod options;
mod outputs;
mod sets;
mod summary;
mod wells;

use polynewton::dfn::Conditions;
use polynewton::driver::distribution::on_first_rank;
use polynewton::driver::flow::{Flow, FlowStudy};
use polynewton::driver::krylov::timed;
use polynewton::error::Result;
use polynewton::petsc::{Comm, Ksp};

use self::case::Case;
use self::network::Input;
use self::options::{HELPER_PREFIX, Method};
use self::outputs::{Outputs, write_geometry};
use self::summary::{SchurRun, Summary};
use crate::arguments::{Arguments, Command};
use crate::progress;
use crate::report::Report;

pub const COMMAND: Command = Command {
    name: "dfn",
    input: "[NETWORK]",
    purpose: "Solves flow through a fracture network: CSV, FracMan .fab, dfnWorks, or generated.",
    flags: flags::FLAGS,
    run,
};

fn has_succeeded(flow: &Flow) -> bool {
    flow.outcome.failure.is_none()
}

/// Writes the outputs of one case, after solving its Schur system if that is asked for.
fn finish_case(
    comm: Comm,
    study: &FlowStudy,
    input: &Input,
    method: &Method,
    outputs: Outputs,
) -> Result<Option<SchurRun>> {
    let case = outputs.case;
    let mut schur = None;
    let mut model = None;
    if method.study.keeps_meshes {
        progress::phase(comm, "assembling the Schur system");
        let model = model.insert(study.model(case, method.model)?);
        if let Some(folder) = outputs.path("-write_blocks") {
            model.system.write(&folder)?;
        }
        if method.solves_schur {
            progress::phase(comm, "factoring");
            let flow = if outputs.arguments.has("-o") || outputs.arguments.has("-wells") {
                model.solve_for_heads(progress::watch)?
            } else {
                model.solve(progress::watch)?
            };
            schur = Some(SchurRun {
                wells: model.wells(&flow)?,
                flow,
                seconds: model.seconds,
            });
        }
    }

    let schur_flow = schur.as_ref().map(|run| &run.flow);
    let unreported = outputs.cases..study.cases();
    let mut solved = unreported.chain([case]).map(|case| study.flow(case));
    if solved.all(has_succeeded) && schur_flow.is_none_or(has_succeeded) {
        progress::phase(comm, "writing");
        outputs.write_tables(comm, study, &input.sets)?;
        outputs.write_picture(comm, input, || match model.zip(schur_flow) {
            Some((model, flow)) => model.painting(flow),
            None => study.painting(case),
        })?;
    }
    Ok(schur)
}

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    // The wells can change the conditions, but not their number.
    let count = options::cases(arguments, &[])?.len();
    let method = options::method(arguments)?;
    let outputs: Vec<Outputs> = (0..count)
        .map(|case| Outputs {
            arguments,
            case,
            cases: count,
        })
        .collect();
    on_first_rank(comm, || outputs.iter().try_for_each(Outputs::check))?;

    progress::phase(comm, "reading");
    let (mut input, reading_seconds) = timed(comm, || comm.agree(network::input(arguments)))?;
    let wells = comm.agree(wells::read(arguments, &mut input))?;
    let cases = options::cases(arguments, &wells)?;
    progress::phase(comm, "finding the traces");
    let wells_alone = wells::alone(&cases[0], &wells).map(Case::Faces);
    let conditions: Vec<&dyn Conditions> = cases
        .iter()
        .chain(&wells_alone)
        .map(Case::conditions)
        .collect();
    let mut study = FlowStudy::with_wells(comm, &input.network, &wells, &conditions, method.study)
        .map_err(|error| input.with_doubts(error))?;
    on_first_rank(comm, || {
        write_geometry(arguments, &input.network, study.geometry())
    })?;

    let prepare = |ksp: &Ksp| {
        if method.solves_schur {
            return ksp.set_prefix(HELPER_PREFIX);
        }
        progress::watch(ksp)
    };
    study.solve(|phase| progress::phase(comm, phase), prepare)?;
    let mut schur_runs = Vec::new();
    for &of_case in &outputs {
        schur_runs.extend(finish_case(comm, &study, &input, &method, of_case)?);
    }

    let summary = Summary {
        input: &input,
        cases: &cases,
        wells: &wells,
        study: &study,
        schur_runs: &schur_runs,
    };
    let mut report = summary.report(comm.size(), reading_seconds)?;
    let doubts = [
        options::doubt_about_repeats(arguments),
        outputs::doubt_about_saving(arguments, &input.network),
    ];
    for doubt in doubts.into_iter().flatten() {
        report.warn(doubt);
    }
    if report.is_success() {
        for (case, path) in outputs
            .iter()
            .filter_map(|of_case| of_case.path("-o"))
            .enumerate()
        {
            report.line("picture", path.display());
            if let Some(doubt) = study
                .doubt_about_heads(case)
                .filter(|_| !method.solves_schur)
            {
                report.warn(doubt);
            }
        }
    }
    Ok(report)
}
