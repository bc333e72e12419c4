//! The programs and libraries under test: where they are, and building those in C and Fortran.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use crate::launch::run;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The text of a file of the project.
pub fn project_file(name: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(name)).unwrap()
}

/// Where `cargo test` leaves the libraries.
pub fn libraries() -> PathBuf {
    let test_program = std::env::current_exe().unwrap();
    test_program.parent().unwrap().into()
}

pub fn shared_library() -> PathBuf {
    libraries().join("libpolynewton.so")
}

/// What pkg-config says of the PETSc that the crate is built for.
fn ask_pkg_config(question: &str) -> String {
    let mut pkg_config = Command::new("pkg-config");
    pkg_config.args(question.split(' '));
    pkg_config.arg(env!("POLYNEWTON_PETSC_PACKAGE"));

    let answer = run(&mut pkg_config).expect_success();
    answer.trim().into()
}

fn petsc_variable(name: &str) -> String {
    ask_pkg_config(&format!("--variable={name}"))
}

pub fn petsc_prefix() -> PathBuf {
    let libdir = petsc_variable("libdir");
    Path::new(&libdir).parent().unwrap().into()
}

/// Compiles one file as a user of PETSc would, in the folder of `program`.
pub fn compile(source: &Path, extra_flags: &[&str], program: &Path) {
    let is_fortran = source.extension().is_some_and(|ending| ending == "F90");
    let variable = if is_fortran { "fcompiler" } else { "ccompiler" };

    let mut compiler = Command::new(petsc_variable(variable));
    compiler.current_dir(program.parent().unwrap());
    compiler.arg(source).args(extra_flags);
    if is_fortran {
        // PETSc's macros expand to long lines.
        compiler.arg("-ffree-line-length-none");
    }
    compiler.args(ask_pkg_config("--cflags --libs").split(' '));
    compiler.arg(format!("-Wl,-rpath,{}", petsc_variable("libdir")));
    compiler.args(["-lm", "-o"]).arg(program);

    run(&mut compiler).expect_success();
}

/// A program of `petsc-examples/` or `tests/c/`, which CMake builds once for all tests.
pub fn built(program: &str) -> PathBuf {
    // Unlike a `OnceLock`, it does not try again after a failure.
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(build_with_cmake);
    FOLDER.join(program)
}

/// Returns CMake's build folder.
fn build_with_cmake() -> PathBuf {
    // Each PETSc gets a folder of its own, as CMake remembers what it has found.
    let prefix = petsc_prefix();
    let name = prefix.to_string_lossy().replace('/', "-");
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name.trim_start_matches('-'));
    let c_flags = std::env::var_os("CFLAGS").unwrap_or_default();

    cmake::Config::new(ROOT)
        // Cargo gives these to a build script only.
        .target(env!("POLYNEWTON_TARGET"))
        .host(env!("POLYNEWTON_TARGET"))
        .profile("Release")
        .out_dir(&folder)
        .define("POLYNEWTON_TESTS", "ON")
        .define("POLYNEWTON_PREBUILT", libraries())
        .define("PETSC_DIR", &prefix)
        .define("PETSC_ARCH", "")
        // The crate's own flags include -w, and the tests are built with warnings as errors.
        .define("CMAKE_C_FLAGS", c_flags)
        // CMake prints past the test runner's capture, so it is left with only faults to tell.
        .define("CMAKE_RULE_MESSAGES", "OFF")
        .define("CMAKE_TARGET_MESSAGES", "OFF")
        .configure_arg("--log-level=WARNING")
        .configure_arg("--no-warn-unused-cli")
        // The crate would otherwise install.
        .no_build_target(true)
        .build_arg("-j2")
        .build();

    folder.join("build")
}
