//! The Python package as pip installs it, and real clients of it.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::launch::{PROGRAM, Run, command, run, system_python};
use crate::results::{number_after, relative_error};
use crate::scratch::Scratch;
use crate::support::{ROOT, built, petsc_prefix, project_file, shared_library};

/// Debian's Python finds the petsc4py and the FEniCSx of the PETSc that this names.
fn choose_petsc(command: &mut Command) -> &mut Command {
    command
        .env("PETSC_DIR", petsc_prefix())
        .env("PETSC_ARCH", "")
}

/// Installs the package around the library and the program under test, and returns its prefix.
fn install() -> PathBuf {
    let prebuilt = Scratch::new();
    symlink(shared_library(), prebuilt.join("libpolynewton.so")).unwrap();
    symlink(PROGRAM, prebuilt.join("polynewton")).unwrap();
    let prefix = Path::new(env!("CARGO_TARGET_TMPDIR")).join("python-prefix");
    let _ = fs::remove_dir_all(&prefix);

    let mut pip = command(1, system_python());
    choose_petsc(&mut pip).env("POLYNEWTON_PREBUILT", &*prebuilt);
    // Debian would put `local` after the prefix.
    pip.env("DEB_PYTHON_INSTALL_LAYOUT", "deb_system");
    pip.args([
        "-m",
        "pip",
        "install",
        "--no-index",
        "--no-cache-dir",
        "--ignore-installed",
    ]);
    pip.arg("--prefix").arg(&prefix).arg(ROOT);
    run(&mut pip).expect_success();
    prefix
}

pub static PREFIX: LazyLock<PathBuf> = LazyLock::new(install);
/// The folder under it that holds the package.
static SITE: LazyLock<PathBuf> = LazyLock::new(|| {
    let found = run(command(1, "find")
        .arg(&*PREFIX)
        .args(["-name", "*-packages"]));
    found.expect_success().trim().into()
});

pub fn use_package(command: &mut Command) -> &mut Command {
    choose_petsc(command).env("PYTHONPATH", &*SITE);
    // FEniCSx keeps its compiled forms there.
    command.env("XDG_CACHE_HOME", env!("CARGO_TARGET_TMPDIR"))
}

fn with_package(ranks: usize, arguments: &[&str]) -> Run {
    run(use_package(&mut command(ranks, system_python())).args(arguments))
}

fn example(ranks: usize, name: &str, options: &str) -> String {
    let path = format!("{ROOT}/petsc-examples/{name}");
    let mut arguments = vec![path.as_str()];
    arguments.extend(options.split_whitespace());
    with_package(ranks, &arguments).expect_success()
}

#[test]
#[ignore = "needs pip petsc4py"]
fn the_import_registers_the_pc_before_or_after_petsc_starts_and_keeps_the_options() {
    let import = "import polynewton";
    let init = "import petsc4py; petsc4py.init(['program', '-pc_polynewton_degree', '44'])";
    let implicit_init = "from petsc4py import PETSc";
    let check = "from petsc4py import PETSc; pc = PETSc.PC().create(); pc.setType('polynewton'); \
                 pc.setFromOptions(); PETSc.Sys.Print(polynewton.get_degree(pc))";
    let orders = [
        ([import, init], "44"),
        ([init, import], "44"),
        ([import, implicit_init], "None"),
        ([implicit_init, import], "None"),
    ];
    for ranks in [1, 2] {
        for ([first, second], degree) in orders {
            let program = format!("{first}; {second}; {check}");
            let output = with_package(ranks, &["-c", &program]).expect_success();
            assert_eq!(output.trim(), degree, "{program}");
        }

        let output = example(ranks, "poisson.py", "-pc_type polynewton");
        assert!(output.starts_with("polynewton:"), "{output}");
        assert!(number_after(&output, "largest error") < 1e-7, "{output}");
    }
}

#[test]
#[ignore = "needs pip petsc4py scipy"]
fn the_functions_work_on_petsc4pys_and_scipys_objects() {
    let folder = format!("{ROOT}/tests/python");
    for ranks in 1..=3 {
        let tests = with_package(ranks, &["-m", "unittest", "discover", "-s", &folder]);
        assert!(number_after(&tests.stderr, "Ran") >= 10.0);
        tests.expect_success();
    }
}

#[test]
#[ignore = "needs pip petsc4py scipy"]
fn random_systems_are_solved_as_accurately_as_by_hypre_or_jacobi() {
    let script = format!("{ROOT}/tests/differential/compare.py");
    for ranks in 1..=3 {
        let first = (1000 * ranks).to_string();
        let output = with_package(ranks, &[&script, "--cases", "40", "--first", &first]);
        assert!(output.expect_success().contains("40 cases, 0 faults"));
    }
    // Islands behind links of 1e-11, whose error is 400 times hypre's if their modes are overcorrected.
    for first in ["10173", "11959"] {
        let output = with_package(1, &[&script, "--cases", "1", "--first", first]);
        assert!(output.expect_success().contains("1 cases, 0 faults"));
    }
    // Singular, and CG breaks down if the method sees the residual's rounding in the null space.
    for (ranks, first) in [(1, "11051"), (2, "30462"), (3, "10604"), (1, "30291")] {
        let case = [&script, "--cases=1", "--tolerance=1e-12", "--first", first];
        let output = with_package(ranks, &case);
        assert!(output.expect_success().contains("1 cases, 0 faults"));
    }
}

