//! Building the C and Fortran programs, and running things on several ranks.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use polynewton::formats::{Purpose, read_entries, read_vector};
use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub const PROGRAM: &str = env!("CARGO_BIN_EXE_polynewton");

pub struct Run {
    pub succeeded: bool,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn expect_success(self) -> String {
        assert!(self.succeeded, "{}\n{}", self.stdout, self.stderr);
        self.stdout
    }

    #[track_caller]
    pub fn expect_failure(self, cause: &str) {
        assert!(
            !self.succeeded && self.stderr.contains(cause),
            "expected '{cause}':\n{}\n{}",
            self.stdout,
            self.stderr
        );
    }
}

/// A command that ends rather than hangs, on any number of ranks whatever the cores and the user.
pub fn command(ranks: usize, program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new("timeout");
    command.arg("400");
    if ranks > 1 {
        command.args(["mpiexec", "-n", &ranks.to_string()]);
    }
    for name in [
        "ALLOW_RUN_AS_ROOT",
        "ALLOW_RUN_AS_ROOT_CONFIRM",
        "MCA_rmaps_base_oversubscribe",
        "MCA_mpi_yield_when_idle",
        "MCA_ess_singleton_isolated",
    ] {
        command.env(format!("OMPI_{name}"), "1");
    }
    command.envs([
        ("OMPI_MCA_hwloc_base_binding_policy", "none"),
        ("OMPI_MCA_pml", "ob1"),
        ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
    ]);
    command
        .env("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe")
        .env_remove("PETSC_OPTIONS")
        .arg(program);
    command
}

fn try_run(command: &mut Command) -> std::io::Result<std::process::Output> {
    let scratch = crate::scratch::Scratch::new();
    if command.get_current_dir().is_none() {
        command.current_dir(&*scratch);
    }
    // Launchers that start at the same moment race for one session folder.
    command.env("OMPI_MCA_orte_tmpdir_base", &*scratch);
    command.env("PYTHONDONTWRITEBYTECODE", "1");
    command.output()
}

/// Whether the program is there and ends without an error.
pub fn succeeds(command: &mut Command) -> bool {
    try_run(command).is_ok_and(|output| output.status.success())
}

pub fn run(command: &mut Command) -> Run {
    let output = try_run(command).unwrap();
    assert_ne!(output.status.code(), Some(124), "{command:?} hangs");
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Run {
        succeeded: output.status.success(),
        stdout,
        stderr: format!("{stderr}\nfrom {command:?}"),
    }
}

/// The `polynewton` program, in `folder`.
pub fn polynewton(ranks: usize, folder: &Path, arguments: &str) -> Run {
    run(command(ranks, PROGRAM)
        .args(arguments.split_whitespace())
        .current_dir(folder))
}

/// The JSON of a run that must converge.
#[track_caller]
pub fn solved(ranks: usize, folder: &Path, arguments: &str) -> Value {
    let result: Value = serde_json::from_str(
        &polynewton(ranks, folder, &format!("{arguments} -json")).expect_success(),
    )
    .unwrap();
    assert!(
        result["converged"] == true && number(&result, "relative_residual") <= 1e-8,
        "{result}"
    );
    result
}

#[track_caller]
pub fn number(result: &Value, key: &str) -> f64 {
    result[key]
        .as_f64()
        .unwrap_or_else(|| panic!("no {key} in {result}"))
}

pub fn vector(path: &Path) -> Vec<f64> {
    read_vector(
        path,
        read_entries(path, Purpose::Vector).unwrap().rows,
        "the test",
    )
    .unwrap()
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected
        .iter()
        .fold(0.0, |most: f64, value| most.max(value.abs()));
    assert_eq!(found.len(), expected.len());
    for (row, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance * size,
            "{found} in place of {expected} at {row}"
        );
    }
}

/// Where `cargo test` leaves the libraries.
pub fn libraries() -> PathBuf {
    std::env::current_exe().unwrap().parent().unwrap().into()
}

pub fn shared_library() -> PathBuf {
    libraries().join("libpolynewton.so")
}

/// What pkg-config says of the PETSc that the crate is built for.
pub fn petsc(question: &str) -> String {
    run(Command::new("pkg-config")
        .args(question.split(' '))
        .arg(env!("POLYNEWTON_PETSC_PACKAGE")))
    .expect_success()
    .trim()
    .into()
}

pub fn petsc_prefix() -> PathBuf {
    Path::new(&petsc("--variable=libdir"))
        .parent()
        .unwrap()
        .into()
}

/// Compiles one file as a user of PETSc would.
pub fn compile(source: &Path, extra: &[&str], program: &Path) {
    let is_fortran = source.extension().is_some_and(|ending| ending == "F90");
    let mut compiler = Command::new(petsc(if is_fortran {
        "--variable=fcompiler"
    } else {
        "--variable=ccompiler"
    }));
    compiler
        .arg(source)
        .args(extra)
        .args(is_fortran.then_some("-ffree-line-length-none"))
        .current_dir(program.parent().unwrap());
    compiler
        .args(petsc("--cflags --libs").split(' '))
        .arg(format!("-Wl,-rpath,{}", petsc("--variable=libdir")));
    run(compiler.args(["-lm", "-o"]).arg(program)).expect_success();
}

/// A program of `petsc-examples/` or `tests/c/`, which CMake builds once for all tests.
pub fn built(program: &str) -> PathBuf {
    // Unlike a `OnceLock`, it does not try again after a failure.
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(
            petsc_prefix()
                .to_string_lossy()
                .replace('/', "-")
                .trim_start_matches('-'),
        );
        cmake::Config::new(ROOT)
            // Cargo gives these to a build script only.
            .target(env!("POLYNEWTON_TARGET"))
            .host(env!("POLYNEWTON_TARGET"))
            .profile("Release")
            .out_dir(&folder)
            .define("POLYNEWTON_TESTS", "ON")
            .define("POLYNEWTON_PREBUILT", libraries())
            .define("PETSC_DIR", petsc_prefix())
            .define("PETSC_ARCH", "")
            // The crate's own flags include -w, and the tests are built with warnings as errors.
            .define(
                "CMAKE_C_FLAGS",
                std::env::var_os("CFLAGS").unwrap_or_default(),
            )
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
    });
    FOLDER.join(program)
}

/// Says why a test has nothing to run on this machine. It goes past the test runner's capture.
pub fn skip(reason: &str) {
    use std::io::Write;
    std::io::stderr()
        .write_all(format!("skipped: {reason}\n").as_bytes())
        .unwrap();
}

pub fn is_installed(tool: &str) -> bool {
    try_run(Command::new(tool).arg("--version")).is_ok()
}
