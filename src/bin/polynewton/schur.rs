//! `polynewton schur`.

use polynewton::driver::block_system::BlockSystem;
use polynewton::driver::distribution::on_first_rank;
use polynewton::driver::krylov::{self, timed};
use polynewton::error::Result;
use polynewton::formats::PendingFile;
use polynewton::petsc::Comm;

use crate::arguments::{Arguments, Command, Flag};
use crate::progress;
use crate::report::{Phase, Report};
use crate::solve::save_vector;

pub const COMMAND: Command = Command {
    name: "schur",
    input: "FOLDER",
    purpose: "Solves the 3x3 system in A, Gh, Gu, B, C, q and optionally fh and fu.mtx.",
    flags: &[
        Flag::new("-alpha", "X", "the factor of B (default 1)"),
        Flag::new("-o", "FOLDER", "write h.mtx, u.mtx and p.mtx"),
        Flag::new(
            "-write_diagonal",
            "FILE",
            "write the diagonal of the Schur complement",
        ),
    ],
    run,
};

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    let folder = arguments.required_input()?;
    let output = arguments.path("-o");
    let alpha = arguments.number("-alpha")?.unwrap_or(1.0);
    if let Some(output) = output {
        on_first_rank(comm, || PendingFile::check_folder_writable(output))?;
    }

    progress::phase(comm, "reading");
    let (system, read_seconds) = timed(comm, || BlockSystem::read(comm, folder, alpha))?;
    progress::phase(comm, "factoring");
    let ((complement, rhs), factor_seconds) = timed(comm, || system.reduce())?;
    if let Some(path) = arguments.path("-write_diagonal") {
        save_vector(path, &complement.diagonal()?)?;
    }

    let ksp = krylov::default_ksp(&complement)?;
    progress::watch(&ksp)?;
    let mut solver = system.solver_for_heads(ksp, &rhs)?;
    // The tolerance holds for the complement and for the whole system, whose right-hand sides differ in
    // size.
    let mut solution = None;
    let mut of_whole = f64::NAN;
    solver.solve_until(1.0, |u, tolerance| {
        let recovered = system.recover(&complement, u)?;
        of_whole = system.relative_residual(&recovered)?;
        solution = Some(recovered);
        Ok(of_whole / tolerance)
    })?;

    let mut outcome = solver.outcome()?;
    let of_complement = outcome.relative_residual;
    outcome.relative_residual = of_whole;
    outcome.setup_seconds += factor_seconds;
    if outcome.failure.is_none() && of_whole > solver.tolerance() {
        outcome.failure = Some(krylov::stalled(of_whole, solver.tolerance()));
    }
    if outcome.failure.is_none() {
        let (doubt, seconds) = timed(comm, || system.doubt_about_heads(&complement, &solver))?;
        outcome.failure = doubt;
        outcome.is_reported = false;
        outcome.solve_seconds += seconds;
    }

    let heads = system.q.global_size()?;
    let unknowns = rhs.global_size()?;
    let mut zeros = String::new();
    for (name, vector) in [("fh", &system.fh), ("fu", &system.fu)] {
        if vector.norm()? == 0.0 {
            zeros += &format!(", {name} = 0");
        }
    }
    let mut report = Report::default();
    report.line(
        "system",
        format!(
            "{}: {heads} heads, {unknowns} trace unknowns, alpha {alpha}{zeros}",
            folder.display()
        ),
    );
    report.solver(&outcome, comm.size());
    report.line(
        "residuals",
        format!(
            "{of_whole:.1e} of the whole 3x3 system, {of_complement:.1e} of the Schur complement"
        ),
    );
    report.times(&[Phase::new("read", read_seconds)], &outcome);
    report.field("heads", heads);
    report.field("trace_unknowns", unknowns);
    report.field("alpha", alpha);
    report.field("schur_residual", of_complement);
    report.field("read_seconds", read_seconds);

    if report.is_success()
        && let Some(output) = output
        && let Some(solution) = solution
    {
        solution.write(output)?;
        report.line(
            "solution",
            format!("h.mtx, u.mtx and p.mtx in {}", output.display()),
        );
    }
    Ok(report)
}
