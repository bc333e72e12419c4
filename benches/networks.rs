//! Generated fracture networks: growth with their size, the paper's sweeps, and MUMPS on the whole system.
//!
//! `cargo bench --bench networks [-- sizes sweeps tuning mumps]`

mod common;

use std::sync::Mutex;

use common::{ask_worker, figure, heading, number, plot, resident_bytes, row};
use polynewton::dfn::{BoxConditions, Generator};
use polynewton::driver::block_system::BlockSystem;
use polynewton::driver::flow::{FlowModel, FlowSettings, SeedKind};
use polynewton::driver::krylov::{self, Solver};
use polynewton::error::Result;
use polynewton::petsc::{Comm, Matrix, Options, Vector};
use polynewton::sparse::Csr;
use serde_json::{Value, json};

const STUDIES: [&str; 4] = ["sizes", "sweeps", "tuning", "mumps"];
const SMALLEST: usize = 1500;

static NORMS: Mutex<Vec<f64>> = Mutex::new(Vec::new());

/// The 3×3 system as one matrix, on one rank.
fn whole_system(system: &BlockSystem) -> Result<(Matrix, Vector)> {
    let (comm, heads, unknowns) = (
        system.q.comm()?,
        system.q.global_size()?,
        system.fu.global_size()?,
    );
    let (blocks, last, mut entries) = (&system.blocks, heads + unknowns, Vec::new());
    for (block, row, column, factor) in [
        (&blocks.gh, 0, 0, 1.0),
        (&blocks.gu, heads, heads, 1.0),
        (&blocks.b, 0, heads, -1.0),
        (&blocks.a, last, 0, 1.0),
        (&blocks.c, last, heads, -1.0),
    ] {
        for (i, j, value) in block.aij_rows()?.to_global().all_entries() {
            entries.push((row + i, column + j, factor * value));
            entries.extend((row != column).then_some((column + j, row + i, factor * value)));
        }
    }
    let matrix = Matrix::from_rows(
        comm,
        Csr::from_entries(last + heads, entries.iter().copied()).view(),
        last + heads,
        1,
    )?;
    matrix.flag_symmetric()?;
    Ok((
        matrix,
        Vector::from_local(
            comm,
            &[
                &system.fh.read()?[..],
                &system.fu.read()?,
                &system.q.read()?,
            ]
            .concat(),
        )?,
    ))
}

/// The arguments are the count of fractures, the spread, the Robin factor, the seed or `mumps`, and options.
fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let [count, spread, robin] =
        [0, 1, 2].map(|index| arguments[index].parse::<f64>().expect("a number"));
    let seed = if arguments[3] == "diagonal" {
        SeedKind::Diagonal
    } else {
        SeedKind::Traces
    };
    Options::global().insert(&arguments[4])?;
    let network = Generator {
        count: count as usize,
        spread,
        ..Generator::default()
    }
    .network();
    let model = FlowModel::new(
        comm,
        &network,
        &BoxConditions::flow_along(0),
        FlowSettings {
            robin,
            seed,
            ..FlowSettings::default()
        },
        |_| (),
    )?;
    let (outcome, imbalance) = if arguments[3] == "mumps" {
        let (matrix, rhs) = whole_system(&model.system)?;
        (
            Solver::new(krylov::default_ksp(&matrix)?, &rhs)?.solve()?,
            f64::NAN,
        )
    } else {
        let flow = model.solve(|ksp| {
            ksp.add_monitor(&|_, norm| NORMS.lock().expect("one thread").push(norm))
        })?;
        (flow.outcome, (flow.inflow / flow.outflow - 1.0).abs())
    };
    Ok(json!({
        "traces": model.geometry.traces.len(), "heads": model.system.q.global_size()?, "unknowns": model.system.fu.global_size()?,
        "geometry": model.seconds[0], "meshing": model.seconds[1], "assembly": model.seconds[2], "setup": outcome.setup_seconds,
        "solve": if outcome.failure.is_none() { outcome.solve_seconds } else { f64::NAN }, "iterations": outcome.iterations,
        "degree": outcome.degree, "residual": outcome.relative_residual, "imbalance": imbalance,
        "peak": comm.sum([resident_bytes("VmHWM")])?[0] / f64::from(1 << 30), "norms": *NORMS.lock().expect("one thread"),
    }))
}

fn solve(
    ranks: usize,
    count: usize,
    [spread, robin]: [f64; 2],
    seed: &str,
    options: &str,
) -> Value {
    ask_worker(
        ranks,
        &[
            count.to_string(),
            spread.to_string(),
            robin.to_string(),
            seed.into(),
            options.into(),
        ],
    )
}

