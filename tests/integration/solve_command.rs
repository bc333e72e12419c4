//! `polynewton solve`.

use std::fs;
use std::path::Path;

use polynewton::sparse::Csr;
use serde_json::Value;

use crate::inputs::{save_matrix, save_vector, write_chain};
use crate::launch::{command, polynewton, run};
use crate::results::{assert_close, number, solved, vector};
use crate::scratch::Scratch;
use crate::support::built;

/// Solves −x″ = 2 · `scale`, with x = 0 at both ends.
fn assert_finds_parabola(ranks: usize, scale: f64, options: &str) {
    const POINTS: usize = 200;
    let folder = Scratch::new();
    write_chain(&folder.join("A.mtx"), POINTS);
    save_vector(&folder.join("b.mtx"), &[2.0 * scale; POINTS]);

    let arguments = format!("solve A.mtx -rhs b.mtx -o x.mtx {options}");
    let result = solved(ranks, &folder, &arguments);
    for key in ["iterations", "setup_seconds", "solve_seconds"] {
        assert!(number(&result, key) > 0.0, "{key} in {result}");
    }

    let parabola: Vec<f64> = (1..=POINTS)
        .map(|row| scale * (row * (POINTS + 1 - row)) as f64)
        .collect();
    assert_close(&vector(&folder.join("x.mtx")), &parabola, 1e-7);
}

#[test]
fn it_finds_the_parabola_for_any_ranks_size_of_rhs_and_method() {
    assert_finds_parabola(1, 1.0, "");
    assert_finds_parabola(2, 1e100, "");
    assert_finds_parabola(3, 1e-100, "");
    assert_finds_parabola(2, 1.0, "-ksp_type gmres");
    assert_finds_parabola(1, 1.0, "-ksp_type minres");
    assert_finds_parabola(1, 1.0, "-pc_type gamg -ksp_view");
}

#[test]
fn it_reads_what_petsc_writes_and_says_which_rhs_it_made() {
    let folder = Scratch::new();
    let mut simulator = command(1, built("tests/c/plain"));
    simulator.args(["-ksp_view_mat", "binary:A.dat"]);
    simulator.args(["-ksp_view_rhs", "binary:b.dat"]);
    simulator.current_dir(&*folder);
    run(&mut simulator).expect_success();

    let arguments = "solve A.dat -rhs b.dat -o x.mtx -ksp_rtol 1e-12";
    solved(2, &folder, arguments);
    assert_close(&vector(&folder.join("x.mtx")), &[1.0; 300], 1e-7);

    let misspelt = polynewton(1, &folder, "solve A.dat -pc_polynewton_degre 3");
    let warning = "-pc_polynewton_degre was not used";
    assert!(misspelt.stderr.contains(warning), "{}", misspelt.stderr);

    let summary = misspelt.expect_success();
    assert!(summary.contains("A x, for a fixed random x"), "{summary}");
}

/// Four files: a good system, and three that each give a failure.
fn write_inputs_for_failures(folder: &Path) {
    write_chain(&folder.join("A.mtx"), 200);
    write_chain(&folder.join("small.mtx"), 1);

    let chain = fs::read_to_string(folder.join("A.mtx")).unwrap();
    let indefinite = chain.replace(" -1\n", " -3\n");
    fs::write(folder.join("indefinite.mtx"), indefinite).unwrap();

    let tiny = "%%MatrixMarket matrix array real general\n1 1\n1e-170\n";
    fs::write(folder.join("tiny.mtx"), tiny).unwrap();
}

#[test]
fn a_failure_names_its_cause_exits_with_an_error_and_keeps_the_old_output() {
    let folder = Scratch::new();
    write_inputs_for_failures(&folder);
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
        ("A.mtx -o ./A.mtx", "would be overwritten"),
        ("", "MATRIX is missing"),
    ];
    for (index, (arguments, cause)) in cases.into_iter().enumerate() {
        let ranks = 1 + index % 2;
        let failed = polynewton(ranks, &folder, &format!("solve -o x.mtx -json {arguments}"));

        let result: Value = serde_json::from_str(&failed.stdout).unwrap();
        assert_eq!(result["converged"], false);
        failed.expect_failure(cause);
    }

    assert_eq!(fs::read_to_string(folder.join("x.mtx")).unwrap(), "old");
    let files = fs::read_dir(&*folder).unwrap().count();
    assert_eq!(files, 5, "a failed run left a file");
}

