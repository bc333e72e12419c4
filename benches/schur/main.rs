//! The shell's product against the paper's Algorithm 3 on PETSc's own operations.
//!
//! `cargo bench --bench schur [-- case1 case3]`

mod blocks;
#[path = "../common/mod.rs"]
mod common;

use common::{ask_worker, figure, heading, median, number, resident_bytes, row};
use polynewton::driver::krylov::timed;
use polynewton::error::Result;
use polynewton::petsc::{Comm, Ksp, Matrix, Options, Vector};
use polynewton::plugin::schur::{self, SchurBlocks};
use polynewton::random::uniform_at;
use serde_json::{Value, json};

const ROUNDS: usize = 3;
const PRODUCTS: usize = 9;
const CASES: [&str; 2] = ["case1", "case3"];

type Product = Box<dyn FnMut(&Vector, &mut Vector) -> Result<()>>;

/// Six triangular solves and seven products, with α = 1.
fn algorithm_3(
    SchurBlocks { a, gh, gu, b, c }: SchurBlocks<Matrix>,
    factorisation: &str,
) -> Result<Product> {
    let ksp = Ksp::new(a.comm()?)?;
    Options::global().insert(&format!(
        "-ksp_type preonly -pc_type cholesky {factorisation}"
    ))?;
    a.flag_symmetric()?;
    ksp.set_operators(&a, &a)?;
    ksp.set_from_options()?;
    ksp.set_up()?;
    let (pc, mut part) = (ksp.pc()?, gu.left_vector()?);
    let [mut v, mut t, mut w] = [a.left_vector()?, a.left_vector()?, a.left_vector()?];
    Ok(Box::new(move |r, y| {
        c.multiply(r, &mut v)?;
        pc.apply(&v, &mut t)?;
        b.multiply(r, &mut v)?;
        pc.apply(&v, &mut w)?;
        b.multiply_transposed(&t, &mut part)?;
        c.add_transposed(&w, &mut part)?;
        gu.multiply(r, y)?;
        y.add(-1.0, &part)?;
        gh.multiply(&t, &mut v)?;
        pc.apply(&v, &mut w)?;
        c.add_transposed(&w, y)
    }))
}

/// The arguments are a case, `shell` or `petsc`, and options. A process of its own shows each one's peak memory.
fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let blocks = blocks::Shape::of_case(&arguments[0]).build(comm)?;
    let (mut r, mut y, heads) = (
        blocks.gu.right_vector()?,
        blocks.gu.left_vector()?,
        blocks.a.size()?.0,
    );
    r.fill_with(|row| uniform_at(7, row))?;
    let (mut product, setup) = timed(comm, || match arguments[1].as_str() {
        "petsc" => algorithm_3(blocks, &arguments[2]),
        _ => {
            Options::global().insert(&arguments[2])?;
            schur::create(&blocks, 1.0).map(|shell| {
                Box::new(move |r: &Vector, y: &mut Vector| shell.multiply(r, y)) as Product
            })
        }
    })?;
    let times = (0..PRODUCTS)
        .map(|_| Ok(timed(comm, || product(&r, &mut y))?.1))
        .collect::<Result<_>>()?;
    let [peak] = comm.sum([resident_bytes("VmHWM")])?;
    Ok(
        json!({ "product": median(times), "setup": setup, "peak": peak, "check": y.dot(&r)?, "heads": heads, "unknowns": r.global_size()? }),
    )
}

fn main() {
    common::serve(work);
    let variants = [
        (
            "Algorithm 3, PETSc's Cholesky",
            1,
            "petsc",
            "-pc_factor_mat_ordering_type nd",
        ),
        (
            "Algorithm 3, CHOLMOD",
            1,
            "petsc",
            "-pc_factor_mat_solver_type cholmod",
        ),
        ("the shell", 1, "shell", ""),
        ("the shell, 2 ranks", 2, "shell", ""),
        (
            "the shell, 2 threads",
            1,
            "shell",
            "-mat_dfn_schur_threads 2",
        ),
    ];
    for case in CASES
        .into_iter()
        .filter(|case| common::is_selected(case, &CASES))
    {
        let ask = |(_, ranks, kind, options): (&str, usize, &str, &str)| {
            ask_worker(ranks, &[case, kind, options].map(String::from))
        };
        let rounds: Vec<[Value; 5]> = (0..ROUNDS).map(|_| variants.map(ask)).collect();
        let of = |variant: usize, key: &str| {
            median(
                rounds
                    .iter()
                    .map(|round| number(&round[variant], key))
                    .collect(),
            )
        };
        let title = format!(
            "{case}: {} heads, {} trace unknowns",
            of(0, "heads"),
            of(0, "unknowns")
        );
        heading(
            &title,
            &[
                "",
                "Product, ms",
                "Speed-up",
                "Set-up, s",
                "Peak memory, MiB",
            ],
        );
        for (variant, (name, ..)) in variants.iter().enumerate() {
            assert!(
                (of(variant, "check") / of(0, "check") - 1.0).abs() < 1e-9,
                "{name} computes another product"
            );
            let speedup = of(0, "product").min(of(1, "product")) / of(variant, "product");
            row(&[
                name.to_string(),
                figure(1e3 * of(variant, "product")),
                figure(speedup),
                figure(of(variant, "setup")),
                figure(of(variant, "peak") / 1048576.0),
            ]);
        }
    }
}
