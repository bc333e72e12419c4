//! Loading the plug-in into programs in C, Fortran and Python.

use std::path::Path;
use std::process::Command;

use crate::launch::{PROGRAM, command, run, system_python};
use crate::results::number_after;
use crate::scratch::Scratch;
use crate::support::{built, compile, petsc_prefix, shared_library};

/// What a PETSc program prints when its options load and choose the plug-in.
fn output_with_plug_in(ranks: usize, program: &Path, options: &str) -> String {
    let mut program = command(ranks, program);
    program.arg("-dll_append").arg(shared_library());
    program.args(["-pc_type", "polynewton"]);
    program.args(options.split(' '));
    run(&mut program).expect_success()
}

/// `polynewton run --`, to which the program is still to be added.
fn polynewton_run(ranks: usize) -> Command {
    let mut launcher = command(ranks, PROGRAM);
    launcher.env("POLYNEWTON_LIBRARY", shared_library());
    launcher.args(["run", "--"]);
    launcher
}

/// The flops of an event in the table of `-log_view`.
fn logged_flops(output: &str, event: &str) -> f64 {
    const FLOPS_COLUMN: usize = 5;
    let line = output.lines().find(|line| line.starts_with(event)).unwrap();
    let flops = line.split_whitespace().nth(FLOPS_COLUMN).unwrap();
    flops.parse().unwrap()
}

#[test]
fn an_unmodified_program_gets_options_help_view_log_and_citation() {
    let options = "-ksp_type cg -pc_polynewton_direct never -help -ksp_view -log_view -citations";
    let output = output_with_plug_in(2, &built("tests/c/plain"), options);

    for expected in [
        "(PCPolyNewtonSetDegree)",
        "-polynewton_seed_pc_type",
        "type: polynewton",
        "kernel: tuned",
        "seed: jacobi",
        "Bergamaschi",
    ] {
        assert!(output.contains(expected), "no '{expected}' in {output}");
    }

    let flops = logged_flops(&output, "PolyNewtonApply");
    assert!(flops > 1e4, "{flops} flops");
}

#[test]
fn run_loads_the_plug_in_and_keeps_the_users_options() {
    for ranks in [1, 2] {
        let mut launcher = polynewton_run(ranks);
        launcher.env("PETSC_OPTIONS", "-pc_polynewton_degree 44 -ksp_view");
        launcher.arg(built("tests/c/plain"));
        launcher.args(["-pc_type", "polynewton"]);

        let output = run(&mut launcher).expect_success();
        assert!(output.contains("degree 44,"), "{output}");
    }

    run(polynewton_run(1).arg("./nothing")).expect_failure("./nothing cannot be run");
}

/// Compiles one of PETSc's tutorials, and runs it with CG and with GMRES.
fn assert_tutorial_converges(source: &Path, size: &str, most_ranks: usize) {
    const MONITORED: &str = "-ksp_rtol 1e-11 -ksp_monitor_true_residual -ksp_converged_reason";
    let folder = Scratch::new();
    let program = folder.join("tutorial");
    compile(source, &[], &program);

    let name = source.display();
    for (ranks, method) in [(1, "cg"), (most_ranks, "cg"), (1, "gmres")] {
        let options = format!("{size} -ksp_type {method} {MONITORED}");
        let output = output_with_plug_in(ranks, &program, &options);

        let Some((first_solve, _)) = output.split_once("Linear solve converged") else {
            panic!("{name}: {output}");
        };
        let last_iteration = first_solve.trim_end().lines().last().unwrap();
        let residual = number_after(last_iteration, "||r(i)||/||b||");
        assert!(residual < 1e-8, "{name}: {output}");

        // The ex2f of a recent PETSc goes on to an unsymmetric system.
        if !source.ends_with("ex2f.F90") {
            assert!(!output.contains("DIVERGED"), "{name}: {output}");
        }
    }
}

#[test]
#[ignore = "needs tutorials"]
fn petscs_tutorials_converge_unmodified() {
    let sources = petsc_prefix().join("share/petsc/examples/src");
    let ksp = sources.join("ksp/ksp/tutorials");
    let snes = sources.join("snes/tutorials");

    assert_tutorial_converges(&ksp.join("ex2.c"), "-m 60 -n 60", 4);
    assert_tutorial_converges(&ksp.join("ex2f.F90"), "-m 20 -n 20", 4);
    assert_tutorial_converges(&ksp.join("ex34.c"), "-da_refine 1", 4);
    assert_tutorial_converges(&ksp.join("ex45.c"), "-da_refine 2", 4);
    // ex56 runs only on a cube of ranks.
    assert_tutorial_converges(&ksp.join("ex56.c"), "-ne 7", 8);
    assert_tutorial_converges(&snes.join("ex5.c"), "-da_refine 4", 4);
}

#[test]
fn the_examples_in_c_and_fortran_find_their_exact_solutions() {
    for ranks in [1, 2] {
        for name in ["matrix_free", "schur", "poisson_fortran", "schur_fortran"] {
            let example = built(&format!("petsc-examples/{name}"));
            let output = run(&mut command(ranks, example)).expect_success();
            let error = number_after(&output, "largest error");
            assert!(error < 1e-7, "{name}: {output}");
        }

        let diffusion = built("petsc-examples/diffusion");
        let output = run(command(ranks, diffusion).args(["-n", "25"])).expect_success();
        let (_, our_solve) = output.split_once("with polynewton").unwrap();
        assert!(number_after(our_solve, "residual") <= 1e-8, "{output}");

        run(&mut command(ranks, built("tests/c/test_fortran"))).expect_success();
    }
}

#[test]
#[ignore = "needs petsc4py"]
fn run_loads_the_plug_in_into_petsc4py_without_the_package() {
    let packages = petsc_prefix().join("lib/python3/dist-packages");
    let program = "from petsc4py import PETSc; PETSc.PC().create().setType('polynewton')";

    let mut launcher = polynewton_run(2);
    launcher.env("PYTHONPATH", &packages);
    launcher.args([&system_python(), "-c", program]);
    run(&mut launcher).expect_success();
}
