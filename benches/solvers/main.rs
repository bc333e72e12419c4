//! The preconditioner against PETSc's own. Time is set-up plus solve, to a recomputed residual of 1e-8.
//!
//! `cargo bench --bench solvers [-- STUDY… PROBLEM…]`, where the studies are `speedups` (the default), `degrees`,
//! `easy`, `scaling` and `bandwidth`. `POLYNEWTON_MATRICES` names a folder with the SuiteSparse matrices.

#[path = "../common/mod.rs"]
mod common;
mod measure;
mod problems;
mod studies;
mod worker;

use common::{is_asked_for, is_selected};
use studies::{bandwidth, polynomial, speedups};

const STUDIES: [&str; 5] = ["speedups", "degrees", "easy", "scaling", "bandwidth"];
const GENERATED: [&str; 4] = ["2d", "shuffled", "3d", "elasticity"];
const COLLECTED: [&str; 4] = ["G2_circuit", "gridgena", "bcsstk16", "bcsstk18"];
const EASY: [&str; 4] = ["step:1000", "step:30", "step:5", "step:1"];
const EASY_COLLECTED: [&str; 5] = ["wathen120", "bcsstm25", "mesh3e1", "nos7", "1138_bus"];

/// The selected problems, without those whose files are missing.
fn available<'a>(generated: &[&'a str], collected: &[&'a str]) -> Vec<&'a str> {
    let all = [generated, collected].concat();
    let mut found = Vec::new();
    let mut missing = Vec::new();
    for &name in &all {
        if !is_selected(name, &all) {
            continue;
        }
        if problems::exists(name) {
            found.push(name);
        } else {
            missing.push(name);
        }
    }

    if !missing.is_empty() {
        let names = missing.join(", ");
        println!("Left out, as POLYNEWTON_MATRICES names no folder that holds them: {names}");
    }
    found
}

fn main() {
    common::serve(worker::work);

    if is_selected("speedups", &STUDIES) {
        speedups::study(&available(&GENERATED, &COLLECTED));
    }
    if is_asked_for("degrees") {
        polynomial::degrees(&available(&GENERATED, &COLLECTED));
    }
    if is_asked_for("easy") {
        polynomial::easy(&available(&EASY, &EASY_COLLECTED));
    }
    if is_asked_for("scaling") {
        polynomial::scaling();
    }
    if is_asked_for("bandwidth") {
        bandwidth::study();
    }
}
