//! Runs of the program that end badly.

use std::fs::{self, File};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::inputs::write_chain;
use crate::launch::{OPEN_MPI_SETTINGS, PROGRAM, command, run};
use crate::scratch::Scratch;

fn has_unfinished_file(folder: &Path) -> bool {
    let mut files = fs::read_dir(folder).unwrap().flatten();
    files.any(|file| {
        file.path()
            .extension()
            .is_some_and(|ending| ending == "part")
    })
}

#[test]
fn a_report_that_cannot_be_written_is_a_failure() {
    let folder = Scratch::new();
    write_chain(&folder.join("A.mtx"), 20);
    for arguments in [["solve", "A.mtx", "-json"].as_slice(), &["solve", "A.mtx"]] {
        let mut program = command(1, PROGRAM);
        program.args(arguments).current_dir(&*folder);
        program.stdout(File::create("/dev/full").unwrap());
        run(&mut program).expect_failure("No space left");
    }
}

#[test]
fn a_signal_leaves_no_unfinished_file() {
    let folder = Scratch::new();
    write_chain(&folder.join("A.mtx"), 600_000);
    for signal in [libc::SIGINT, libc::SIGTERM] {
        // On a busy machine the file can be finished before the signal comes.
        let was_interrupted = (0..5).any(|_| {
            let _ = fs::remove_file(folder.join("x.mtx"));
            let mut program = Command::new(PROGRAM);
            program
                .args(["solve", "A.mtx", "-o", "x.mtx", "-ksp_rtol", "1e-3"])
                .current_dir(&*folder);
            program
                .envs(OPEN_MPI_SETTINGS)
                .env("OMPI_MCA_orte_tmpdir_base", &*folder);
            // A shell has its background jobs ignore SIGINT.
            let heed = move || {
                // SAFETY: the default action runs no code of ours.
                unsafe { libc::signal(signal, libc::SIG_DFL) };
                Ok(())
            };
            // SAFETY: `signal` may be called between fork and exec.
            unsafe { program.pre_exec(heed) };
            let mut child = program.stdout(Stdio::null()).spawn().unwrap();
            while child.try_wait().unwrap().is_none() {
                if has_unfinished_file(&folder) {
                    // SAFETY: the child has not been waited for, so the number is still its own.
                    unsafe { libc::kill(child.id() as i32, signal) };
                    break;
                }
            }
            let status = child.wait().unwrap();
            assert!(!has_unfinished_file(&folder));
            status.signal() == Some(signal) && !folder.join("x.mtx").exists()
        });
        assert!(was_interrupted);
    }
}

#[test]
fn a_lack_of_memory_is_told_in_words_and_in_json() {
    let folder = Scratch::new();
    write_chain(&folder.join("A.mtx"), 2_000_000);
    let mut refusals = 0;
    // From a limit that is ample down to one that the reader meets.
    for mebibytes in [2000, 300, 220, 160, 110] {
        let limited = format!(
            "ulimit -d {}; exec {PROGRAM} solve A.mtx -ksp_rtol 1e-3 -json",
            mebibytes << 10
        );
        let mut shell = command(1, "sh");
        shell
            .args(["-c", &limited])
            .env("OPENBLAS_NUM_THREADS", "1");
        let result = run(shell.current_dir(&*folder));
        let report: Value = serde_json::from_str(&result.stdout).expect(&result.stderr);
        if !result.succeeded {
            assert!(
                report["error"]
                    .as_str()
                    .unwrap()
                    .to_lowercase()
                    .contains("memory"),
                "{report}"
            );
            result.expect_failure("memory");
            refusals += 1;
        }
    }
    assert!((2..5).contains(&refusals), "{refusals}");
}
