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

/// Each figure is the median over this many processes, and each process gives the median of its products.
const ROUNDS: usize = 3;
const PRODUCTS: usize = 41;

const CASES: [&str; 2] = ["case1", "case3"];

/// The variants differ only by rounding.
const MOST_DISAGREEMENT: f64 = 1e-9;

const MEBIBYTE: f64 = 1024.0 * 1024.0;

/// One row of the table.
struct Variant {
    name: &'static str,
    ranks: usize,
    /// `petsc` or `shell`.
    method: &'static str,
    options: &'static str,
}

/// The speed-up is over the faster of the first two.
const VARIANTS: [Variant; 5] = [
    Variant {
        name: "Algorithm 3, PETSc's Cholesky",
        ranks: 1,
        method: "petsc",
        options: "-pc_factor_mat_ordering_type nd",
    },
    Variant {
        name: "Algorithm 3, CHOLMOD",
        ranks: 1,
        method: "petsc",
        options: "-pc_factor_mat_solver_type cholmod",
    },
    Variant {
        name: "the shell",
        ranks: 1,
        method: "shell",
        options: "",
    },
    Variant {
        name: "the shell, 2 ranks",
        ranks: 2,
        method: "shell",
        options: "",
    },
    Variant {
        name: "the shell, 2 threads",
        ranks: 1,
        method: "shell",
        options: "-mat_dfn_schur_threads 2",
    },
];

type Product = Box<dyn FnMut(&Vector, &mut Vector) -> Result<()>>;

/// Six triangular solves and seven products, with α = 1.
fn algorithm_3(blocks: SchurBlocks<Matrix>, factorisation: &str) -> Result<Product> {
    let SchurBlocks { a, gh, gu, b, c } = blocks;

    let ksp = Ksp::new(a.comm()?)?;
    let options = format!("-ksp_type preonly -pc_type cholesky {factorisation}");
    Options::global().insert(&options)?;
    a.flag_symmetric()?;
    ksp.set_operators(&a, &a)?;
    ksp.set_from_options()?;
    ksp.set_up()?;
    let inverse = ksp.pc()?;

    let mut mixed = gu.left_vector()?;
    let mut v = a.left_vector()?;
    let mut t = a.left_vector()?;
    let mut w = a.left_vector()?;

    Ok(Box::new(move |r, y| {
        // t = A⁻¹C r and w = A⁻¹B r
        c.multiply(r, &mut v)?;
        inverse.apply(&v, &mut t)?;
        b.multiply(r, &mut v)?;
        inverse.apply(&v, &mut w)?;

        // y = Gᵘr − Bᵀt − Cᵀw
        b.multiply_transposed(&t, &mut mixed)?;
        c.add_transposed(&w, &mut mixed)?;
        gu.multiply(r, y)?;
        y.add(-1.0, &mixed)?;

        // y += CᵀA⁻¹Gʰt
        gh.multiply(&t, &mut v)?;
        inverse.apply(&v, &mut w)?;
        c.add_transposed(&w, y)
    }))
}

/// The shell's product, with α = 1.
fn shell(blocks: SchurBlocks<Matrix>, options: &str) -> Result<Product> {
    Options::global().insert(options)?;
    let complement = schur::create(&blocks, 1.0)?;
    Ok(Box::new(move |r, y| complement.multiply(r, y)))
}

/// The arguments are a case, `shell` or `petsc`, and options. A process of its own shows each one's peak memory.
fn work(comm: Comm, arguments: &[String]) -> Result<Value> {
    let case = &arguments[0];
    let method = &arguments[1];
    let options = &arguments[2];

    let blocks = blocks::Shape::of_case(case).build(comm)?;
    let (heads, _) = blocks.a.size()?;
    let mut r = blocks.gu.right_vector()?;
    let mut y = blocks.gu.left_vector()?;
    r.fill_with(|row| uniform_at(7, row))?;

    let (mut product, setup) = timed(comm, || match method.as_str() {
        "petsc" => algorithm_3(blocks, options),
        _ => shell(blocks, options),
    })?;

    let mut times = Vec::new();
    for _ in 0..PRODUCTS {
        let ((), seconds) = timed(comm, || product(&r, &mut y))?;
        times.push(seconds);
    }

    let [peak] = comm.sum([resident_bytes("VmHWM")])?;
    Ok(json!({
        "product": median(times),
        "setup": setup,
        "peak": peak,
        "check": y.dot(&r)?,
        "heads": heads,
        "unknowns": r.global_size()?,
    }))
}

/// Each variant's result in each round. They take turns, so that a slow spell of the machine hits them alike.
fn measure(case: &str) -> [Vec<Value>; VARIANTS.len()] {
    let mut results = VARIANTS.map(|_| Vec::new());
    for _ in 0..ROUNDS {
        for (variant, rounds) in VARIANTS.iter().zip(&mut results) {
            let arguments = [case, variant.method, variant.options].map(String::from);
            rounds.push(ask_worker(variant.ranks, &arguments));
        }
    }
    results
}

fn median_of(rounds: &[Value], key: &str) -> f64 {
    median(rounds.iter().map(|result| number(result, key)).collect())
}

fn print_table(case: &str, results: &[Vec<Value>; VARIANTS.len()]) {
    let [cholesky, cholmod, ..] = results;
    let reference_check = median_of(cholesky, "check");
    let reference_time = median_of(cholesky, "product").min(median_of(cholmod, "product"));

    let heads = median_of(cholesky, "heads");
    let unknowns = median_of(cholesky, "unknowns");
    let title = format!("{case}: {heads} heads, {unknowns} trace unknowns");
    let columns = [
        "",
        "Product, ms",
        "Speed-up",
        "Set-up, s",
        "Peak memory, MiB",
    ];
    heading(&title, &columns);

    for (Variant { name, .. }, rounds) in VARIANTS.iter().zip(results) {
        let disagreement = (median_of(rounds, "check") / reference_check - 1.0).abs();
        assert!(
            disagreement < MOST_DISAGREEMENT,
            "{name} computes another product"
        );

        let seconds = median_of(rounds, "product");
        row(&[
            name.to_string(),
            figure(1e3 * seconds),
            figure(reference_time / seconds),
            figure(median_of(rounds, "setup")),
            figure(median_of(rounds, "peak") / MEBIBYTE),
        ]);
    }
}

fn main() {
    common::serve(work);

    for case in CASES {
        if common::is_selected(case, &CASES) {
            print_table(case, &measure(case));
        }
    }
}
