//! Running programs on one or several ranks, away from the source tree.

use std::ffi::OsStr;
use std::io;
use std::path::Path;
use std::process::{Command, Output};

use crate::scratch::Scratch;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_polynewton");

/// Far more than any test needs, so that only a hang reaches it.
const MOST_SECONDS: &str = "400";
/// The exit code of `timeout` when the time is up.
const TIMED_OUT: i32 = 124;

pub const OPEN_MPI_SETTINGS: [(&str, &str); 9] = [
    // Containers run as root.
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    // There may be more ranks than cores.
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    // Runs are many and short, so they should start and end quickly.
    ("OMPI_MCA_ess_singleton_isolated", "1"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_odls_base_sigkill_timeout", "0"),
];

/// The Python that has petsc4py. Debian's need not be the first on the path.
pub fn system_python() -> String {
    std::env::var("POLYNEWTON_TEST_PYTHON").unwrap_or("/usr/bin/python3".into())
}

/// A program that has ended.
pub struct Run {
    pub succeeded: bool,
    pub stdout: String,
    /// It ends with the command, for the message of a failed test.
    pub stderr: String,
}

impl Run {
    /// Returns the standard output.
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
    command.arg(MOST_SECONDS);
    if ranks > 1 {
        command.args(["mpiexec", "-n", &ranks.to_string()]);
    }
    command.arg(program);

    command.envs(OPEN_MPI_SETTINGS);
    command.env_remove("PETSC_OPTIONS");
    command
}

/// Every program is started here, so that none writes into the source tree.
fn try_run(command: &mut Command) -> io::Result<Output> {
    let scratch = Scratch::new();
    if command.get_current_dir().is_none() {
        command.current_dir(&*scratch);
    }
    // Python would leave a `__pycache__` beside each module that it imports.
    command.env("PYTHONDONTWRITEBYTECODE", "1");
    // Launchers that start at the same moment race for one session folder.
    command.env("OMPI_MCA_orte_tmpdir_base", &*scratch);

    command.output()
}

/// Runs `command` to its end, in a scratch folder unless it names its own.
pub fn run(command: &mut Command) -> Run {
    let output = try_run(command).unwrap();
    assert_ne!(output.status.code(), Some(TIMED_OUT), "{command:?} hangs");

    let stdout = String::from_utf8_lossy(&output.stdout);
    let stderr = String::from_utf8_lossy(&output.stderr);
    Run {
        succeeded: output.status.success(),
        stdout: stdout.into_owned(),
        stderr: format!("{stderr}\nfrom {command:?}"),
    }
}

/// The `polynewton` program, in `folder`.
pub fn polynewton(ranks: usize, folder: &Path, arguments: &str) -> Run {
    let mut program = command(ranks, PROGRAM);
    program.args(arguments.split_whitespace());
    program.current_dir(folder);
    run(&mut program)
}

#[test]
fn a_program_runs_outside_the_source_tree_unless_it_is_given_a_folder() {
    let temporary = std::env::temp_dir().canonicalize().unwrap();
    let printed = run(&mut command(1, "pwd")).expect_success();
    assert_eq!(Path::new(printed.trim()).parent(), Some(&*temporary));

    let folder = Scratch::new();
    run(command(1, "touch").arg("file").current_dir(&*folder)).expect_success();
    assert!(folder.join("file").exists());
}
