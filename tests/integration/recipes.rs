//! The manual's recipes: each command, and the lines that it is said to print.

use std::fs;
use std::os::unix::fs::symlink;

use crate::launch::{command, run, system_python};
use crate::python::{PREFIX, use_package};
use crate::scratch::Scratch;
use crate::support::{ROOT, project_file};

/// … stands for anything.
fn matches(line: &str, pattern: &str) -> bool {
    let after = |rest, part| str::split_once(rest, part).map(|(_, after)| after);
    pattern.split('…').try_fold(line, after).is_some()
}

#[test]
#[ignore = "needs pip dolfinx slepc4py"]
fn each_recipe_prints_what_its_page_says() {
    let folder = Scratch::new();
    for entry in fs::read_dir(format!("{ROOT}/petsc-examples")).unwrap() {
        let entry = entry.unwrap();
        symlink(entry.path(), folder.join(entry.file_name())).unwrap();
    }

    let page = project_file("docs/recipes.md");
    // Prose and code take turns between the fences.
    let blocks: Vec<&str> = page.split("```").skip(1).step_by(2).collect();
    let (recipes, []) = blocks.as_chunks() else {
        panic!("a command lacks its output");
    };
    assert!(recipes.len() >= 9);
    for [commands, expected] in recipes {
        let commands = commands.strip_prefix("sh\n").unwrap();
        let mut shell = command(1, "sh");
        shell.args(["-ec", &commands.replace("python3", &system_python())]);
        shell.env("PKG_CONFIG_PATH", PREFIX.join("lib/pkgconfig"));
        let output = run(use_package(&mut shell).current_dir(&*folder)).expect_success();
        for pattern in expected.strip_prefix("text\n").unwrap().lines() {
            let is_printed = output.lines().any(|line| matches(line, pattern));
            assert!(is_printed, "{commands} lacks '{pattern}':\n{output}");
        }
    }
}