/// A strip of springs along the edges and diagonals of squares, held at one end and far from the
/// origin. Its coordinates have a third column of zeros.
fn write_truss(folder: &Path) {
    const LENGTH: usize = 121;
    const HEIGHT: usize = 11;
    const NODES: usize = LENGTH * HEIGHT;
    let place = |node: usize| [(node / HEIGHT) as f64, (node % HEIGHT) as f64];

    let mut entries: Vec<_> = (0..2 * HEIGHT).map(|row| (row, row, 1.0)).collect();
    let mut points = Vec::new();
    for node in 0..NODES {
        let [x, y] = place(node);
        points.push((node, 0, 5e6 + x));
        points.push((node, 1, y));
        for other in [1, HEIGHT - 1, HEIGHT, HEIGHT + 1].map(|step| node + step) {
            let along = [place(other)[0] - x, place(other)[1] - y];
            if other >= NODES || along[1].abs() > 1.0 {
                continue;
            }
            for [i, j] in [[0, 0], [0, 1], [1, 0], [1, 1]] {
                for (first, second) in [(node, other), (other, node)] {
                    entries.push((2 * first + i, 2 * first + j, along[i] * along[j]));
                    entries.push((2 * first + i, 2 * second + j, -along[i] * along[j]));
                }
            }
        }
    }
    let matrix = Csr::from_entries(2 * NODES, entries.into_iter());
    save_matrix(&folder.join("A.mtx"), &matrix, 2 * NODES);
    let line = |[x, y]: [f64; 2]| format!("{} {y}\n", 5e6 + x);
    let lines: String = (0..NODES).map(place).map(line).collect();
    fs::write(folder.join("xy.txt"), lines).unwrap();
    save_matrix(
        &folder.join("xyz.mtx"),
        &Csr::from_entries(NODES, points.into_iter()),
        3,
    );
    save_vector(&folder.join("seven.mtx"), &[1.0; 7]);
}

#[test]
fn coordinates_give_rigid_body_modes_that_save_iterations() {
    let folder = Scratch::new();
    write_truss(&folder);
    let solve = "solve A.mtx -pc_polynewton_coarse aggregates";

    for ranks in 1..=3 {
        let iterations = |options: &str| {
            number(
                &solved(ranks, &folder, &format!("{solve} {options}")),
                "iterations",
            )
        };
        let with_modes = iterations("-coordinates xyz.mtx");
        assert!(with_modes < 0.7 * iterations(""));
        assert_eq!(iterations("-coordinates xy.txt"), with_modes);
    }
    let summary = polynewton(2, &folder, &format!("{solve} -coordinates xyz.mtx")).expect_success();
    assert!(
        summary.contains("1331, block size 2, with rigid"),
        "{summary}"
    );

    polynewton(2, &folder, "solve A.mtx -coordinates seven.mtx")
        .expect_failure("which 7 nodes cannot share");
    polynewton(1, &folder, "solve A.mtx -coordinates A.mtx")
        .expect_failure("at most three columns");
}

#[test]
fn a_gradient_serves_edge_elements_and_one_that_does_not_fit_is_refused() {
    const SIDE: usize = 60;
    let vertex = |x: usize, y: usize| y * (SIDE + 1) + x;
    let along_x = |x: usize, y: usize| y * SIDE + x;
    let along_y = |x: usize, y: usize| SIDE * (SIDE + 1) + x * SIDE + y;
    let (edges, vertices) = (2 * SIDE * (SIDE + 1), (SIDE + 1).pow(2));

    let mut entries: Vec<_> = (0..edges).map(|edge| (edge, edge, 1e-4)).collect();
    let mut gradient = Vec::new();
    for (i, j) in (0..SIDE).flat_map(|i| (0..=SIDE).map(move |j| (i, j))) {
        for (end, sign) in [(i, -1.0), (i + 1, 1.0)] {
            gradient.push((along_x(i, j), vertex(end, j), sign));
            gradient.push((along_y(j, i), vertex(j, end), sign));
        }
        let curl = [
            (along_x(i, j), 1.0),
            (along_y(i + 1, j), 1.0),
            (along_x(i, j + 1), -1.0),
            (along_y(i, j), -1.0),
        ];
        for (row, left) in curl.into_iter().filter(|_| j < SIDE) {
            entries.extend(curl.map(|(column, right)| (row, column, left * right)));
        }
    }
    let folder = Scratch::new();
    let matrix = Csr::from_entries(edges, entries.into_iter());
    let gradient = Csr::from_entries(edges, gradient.into_iter());
    let exact: Vec<f64> = (0..edges).map(|edge| (0.01 * edge as f64).cos()).collect();
    let b: Vec<f64> = (0..edges)
        .map(|row| matrix.row_times(row, &exact))
        .collect();
    save_matrix(&folder.join("A.mtx"), &matrix, edges);
    save_matrix(&folder.join("G.mtx"), &gradient, vertices);
    save_matrix(
        &folder.join("Gt.mtx"),
        &gradient.transposed(vertices),
        edges,
    );
    save_vector(&folder.join("b.mtx"), &b);
    let point = |index: usize| format!("{} {} 0\n", index % (SIDE + 1), index / (SIDE + 1));
    fs::write(
        folder.join("xyz.txt"),
        (0..vertices).map(point).collect::<String>(),
    )
    .unwrap();

    let solve = "solve A.mtx -rhs b.mtx -o x.mtx -pc_polynewton_direct never";
    for ranks in 1..=3 {
        let result = solved(
            ranks,
            &folder,
            &format!("{solve} -gradient G.mtx -coordinates xyz.txt"),
        );
        assert!(number(&result, "iterations") < 40.0, "{result}");
        assert_close(&vector(&folder.join("x.mtx")), &exact, 1e-5);
    }
    for (files, cause) in [
        ("-gradient G.mtx", "needs -coordinates"),
        (
            "-gradient Gt.mtx -coordinates xyz.txt",
            "it may be transposed",
        ),
        (
            "-gradient G.mtx -coordinates b.mtx",
            "but the gradient has 3721 columns",
        ),
    ] {
        polynewton(2, &folder, &format!("{solve} {files}")).expect_failure(cause);
    }
}