#[test]
#[ignore = "needs pip"]
fn the_program_comes_along_and_finds_its_library() {
    let mut launcher = command(2, PREFIX.join("bin/polynewton"));
    launcher.env("PYTHONPATH", &*SITE);
    launcher.env_remove("POLYNEWTON_LIBRARY");
    launcher.args(["run", "--"]).arg(built("tests/c/plain"));
    launcher.args(["-pc_type", "polynewton", "-ksp_view"]);
    let view = run(&mut launcher).expect_success();
    assert!(view.contains("type: polynewton"), "{view}");
}

#[test]
#[ignore = "needs pip petsc4py"]
fn a_petsc4py_of_another_version_is_an_import_error_that_names_both() {
    let version = ["-c", "import petsc4py; print(petsc4py.__version__)"];
    let version = with_package(1, &version).expect_success();
    let pretence = "import petsc4py; petsc4py.__version__ = '3.99.1'; import polynewton";
    with_package(1, &["-c", pretence]).expect_failure(&format!(
        "ImportError: polynewton was built for PETSc {}, but petsc4py uses PETSc 3.99.1",
        version.trim()
    ));
}

#[test]
#[ignore = "needs another_petsc"]
fn the_systems_petsc4py_is_refused_by_a_build_for_another_petsc() {
    // scripts/test-64bit and scripts/test-newest give the text.
    let refusal = std::env::var("POLYNEWTON_REFUSAL_OF_PETSC4PY").unwrap();
    let mut python = command(1, system_python());
    python.env_remove("PETSC_DIR").env_remove("PETSC_ARCH");
    python.env("PYTHONPATH", &*SITE);
    python.args(["-c", "from petsc4py import PETSc; import polynewton"]);
    run(&mut python).expect_failure(&format!("ImportError: polynewton was built for {refusal}"));
}

#[test]
#[ignore = "needs pip dolfinx"]
fn fenicsx_bends_its_beam_with_our_pc_alone_and_as_gamgs_smoother() {
    let as_smoother = "-pc_type gamg -mg_levels_pc_type polynewton \
                       -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1";
    let direct = example(
        1,
        "elasticity.py",
        "-n 4 -pc_type cholesky -pc_factor_mat_ordering_type nd",
    );
    let deflection = number_after(&direct, "deflection");
    assert!(relative_error(deflection, number_after(&direct, "theory")) < 0.05);

    for ranks in [1, 2] {
        for (options, most_iterations) in [("", 25.0), (as_smoother, 15.0)] {
            let output = example(ranks, "elasticity.py", &format!("-n 4 -ksp_view {options}"));
            assert!(output.contains("type: polynewton"), "{output}");
            let (_, result) = output.split_at(output.rfind(": ").unwrap());
            assert!(number_after(result, ":") <= most_iterations, "{output}");
            let found = number_after(result, "deflection");
            assert!(relative_error(found, deflection) < 1e-6, "{output}");
        }
    }
}

#[test]
#[ignore = "needs pip dolfinx"]
fn fenicsxs_program_for_ams_needs_only_our_type_at_the_first_and_the_second_order() {
    let first_order = format!("{ROOT}/petsc-examples/coil.py");
    let second_order = format!("{ROOT}/tests/python/second_order_coil.py");
    for (script, most_iterations) in [(&first_order, 30.0), (&second_order, 80.0)] {
        let by_jacobi = with_package(1, &[script, "-n", "12", "-pc_type", "jacobi"]);
        let energy = number_after(&by_jacobi.expect_success(), "energy");
        for (ranks, by_components) in [(1, "0"), (2, "1"), (3, "0")] {
            let mut arguments = vec![script, "-n", "12", "-by_components", by_components];
            arguments.extend(["-pc_type", "polynewton", "-pc_polynewton_direct", "never"]);
            let output = with_package(ranks, &arguments).expect_success();
            assert!(
                number_after(&output, "polynewton:") <= most_iterations,
                "{output}"
            );
            assert!(
                relative_error(number_after(&output, "energy"), energy) < 1e-7,
                "{output}"
            );
        }
    }
}

#[test]
#[ignore = "needs pip petsc4py slepc4py"]
fn slepcs_lobpcg_finds_the_exact_eigenvalues_with_our_pc() {
    let with_jacobi = example(
        1,
        "eigenvalues.py",
        "-n 60 -st_pc_type jacobi -eps_max_it 5000",
    );
    for ranks in [1, 2] {
        let output = example(ranks, "eigenvalues.py", "-n 60");
        assert!(number_after(&output, "largest error") < 1e-9, "{output}");
        let iterations = number_after(&output, "polynewton:");
        assert!(4.0 * iterations < number_after(&with_jacobi, "jacobi:"));
    }
}

#[test]
#[ignore = "needs pip petsc4py"]
fn the_ensemble_of_networks_gives_ordered_percentiles() {
    let example = project_file("examples/ensemble.py").replace("range(100)", "range(5)");
    let output = with_package(1, &["-c", &example]).expect_success();
    let [low, middle, high] = ["5%:", "50%:", "95%:"].map(|label| number_after(&output, label));
    // Snow's value for fractures without ends is about 2e-7.
    assert!(
        1e-8 < low && low < middle && middle < high && high < 1e-6,
        "{output}"
    );
}

#[test]
#[ignore = "needs pip dolfinx"]
fn the_calls_for_ams_pass_through_two_copies_of_the_library() {
    let second_copy = format!("-n 4 -dll_append {}", shared_library().display());
    // AMS stops with an error if the calls do not reach it. It breaks down on the coil, so it is no reference.
    let [_, by_jacobi, by_us] = ["hypre", "jacobi", "polynewton"].map(|kind| {
        let output = example(
            1,
            "coil.py",
            &format!("{second_copy} -pc_type {kind} -ksp_rtol 1e-5"),
        );
        number_after(&output, "energy")
    });
    assert!(relative_error(by_us, by_jacobi) < 1e-7);
}