fn uniform() -> [f64; 2] {
    [0.0, FlowSettings::default().robin]
}

fn products(result: &Value) -> f64 {
    number(result, "iterations") * (number(result, "degree") + 1.0)
}

fn seconds(result: &Value) -> f64 {
    number(result, "setup") + number(result, "solve")
}

fn sizes() {
    let columns = [
        "Fractures",
        "Traces",
        "Heads",
        "Trace unknowns",
        "Iterations",
        "Geometry, s",
        "Meshing, s",
        "Assembly, s",
        "Set-up, s",
        "Solve, s",
        "Peak, GiB",
        "Imbalance",
    ];
    heading("Two ranks, default options", &columns);
    for count in [SMALLEST, 15_000, 30_000] {
        let result = solve(2, count, uniform(), "traces", "");
        let figures = [
            "traces",
            "heads",
            "unknowns",
            "iterations",
            "geometry",
            "meshing",
            "assembly",
            "setup",
            "solve",
            "peak",
        ]
        .map(|key| figure(number(&result, key)));
        row(&[
            &[count.to_string()][..],
            &figures,
            &[format!("{:.0e}", number(&result, "imbalance"))],
        ]
        .concat());
    }
}

fn sweeps() {
    let run = |options: String| {
        solve(
            1,
            SMALLEST,
            uniform(),
            "diagonal",
            &format!("-ksp_rtol 1e-8 {options}"),
        )
    };
    let print = |label: String, result: &Value| {
        row(&[
            label,
            number(result, "iterations").to_string(),
            products(result).to_string(),
            figure(seconds(result)),
        ])
    };
    heading(
        "Degrees, with the diagonal seed",
        &["Degree", "Iterations", "Products", "Seconds"],
    );
    let mut curves = Vec::new();
    for degree in [0, 1, 3, 7, 15, 31, 63, 127] {
        let result = run(format!("-pc_polynewton_degree {degree}"));
        print(degree.to_string(), &result);
        curves.push((
            format!("degree {degree}"),
            result["norms"]
                .as_array()
                .into_iter()
                .flatten()
                .filter_map(Value::as_f64)
                .collect(),
        ));
    }
    plot::convergence(
        "convergence.svg",
        "Relative residual of CG on 1,500 fractures",
        &curves,
    );
    heading(
        "ξ at degree 63",
        &["ξ", "Iterations", "Products", "Seconds"],
    );
    for xi in ["0", "1e-5", "1e-4", "3e-4", "1e-3", "3e-3", "1e-2", "auto"] {
        print(
            xi.into(),
            &run(format!("-pc_polynewton_degree 63 -pc_polynewton_xi {xi}")),
        );
    }
}

fn tuning() {
    heading(
        "Products (seconds) on 1,500 fractures",
        &[
            "Seed",
            "Robin factor",
            "Equal transmissivities",
            "Six orders of magnitude",
        ],
    );
    for (seed, robin) in [
        ("traces", 0.5),
        ("traces", uniform()[1]),
        ("traces", 4.0),
        ("diagonal", uniform()[1]),
    ] {
        let cells = [0.0, 6.0]
            .map(|spread| solve(2, SMALLEST, [spread, robin], seed, ""))
            .map(|result| format!("{} ({})", products(&result), figure(seconds(&result))));
        row(&[&[seed.into(), robin.to_string()][..], &cells].concat());
    }
}

fn mumps() {
    const DIRECT: &str = "-ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type mumps -mat_mumps_icntl_24 1 -mat_mumps_icntl_14 200";
    heading(
        "One rank, set-up and solve",
        &[
            "Fractures",
            "polynewton, s",
            "Peak, GiB",
            "MUMPS, s",
            "Peak, GiB",
            "MUMPS's residual",
        ],
    );
    for count in [SMALLEST, 2 * SMALLEST] {
        let [ours, direct] = [("traces", ""), ("mumps", DIRECT)]
            .map(|(seed, options)| solve(1, count, uniform(), seed, options));
        let cells = [&ours, &direct]
            .map(|result| [figure(seconds(result)), figure(number(result, "peak"))])
            .concat();
        row(&[
            &[count.to_string()][..],
            &cells,
            &[format!("{:.0e}", number(&direct, "residual"))],
        ]
        .concat());
    }
}

fn main() {
    common::serve(work);
    let studies: [fn(); 4] = [sizes, sweeps, tuning, mumps];
    STUDIES
        .iter()
        .zip(studies)
        .filter(|(name, _)| common::is_selected(name, &STUDIES))
        .for_each(|(_, study)| study());
}
