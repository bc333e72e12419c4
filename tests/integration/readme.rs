//! The README's commands and snippets.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use crate::scratch::Scratch;
use crate::solve_command::write_chain;
use crate::support::{PROGRAM, ROOT, built, command, compile, libraries, run, shared_library};

fn blocks(language: &str) -> Vec<String> {
    let readme = fs::read_to_string(Path::new(ROOT).join("README.md")).unwrap();
    readme
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| Some(block.strip_prefix(language)?.strip_prefix('\n')?.into()))
        .collect()
}

#[test]
fn its_commands_run() {
    let folder = Scratch::new();
    fs::create_dir_all(folder.join("target/release")).unwrap();
    symlink(
        shared_library(),
        folder.join("target/release/libpolynewton.so"),
    )
    .unwrap();
    symlink(PROGRAM, folder.join("target/release/polynewton")).unwrap();
    symlink(built("tests/c/plain"), folder.join("simulator")).unwrap();
    write_chain(&folder.join("matrix.mtx"), 100);
    // The scripts are what runs these tests, and `scripts/test-install` runs the line that installs.
    let lines = blocks("sh").concat();
    let commands: Vec<&str> = lines
        .lines()
        .filter(|line| !line.starts_with("scripts/") && !line.starts_with("cmake "))
        .collect();
    assert!(commands.len() >= 5);
    for line in commands {
        let path = format!(
            "{}/target/release:{}",
            folder.display(),
            std::env::var("PATH").unwrap()
        );
        run(command(1, "sh")
            .args(["-c", line])
            .env("PATH", path)
            .env("POLYNEWTON_LIBRARY", shared_library())
            .current_dir(&*folder))
        .expect_success();
    }
}

#[test]
fn its_c_snippet_compiles_and_takes_effect() {
    let (folder, snippet) = (Scratch::new(), blocks("c").concat());
    fs::write(
        folder.join("snippet.h"),
        snippet
            .lines()
            .filter(|line| !line.starts_with("#include"))
            .collect::<Vec<_>>()
            .join("\n"),
    )
    .unwrap();
    let flags = format!(
        "-I. -I{ROOT}/include -include polynewton.h -DPETSC_SNIPPET=\"snippet.h\" {}/libpolynewton.a -lpthread -ldl",
        libraries().display()
    );
    compile(
        &Path::new(ROOT).join("tests/c/plain.c"),
        &flags.split(' ').collect::<Vec<_>>(),
        &folder.join("program"),
    );
    assert!(
        run(command(1, folder.join("program")).arg("-ksp_view"))
            .expect_success()
            .contains("degree 31,")
    );
}
