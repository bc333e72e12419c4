//! The preconditioner against PETSc's own. Time is set-up plus solve, to a recomputed residual of 1e-8.
//!
//! `cargo bench --bench solvers [-- STUDY… PROBLEM…]`, where the studies are `speedups` (the default), `degrees`,
//! `easy`, `scaling` and `bandwidth`. `POLYNEWTON_MATRICES` names a folder with the SuiteSparse matrices.

#[path = "../common/mod.rs"]
mod common;
mod problems;
mod studies;
mod worker;

use std::hint::black_box;
use std::time::Instant;

use common::{figure, heading, is_selected, median, row};
use polynewton::machine::vectorised;

const STUDIES: [&str; 5] = ["speedups", "degrees", "easy", "scaling", "bandwidth"];
const GENERATED: [&str; 4] = ["2d", "shuffled", "3d", "elasticity"];
const COLLECTED: [&str; 4] = ["G2_circuit", "gridgena", "bcsstk16", "bcsstk18"];
const EASY: [&str; 4] = ["step:1000", "step:30", "step:5", "step:1"];
const EASY_COLLECTED: [&str; 5] = ["wathen120", "bcsstm25", "mesh3e1", "nos7", "1138_bus"];

/// What one core reads from each level of the memory hierarchy.
fn bandwidth() {
    heading("Read bandwidth of one core", &["Array, KiB", "GB/s"]);
    for kibibytes in [16, 512, 8 << 10, 1 << 20] {
        let (array, passes) = (vec![1u64; kibibytes << 7], (1 << 21) / kibibytes);
        let rate = |_| {
            let start = Instant::now();
            (0..passes).for_each(|_| {
                _ = black_box(vectorised(
                    #[inline(always)]
                    || black_box(&array).iter().fold(0, |all, word| all ^ word),
                ))
            });
            (passes * kibibytes * 1024) as f64 / start.elapsed().as_nanos() as f64
        };
        row(&[
            kibibytes.to_string(),
            figure(median((0..5).map(rate).collect())),
        ]);
    }
}

fn available<'a>(generated: &[&'a str], collected: &[&'a str]) -> Vec<&'a str> {
    let all = [generated, collected].concat();
    let is_there =
        |name: &&str| generated.contains(name) || problems::collection_file(name).is_some();
    let (there, missing): (Vec<_>, Vec<_>) = all
        .iter()
        .copied()
        .filter(|name| is_selected(name, &all))
        .partition(is_there);
    if !missing.is_empty() {
        println!(
            "Left out, as POLYNEWTON_MATRICES names no folder that holds them: {}",
            missing.join(", ")
        );
    }
    there
}

fn main() {
    common::serve(worker::work);
    let is_asked = |study: &str| common::arguments().iter().any(|word| word == study);
    if is_selected("speedups", &STUDIES) {
        studies::speedups(&available(&GENERATED, &COLLECTED));
    }
    if is_asked("degrees") {
        studies::degrees(&available(&GENERATED, &COLLECTED));
    }
    if is_asked("easy") {
        studies::easy(&available(&EASY, &EASY_COLLECTED));
    }
    if is_asked("scaling") {
        studies::scaling();
    }
    if is_asked("bandwidth") {
        bandwidth();
    }
}
