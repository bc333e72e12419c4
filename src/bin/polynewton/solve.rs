//! `polynewton solve`.

use polynewton::driver::distribution::{
    gather_vector, on_first_rank, scatter_matrix, scatter_vector,
};
use polynewton::driver::krylov::{self, Solver, timed};
use polynewton::error::Result;
use polynewton::formats::{PendingFile, Purpose, read_entries, read_vector, write_vector};
use polynewton::petsc::Comm;

use crate::arguments::{Arguments, Command};
use crate::progress;
use crate::report::Report;

pub const COMMAND: Command = Command {
    name: "solve",
    input: "MATRIX",
    purpose: "Solves a system from a Matrix Market or PETSc binary file.",
    flags: &[
        [
            "-rhs",
            "FILE",
            "the right-hand side (default: A times a fixed random vector)",
        ],
        ["-o", "FILE", "write the solution, as Matrix Market"],
    ],
    run,
};

const MADE_RHS: &str = "A x, for a fixed random x with entries from 0.5 to 1.5 (no -rhs given)";

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    let (path, rhs_path, output) = (
        arguments.required_input()?,
        arguments.path("-rhs"),
        arguments.path("-o"),
    );
    on_first_rank(comm, || output.map(PendingFile::check_writable).transpose())?;
    progress::phase(comm, "reading");
    let mut nonzeros = 0;
    let ((matrix, b), read_seconds) = timed(comm, || {
        let whole = on_first_rank(comm, || {
            read_entries(path, Purpose::System).map(|entries| (entries.to_csr(), entries.columns))
        })?;
        nonzeros = whole.as_ref().map_or(0, |(rows, _)| rows.values.len());
        let matrix = scatter_matrix(comm, whole)?;
        let Some(rhs_path) = rhs_path else {
            return krylov::made_rhs(&matrix).map(|b| (matrix, b));
        };
        let whole = on_first_rank(comm, || {
            read_vector(rhs_path, matrix.size()?.0, "the matrix")
        })?;
        scatter_vector(&matrix, whole.as_deref()).map(|b| (matrix, b))
    })?;

    let ksp = krylov::default_ksp(&matrix)?;
    progress::watch(&ksp)?;
    let mut solver = Solver::new(ksp, &b)?;
    let outcome = solver.solve()?;
    let (mut report, rows) = (Report::default(), matrix.size()?.0);
    let rhs = rhs_path.map_or(MADE_RHS.into(), |path| path.display().to_string());
    report
        .line(
            "matrix",
            format!("{}: {rows} rows, {nonzeros} nonzeros", path.display()),
        )
        .line("right-hand side", &rhs);
    report
        .solver(&outcome, comm.size())
        .field("rows", rows)
        .field("nonzeros", nonzeros)
        .field("rhs", rhs)
        .field("read_seconds", read_seconds);
    report.times(&[
        ("read", read_seconds),
        ("set-up", outcome.setup_seconds),
        ("solve", outcome.solve_seconds),
    ]);
    if let Some(output) = output.filter(|_| report.is_success()) {
        let whole = gather_vector(&solver.x)?;
        on_first_rank(comm, || {
            PendingFile::write(output, |out| write_vector(out, &whole))?.commit()
        })?;
        report.line("solution", output.display());
    }
    Ok(report)
}
