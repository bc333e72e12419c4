//! `polynewton solve`.

use std::path::Path;

use polynewton::driver::distribution::{
    gather_vector, on_first_rank, scatter_matrix, scatter_vector,
};
use polynewton::driver::edges::EdgeGeometry;
use polynewton::driver::krylov::{self, Solver, timed};
use polynewton::driver::nodes::MatrixOnNodes;
use polynewton::error::{Error, Result};
use polynewton::formats::{PendingFile, Purpose, read_entries, read_vector, write_vector};
use polynewton::petsc::{Comm, Matrix, Options, Vector};

use crate::arguments::{Arguments, Command, Flag};
use crate::progress;
use crate::report::{Phase, Report};

pub const COMMAND: Command = Command {
    name: "solve",
    input: "MATRIX",
    purpose: "Solves a system from a Matrix Market, PETSc binary or SciPy .npz file.",
    flags: &[
        Flag::new(
            "-rhs",
            "FILE",
            "the right-hand side, also as .npy or a column of numbers (default: A times a fixed random vector)",
        ),
        Flag::new(
            "-coordinates",
            "FILE",
            "a row for each node, for the block size and the rigid-body modes",
        ),
        Flag::new(
            "-gradient",
            "FILE",
            "for edge elements: the matrix from the vertices, which -coordinates gives, to the edges",
        ),
        Flag::new("-o", "FILE", "write the solution, as Matrix Market"),
    ],
    run,
};

const ONE_TRIANGLE: &str = "the matrix is not symmetric, as the file holds only one triangle; if it \
                            is meant to be, save both, or for Matrix Market write \"symmetric\" in place of \
                            \"general\" in its header";
const MOST_SILENT_ERROR: f64 = 1e-3;
const MADE_RHS: &str = "A x, for a fixed random x with entries from 0.5 to 1.5 (no -rhs given)";

/// Collective.
pub fn save_vector(path: &Path, vector: &Vector) -> Result<()> {
    let whole = gather_vector(vector)?;
    on_first_rank(vector.comm()?, || {
        PendingFile::write(path, |out| write_vector(out, &whole))?.commit()
    })?;
    Ok(())
}

struct Input {
    matrix: Matrix,
    b: Vector,
    /// Known on the first rank.
    nonzeros: usize,
    is_one_triangle: bool,
    has_rigid_body_modes: bool,
    edges: Option<EdgeGeometry>,
}

/// Collective.
fn read(comm: Comm, path: &Path, arguments: &Arguments) -> Result<Input> {
    let (of_gradient, of_nodes) = (arguments.path("-gradient"), arguments.path("-coordinates"));
    if of_gradient.is_some() && of_nodes.is_none() {
        return Err(Error::OutOfRange(
            "-gradient needs -coordinates, with a row for each vertex".into(),
        ));
    }
    let whole = on_first_rank(comm, || {
        let entries = read_entries(path, Purpose::System)?;
        Ok((entries.to_csr(), entries.columns))
    })?;
    let nonzeros = whole.as_ref().map_or(0, |(rows, _)| rows.values.len());
    let is_one_triangle = whole
        .as_ref()
        .is_some_and(|(rows, _)| rows.is_one_triangle());
    let is_one_triangle = comm.any(is_one_triangle)?;
    let MatrixOnNodes {
        matrix,
        has_rigid_body_modes,
    } = match of_nodes.filter(|_| of_gradient.is_none()) {
        Some(nodes_path) => MatrixOnNodes::new(comm, whole.map(|(rows, _)| rows), nodes_path)?,
        None => MatrixOnNodes {
            matrix: scatter_matrix(comm, whole)?,
            has_rigid_body_modes: false,
        },
    };

    let (rows, _) = matrix.size()?;
    let b = match arguments.path("-rhs") {
        Some(rhs_path) => {
            let whole = on_first_rank(comm, || read_vector(rhs_path, rows, "the matrix"))?;
            scatter_vector(&matrix, whole.as_deref())?
        }
        None => krylov::made_rhs(&matrix)?,
    };
    let read_edges = |(gradient, vertices)| EdgeGeometry::read(&matrix, gradient, vertices);
    Ok(Input {
        edges: of_gradient.zip(of_nodes).map(read_edges).transpose()?,
        matrix,
        b,
        nonzeros,
        is_one_triangle,
        has_rigid_body_modes,
    })
}

fn describe_nodes(input: &Input) -> Result<String> {
    if let Some(edges) = &input.edges {
        return Ok(format!(
            "{}, the vertices of edge elements",
            edges.gradient.size()?.1
        ));
    }
    let (rows, _) = input.matrix.size()?;
    let block_size = input.matrix.block_size()?;
    let modes = if input.has_rigid_body_modes {
        "with rigid-body modes"
    } else {
        "without rigid-body modes, which need an unknown for each of 2 or 3 axes"
    };
    Ok(format!(
        "{}, block size {block_size}, {modes}",
        rows / block_size
    ))
}

fn run(comm: Comm, arguments: &Arguments) -> Result<Report> {
    let path = arguments.required_input()?;
    let rhs_path = arguments.path("-rhs");
    let output = arguments.path("-o");
    if let Some(output) = output {
        on_first_rank(comm, || {
            arguments.check_spares_input(output)?;
            PendingFile::check_writable(output)
        })?;
    }

    progress::phase(comm, "reading");
    let (input, read_seconds) = timed(comm, || read(comm, path, arguments))?;
    let method = Options::global().text("-ksp_type")?;
    let assumes_symmetry = method.is_none_or(|name| name.ends_with("cg") && name != "bicg");
    if input.is_one_triangle && assumes_symmetry {
        return Err(Error::File(format!("{}: {ONE_TRIANGLE}", path.display())));
    }
    let ksp = krylov::default_ksp(&input.matrix)?;
    progress::watch(&ksp)?;
    let mut solver = Solver::informed(ksp, &input.b, |pc| {
        input.edges.iter().try_for_each(|edges| edges.give_to(pc))
    })?;
    let outcome = solver.solve()?;

    let (rows, _) = input.matrix.size()?;
    let nonzeros = input.nonzeros;
    let rhs = rhs_path.map_or(MADE_RHS.into(), |path| path.display().to_string());
    let mut report = Report::default();
    report.line(
        "matrix",
        format!("{}: {rows} rows, {nonzeros} nonzeros", path.display()),
    );
    if arguments.path("-coordinates").is_some() {
        report.line("nodes", describe_nodes(&input)?);
    }
    report.line("right-hand side", &rhs);
    report.solver(&outcome, comm.size());
    if input.is_one_triangle {
        report.warn(ONE_TRIANGLE.into());
    }
    let removed = solver.removed_share();
    if removed > solver.tolerance() {
        report.warn(format!(
            "{removed:.1e} of the right-hand side lies in the null space, and is left out of the \
             system and of its residual"
        ));
    }
    if report.is_success()
        && let Some(error @ MOST_SILENT_ERROR..) = solver.hidden_error()?
    {
        report.warn(format!(
            "the residual cannot vouch for the solution, whose relative error may be {error:.0e}: \
             the contrast is too high for this tolerance, or for double precision"
        ));
    }
    report.times(&[Phase::new("read", read_seconds)], &outcome);
    report.field("rows", rows);
    report.field("nonzeros", nonzeros);
    report.field("rhs", rhs);
    report.field("read_seconds", read_seconds);

    if report.is_success()
        && let Some(output) = output
    {
        save_vector(output, &solver.x)?;
        report.line(
            "solution",
            format!("{}, as Matrix Market", output.display()),
        );
    }
    Ok(report)
}
