//! `polynewton solve`.

use std::fs;
use std::path::Path;

use polynewton::formats::{PendingFile, write_vector};
use serde_json::Value;

use crate::scratch::Scratch;
use crate::support::{assert_close, built, command, number, polynewton, run, solved, vector};

/// The second differences on `size` points.
pub fn write_chain(path: &Path, size: usize) {
    let entries: String = (1..=size)
        .map(|row| {
            format!(
                "{row} {row} 2\n{}",
                if row > 1 {
                    format!("{row} {} -1\n", row - 1)
                } else {
                    String::new()
                }
            )
        })
        .collect();
    fs::write(
        path,
        format!(
            "%%MatrixMarket matrix coordinate real symmetric\n{size} {size} {}\n{entries}",
            2 * size - 1
        ),
    )
    .unwrap();
}

#[test]
fn it_finds_the_parabola_for_any_ranks_size_of_rhs_and_method() {
    let folder = Scratch::new();
    write_chain(&folder.join("A.mtx"), 200);
    let runs = [
        (1, 1.0, ""),
        (2, 1e100, ""),
        (3, 1e-100, ""),
        (2, 1.0, "-ksp_type gmres"),
        (1, 1.0, "-ksp_type minres"),
        (1, 1.0, "-pc_type gamg -ksp_view"),
    ];
    for (ranks, size, options) in runs {
        PendingFile::write(&folder.join("b.mtx"), |out| {
            write_vector(out, &[2.0 * size; 200])
        })
        .unwrap()
        .commit()
        .unwrap();
        let result = solved(
            ranks,
            &folder,
            &format!("solve A.mtx -rhs b.mtx -o x.mtx {options}"),
        );
        assert!(
            number(&result, "iterations") > 0.0
                && number(&result, "setup_seconds") > 0.0
                && number(&result, "solve_seconds") > 0.0
        );
        assert_close(
            &vector(&folder.join("x.mtx")),
            &(1..=200)
                .map(|row| size * f64::from(row * (201 - row)))
                .collect::<Vec<_>>(),
            1e-7,
        );
    }
}

#[test]
fn it_reads_what_petsc_writes_and_says_which_rhs_it_made() {
    let folder = Scratch::new();
    run(command(1, built("tests/c/plain"))
        .args([
            "-ksp_view_mat",
            "binary:A.dat",
            "-ksp_view_rhs",
            "binary:b.dat",
        ])
        .current_dir(&*folder))
    .expect_success();
    solved(
        2,
        &folder,
        "solve A.dat -rhs b.dat -o x.mtx -ksp_rtol 1e-12",
    );
    assert_close(&vector(&folder.join("x.mtx")), &[1.0; 300], 1e-7);
    let summary = polynewton(1, &folder, "solve A.dat -pc_polynewton_degre 3");
    assert!(
        summary.stderr.contains("-pc_polynewton_degre was not used"),
        "{}",
        summary.stderr
    );
    assert!(
        summary
            .expect_success()
            .contains("A x, for a fixed random x")
    );
}

#[test]
fn a_failure_names_its_cause_exits_with_an_error_and_keeps_the_old_output() {
    let folder = Scratch::new();
    write_chain(&folder.join("A.mtx"), 200);
    write_chain(&folder.join("small.mtx"), 1);
    fs::write(
        folder.join("indefinite.mtx"),
        fs::read_to_string(folder.join("A.mtx"))
            .unwrap()
            .replace(" -1\n", " -3\n"),
    )
    .unwrap();
    fs::write(
        folder.join("tiny.mtx"),
        "%%MatrixMarket matrix array real general\n1 1\n1e-170\n",
    )
    .unwrap();
    fs::write(folder.join("x.mtx"), "old").unwrap();
    let cases = [
        ("missing.mtx", "missing.mtx: cannot be read"),
        ("indefinite.mtx", "the matrix is indefinite"),
        ("small.mtx -rhs tiny.mtx", "must be from 1e-140"),
        (
            "A.mtx -rhs small.mtx",
            "has 1 entries, but the matrix has 200 rows",
        ),
        ("A.mtx -pc_polynewton_degree -4", "'-4', but must be"),
        (
            "A.mtx -pc_polynewton_degree 1 -ksp_max_it 2",
            "raise -ksp_max_it",
        ),
        ("A.mtx -ksp_rtol 1e-19", "stalls"),
        ("A.mtx -o nowhere/x.mtx", "cannot be written"),
        ("", "MATRIX is missing"),
    ];
    for (index, (arguments, cause)) in cases.into_iter().enumerate() {
        let result = polynewton(
            1 + index % 2,
            &folder,
            &format!("solve -o x.mtx -json {arguments}"),
        );
        assert_eq!(
            serde_json::from_str::<Value>(&result.stdout).unwrap()["converged"],
            false
        );
        result.expect_failure(cause);
    }
    assert_eq!(
        (
            fs::read_to_string(folder.join("x.mtx")).unwrap().as_str(),
            fs::read_dir(&*folder).unwrap().count()
        ),
        ("old", 5)
    );
}
