//! Loading the plug-in into programs in C, Fortran and Python.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::scratch::Scratch;
use crate::support::{
    PROGRAM, ROOT, built, command, compile, petsc_prefix, run, shared_library, skip,
};

fn loaded(ranks: usize, program: &Path, options: &str) -> String {
    run(command(ranks, program)
        .arg("-dll_append")
        .arg(shared_library())
        .args(["-pc_type", "polynewton"])
        .args(options.split(' ')))
    .expect_success()
}

/// The number that follows `label`.
#[track_caller]
fn after(output: &str, label: &str) -> f64 {
    let rest = output
        .split(label)
        .nth(1)
        .unwrap_or_else(|| panic!("no '{label}' in {output}"));
    rest.split_whitespace()
        .next()
        .unwrap()
        .trim_end_matches(',')
        .parse()
        .unwrap()
}

#[test]
fn an_unmodified_program_gets_options_help_view_log_and_citation() {
    let output = loaded(
        2,
        &built("tests/c/plain"),
        "-ksp_type cg -help -ksp_view -log_view -citations",
    );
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
    let event: Vec<&str> = output
        .lines()
        .find(|line| line.starts_with("PolyNewtonApply"))
        .unwrap()
        .split_whitespace()
        .collect();
    assert!(event[5].parse::<f64>().unwrap() > 1e4, "flops in {event:?}");
}

#[test]
fn run_loads_the_plug_in_and_keeps_the_users_options() {
    for ranks in [1, 2] {
        let mut launcher = command(ranks, PROGRAM);
        launcher
            .env("POLYNEWTON_LIBRARY", shared_library())
            .env("PETSC_OPTIONS", "-pc_polynewton_degree 44 -ksp_view");
        let output = run(launcher
            .args(["run", "--"])
            .arg(built("tests/c/plain"))
            .args(["-pc_type", "polynewton"]))
        .expect_success();
        assert!(output.contains("degree 44,"), "{output}");
    }
    run(command(1, PROGRAM)
        .env("POLYNEWTON_LIBRARY", shared_library())
        .args(["run", "--", "./nothing"]))
    .expect_failure("./nothing cannot be run");
}

#[test]
fn petscs_tutorials_converge_unmodified() {
    let sources = petsc_prefix().join("share/petsc/examples/src");
    if !sources.join("ksp/ksp/tutorials/ex2.c").exists() {
        return skip("PETSc's tutorials are not installed");
    }
    // ex56 runs only on a cube of ranks, and the ex2f of a recent PETSc goes on to an unsymmetric system.
    let tutorials = [
        ("ksp/ksp/tutorials/ex2.c", "-m 60 -n 60", 4),
        ("ksp/ksp/tutorials/ex2f.F90", "-m 20 -n 20", 4),
        ("ksp/ksp/tutorials/ex34.c", "-da_refine 1", 4),
        ("ksp/ksp/tutorials/ex45.c", "-da_refine 2", 4),
        ("ksp/ksp/tutorials/ex56.c", "-ne 7", 8),
        ("snes/tutorials/ex5.c", "-da_refine 4", 4),
    ];
    let folder = Scratch::new();
    for (source, size, most_ranks) in tutorials {
        compile(&sources.join(source), &[], &folder.join("tutorial"));
        for (ranks, method) in [(1, "cg"), (most_ranks, "cg"), (1, "gmres")] {
            let options = format!(
                "{size} -ksp_type {method} -ksp_rtol 1e-11 -ksp_monitor_true_residual -ksp_converged_reason"
            );
            let output = loaded(ranks, &folder.join("tutorial"), &options);
            let first_solve = output
                .split_once("Linear solve converged")
                .unwrap_or_else(|| panic!("{source}: {output}"))
                .0;
            assert!(
                after(
                    first_solve.trim_end().lines().last().unwrap(),
                    "||r(i)||/||b||"
                ) < 1e-8
                    && (source.ends_with("F90") || !output.contains("DIVERGED")),
                "{source}: {output}"
            );
        }
    }
}

#[test]
fn the_examples_in_c_and_fortran_find_their_exact_solutions() {
    for ranks in [1, 2] {
        for name in ["matrix_free", "schur", "poisson_fortran", "schur_fortran"] {
            let output = run(&mut command(
                ranks,
                built(&format!("petsc-examples/{name}")),
            ))
            .expect_success();
            assert!(after(&output, "largest error") < 1e-7, "{name}: {output}");
        }
        let output = run(command(ranks, built("petsc-examples/diffusion")).args(["-n", "25"]))
            .expect_success();
        assert!(
            after(output.split_once("with polynewton").unwrap().1, "residual") <= 1e-8,
            "{output}"
        );
        run(&mut command(ranks, built("tests/c/test_fortran"))).expect_success();
    }
}

#[test]
fn the_python_example_runs_with_the_plug_in() {
    let packages = petsc_prefix().join("lib/python3/dist-packages");
    if !packages.join("petsc4py").exists() {
        return skip("this PETSc has no petsc4py from Debian");
    }
    for ranks in [1, 2] {
        let mut launcher = command(ranks, PROGRAM);
        launcher
            .env("POLYNEWTON_LIBRARY", shared_library())
            .env("PYTHONPATH", &packages);
        let output = run(launcher
            .args(["run", "--", "/usr/bin/python3"])
            .arg(Path::new(ROOT).join("petsc-examples/poisson.py"))
            .args(["-pc_type", "polynewton"]))
        .expect_success();
        assert!(
            output.starts_with("polynewton:") && after(&output, "largest error") < 1e-7,
            "{output}"
        );
    }
}

#[test]
fn header_fortran_module_manual_and_exported_symbols_agree() {
    let read = |name: &str| fs::read_to_string(Path::new(ROOT).join(name)).unwrap();
    let (header, module, manual) = (
        read("include/polynewton.h"),
        read("include/polynewton.F90"),
        read("docs/options.md") + &read("docs/schur.md"),
    );
    let signatures = |text: &str, start: &str, extra: usize| -> BTreeSet<(String, usize)> {
        let parts = text
            .lines()
            .filter_map(|line| line.trim().strip_prefix(start)?.split_once('('));
        parts
            .map(|(name, rest)| {
                (
                    name.into(),
                    usize::from(!rest.starts_with("void")) + rest.matches(',').count() - extra,
                )
            })
            .collect()
    };
    let declared = signatures(&header, "PETSC_EXTERN PetscErrorCode ", 0);
    assert!(declared.len() > 30);
    assert_eq!(declared, signatures(&module, "subroutine ", 1));

    let symbols = run(Command::new("nm")
        .args(["-D", "--defined-only", "--format=just-symbols"])
        .arg(shared_library()))
    .expect_success();
    let names = declared.iter().map(|(name, _)| name.as_str());
    assert_eq!(
        symbols.lines().collect::<BTreeSet<_>>(),
        names
            .clone()
            .chain(["PetscDLLibraryRegister_polynewton"])
            .collect()
    );
    for name in names {
        assert!(
            module.contains(&format!("name='{name}') :: c_{name}\n"))
                && module.contains(&format!("ierr = c_{name}(")),
            "{name} calls another function"
        );
        assert!(
            manual.contains(name) || manual.contains(&name.replace("Get", "Set")),
            "{name} is not in the manual"
        );
    }
    for list in header
        .lines()
        .filter_map(|line| line.strip_prefix("typedef enum { ")?.split_once(" }"))
    {
        list.0.split(", ").enumerate().for_each(|(value, name)| {
            assert!(module.contains(&format!(":: {name} = {value}\n")), "{name}")
        });
    }
}
