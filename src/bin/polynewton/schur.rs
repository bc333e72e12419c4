//! `polynewton schur`.

use polynewton::driver::block_system::BlockSystem;
use polynewton::driver::distribution::{gather_vector, on_first_rank};
use polynewton::driver::krylov::{self, Solver, timed};
use polynewton::error::Result;
use polynewton::formats::{PendingFile, write_vector};
use polynewton::petsc::Comm;

use crate::arguments::{Arguments, Command};
use crate::progress;
use crate::report::Report;

pub const COMMAND: Command = Command {
    name: "schur",
    input: "FOLDER",
    purpose: "Solves the 3x3 system in A, Gh, Gu, B, C, q and optionally fh and fu.mtx.",
    flags: &[
        ["-alpha", "X", "the factor of B (default 1)"],
        ["-o", "FOLDER", "write h.mtx, u.mtx and p.mtx"],
        [
            "-write_diagonal",
            "FILE",
            "write the diagonal of the Schur complement",
        ],
    ],
    run,
};

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    let (folder, output, alpha) = (
        arguments.required_input()?,
        arguments.path("-o"),
        arguments.number("-alpha")?.unwrap_or(1.0),
    );
    on_first_rank(comm, || {
        output.map(PendingFile::check_folder_writable).transpose()
    })?;
    progress::phase(comm, "reading");
    let (system, read_seconds) = timed(comm, || BlockSystem::read(comm, folder, alpha))?;
    progress::phase(comm, "factoring");
    let ((complement, rhs), factor_seconds) = timed(comm, || system.reduce())?;
    if let Some(path) = arguments.path("-write_diagonal") {
        let diagonal = gather_vector(&complement.diagonal()?)?;
        on_first_rank(comm, || {
            PendingFile::write(path, |out| write_vector(out, &diagonal))?.commit()
        })?;
    }
    let ksp = krylov::default_ksp(&complement)?;
    progress::watch(&ksp)?;

    // The tolerance holds for the complement and for the whole system, whose right-hand sides differ in size.
    let mut solver =
        Solver::new(ksp, &rhs)?.with_least_size(system.least_rhs_size(&complement)?)?;
    let (mut solution, mut whole) = (None, f64::NAN);
    solver.solve_until(1.0, |u, tolerance| {
        whole = system.relative_residual(solution.insert(system.recover(&complement, u)?))?;
        Ok(whole / tolerance)
    })?;
    let mut outcome = solver.outcome()?;
    let of_complement = std::mem::replace(&mut outcome.relative_residual, whole);
    outcome.setup_seconds += factor_seconds;
    if outcome.failure.is_none() && whole > solver.tolerance() {
        outcome.failure = Some(krylov::stalled(whole, solver.tolerance()));
    }

    let (mut report, heads, unknowns) = (
        Report::default(),
        system.q.global_size()?,
        rhs.global_size()?,
    );
    report.line(
        "system",
        format!(
            "{}: {heads} heads, {unknowns} trace unknowns, alpha {alpha}",
            folder.display()
        ),
    );
    report
        .solver(&outcome, comm.size())
        .field("heads", heads)
        .field("trace_unknowns", unknowns)
        .field("alpha", alpha);
    report.line(
        "residuals",
        format!("{whole:.1e} of the whole 3x3 system, {of_complement:.1e} of the Schur complement"),
    );
    report
        .field("schur_residual", of_complement)
        .field("read_seconds", read_seconds);
    report.times(&[
        ("read", read_seconds),
        ("set-up", outcome.setup_seconds),
        ("solve", outcome.solve_seconds),
    ]);
    if let Some((output, solution)) = output.zip(solution).filter(|_| report.is_success()) {
        solution.write(output)?;
        report.line(
            "solution",
            format!("h.mtx, u.mtx and p.mtx in {}", output.display()),
        );
    }
    Ok(report)
}
