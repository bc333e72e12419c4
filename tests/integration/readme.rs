//! The README's commands and snippets.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;

use crate::inputs::write_chain;
use crate::launch::{PROGRAM, command, run};
use crate::scratch::Scratch;
use crate::support::{ROOT, built, compile, libraries, project_file, shared_library};

/// All of the README's code blocks in one language, joined.
fn code_in(language: &str) -> String {
    let readme = project_file("README.md");
    let first_line = format!("{language}\n");

    // Prose and code take turns between the fences.
    let blocks = readme.split("```").skip(1).step_by(2);
    blocks
        .filter_map(|block| block.strip_prefix(&first_line))
        .collect()
}

/// A folder with the files that the README takes its reader to have.
fn readers_folder() -> Scratch {
    let folder = Scratch::new();
    let release = folder.join("target/release");
    fs::create_dir_all(&release).unwrap();

    symlink(shared_library(), release.join("libpolynewton.so")).unwrap();
    symlink(PROGRAM, release.join("polynewton")).unwrap();
    symlink(built("tests/c/plain"), folder.join("simulator")).unwrap();
    write_chain(&folder.join("matrix.mtx"), 100);
    folder
}

#[test]
fn its_commands_run() {
    // The scripts are what runs these tests, and `scripts/test-install` runs the line that installs.
    let code = code_in("sh");
    let lines: Vec<&str> = code
        .lines()
        .filter(|line| !line.starts_with("scripts/") && !line.starts_with("cmake "))
        .collect();
    assert!(lines.len() >= 5);

    let folder = readers_folder();
    let inherited_path = std::env::var("PATH").unwrap();
    let path = format!("{}/target/release:{inherited_path}", folder.display());

    for line in lines {
        let mut shell = command(1, "sh");
        shell.args(["-c", line]);
        shell.env("PATH", &path);
        shell.env("POLYNEWTON_LIBRARY", shared_library());
        shell.current_dir(&*folder);
        run(&mut shell).expect_success();
    }
}

#[test]
fn its_c_snippet_compiles_and_takes_effect() {
    // The snippet goes into the body of a function, so its header comes by a flag.
    let folder = Scratch::new();
    let snippet = code_in("c");
    let statements: Vec<&str> = snippet
        .lines()
        .filter(|line| !line.starts_with("#include"))
        .collect();
    fs::write(folder.join("snippet.h"), statements.join("\n")).unwrap();

    let headers = format!("-I{ROOT}/include");
    let static_library = format!("{}/libpolynewton.a", libraries().display());
    let flags = [
        "-I.",
        &headers,
        "-include",
        "polynewton.h",
        "-DPETSC_SNIPPET=\"snippet.h\"",
        &static_library,
        "-lpthread",
        "-ldl",
    ];
    let program = folder.join("program");
    compile(&Path::new(ROOT).join("tests/c/plain.c"), &flags, &program);

    let view = run(command(1, &program).arg("-ksp_view")).expect_success();
    assert!(view.contains("degree 31,"), "{view}");
}
