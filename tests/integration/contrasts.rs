//! Rows of very different scale, and high contrasts: what is called converged must be right.

use std::fs;
use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use polynewton::formats::{Purpose, read_entries};
use polynewton::random::uniform_at;
use polynewton::sparse::Csr;
use serde_json::Value;

use crate::direct::solve_directly;
use crate::grids::{CELLS, SIDE, System};
use crate::inputs::{save_matrix, save_vector};
use crate::launch::polynewton;
use crate::results::{assert_close, balanced_flow, number, relative_error, solved, vector};
use crate::scratch::Scratch;

/// Relative to the largest entry of the direct solution.
const MOST_ERROR: f64 = 1e-3;

/// These must converge, on 1, 2 and 3 ranks in turn.
const CAPABLE: [&str; 5] = [
    "",
    "-pc_type jacobi",
    "-pc_polynewton_degree 10",
    "-pc_type bjacobi -sub_pc_type icc",
    "-pc_type gamg",
];
/// These may give up.
const DOUBTFUL: [&str; 5] = [
    "-pc_type none",
    "-ksp_type gmres",
    "-ksp_type minres",
    "-ksp_type bcgs -pc_type jacobi",
    "-ksp_type gmres -pc_type jacobi -ksp_norm_type unpreconditioned",
];

/// Whether a run has converged. If not, it must say why.
fn converges(folder: &Path, arguments: &str) -> bool {
    let run = polynewton(1, folder, &format!("{arguments} -ksp_max_it 1000 -json"));
    let result: Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(result["converged"], run.succeeded, "{result}");
    assert_eq!(result["error"].is_null(), run.succeeded, "{result}");
    run.succeeded
}

fn assert_solve_is_right(system: &System) {
    let folder = Scratch::new();
    system.write(&folder);
    let expected = solve_directly(&system.matrix(), &system.b);
    let check = |options: &str| {
        println!("{options}");
        assert_close(&vector(&folder.join("x.mtx")), &expected, MOST_ERROR);
    };

    let arguments = "solve A.mtx -rhs b.mtx -o x.mtx";
    for (index, options) in CAPABLE.into_iter().enumerate() {
        solved(1 + index % 3, &folder, &format!("{arguments} {options}"));
        check(options);
    }
    for options in DOUBTFUL {
        if converges(&folder, &format!("{arguments} {options}")) {
            check(options);
        }
    }
}

/// A third of the squares of 3 × 3 cells differ. The first touches the inlet, and most others float.
fn grains(contrast: f64) -> impl Fn(usize) -> f64 + Copy {
    move |cell| {
        let square = cell / SIDE / 3 * SIDE + cell % SIDE / 3;
        if square == 0 || uniform_at(3, square) < 0.35 {
            contrast
        } else {
            1.0
        }
    }
}

#[test]
fn penalty_rows_hide_no_error() {
    for penalty in [1e9, 1e30] {
        assert_solve_is_right(&System::closed(|_| 1.0).tied(|_| penalty));
    }
}

#[test]
fn unit_rows_beside_si_conductances_hide_no_error() {
    let rock = |cell| 1e-15 * grains(10.0)(cell);
    assert_solve_is_right(&System::closed(rock).with_unit_rows());
    assert_solve_is_right(&System::closed(rock).with_unit_rows_and_columns());
}

#[test]
fn stiff_and_soft_grains_hide_no_error() {
    for contrast in [1e8, 1e-8] {
        let conductivity = grains(contrast);
        assert_solve_is_right(&System::closed(conductivity).tied(conductivity));
    }
    assert_solve_is_right(&System::closed(grains(1e8)).with_unit_rows_and_columns());
}

#[test]
fn grains_that_all_float_are_right_at_the_tolerance_that_rounding_allows() {
    let is_inside = |cell: usize| (3..SIDE - 3).contains(&(cell / SIDE));
    let conductivity = |cell| {
        if is_inside(cell) {
            grains(1e8)(cell)
        } else {
            1.0
        }
    };
    let system = System::closed(conductivity).tied(|_| 1.0);
    let folder = Scratch::new();
    system.write(&folder);
    let expected = solve_directly(&system.matrix(), &system.b);

    for options in ["", "-pc_type jacobi", "-pc_polynewton_degree 10"] {
        let arguments = format!("solve A.mtx -rhs b.mtx -o x.mtx -ksp_rtol 1e-6 {options}");
        polynewton(1, &folder, &arguments).expect_success();
        assert_close(&vector(&folder.join("x.mtx")), &expected, MOST_ERROR);
    }
}

/// With a load everywhere, and held at the first cell. The links that `is_cut` are 10⁷ times weaker.
fn with_weak_links(is_cut: impl Fn(usize, usize) -> bool) -> System {
    let mut system = System::closed(|cell| 1.0 + uniform_at(2, cell));
    for (row, column, value) in system.entries.clone() {
        if row != column && is_cut(row.min(column), row.max(column)) {
            let lost = (1.0 - 1e-7) * value;
            system.entries.push((row, column, -lost));
            system.entries.push((row, row, lost));
        }
    }
    system.entries.push((0, 0, 1.0));
    system.b = (0..CELLS).map(|cell| uniform_at(1, cell) - 0.5).collect();
    system
}

#[test]
fn the_cuts_between_ranks_neither_make_an_island_nor_hide_one() {
    let residuals = |system: &System| {
        let folder = Scratch::new();
        system.write(&folder);
        [1, 2, 3].map(|ranks| {
            let result = solved(ranks, &folder, "solve A.mtx -rhs b.mtx -pc_type jacobi");
            number(&result, "relative_residual")
        })
    };

    // The teeth of a comb cross all ranks, and meet only on the first.
    let comb = with_weak_links(|cell, next| cell >= SIDE && next == cell + 1 && next % 6 == 0);
    let found = residuals(&comb);
    assert!(found.iter().all(|&each| each > 1e-9), "{found:?}");

    // The shore is the cut between two ranks. Without a load the island's level stays moderate.
    let mut island = with_weak_links(|cell, next| cell < CELLS / 2 && next >= CELLS / 2);
    island.b[CELLS / 2..].fill(0.0);
    let found = residuals(&island);
    assert!(found.iter().all(|&each| each < 1e-11), "{found:?}");
}

#[test]
fn petscs_diagonal_scaling_leaves_the_system_that_is_judged() {
    // With a diagonal near 1, corrections would converge to the solution of the scaled matrix.
    let mut system = System::closed(|_| 0.01);
    for cell in 0..system.b.len() {
        system.entries.push((cell, cell, 1.0));
        system.b[cell] = uniform_at(1, cell);
    }
    let folder = Scratch::new();
    system.write(&folder);

    solved(
        2,
        &folder,
        "solve A.mtx -rhs b.mtx -o x.mtx -ksp_diagonal_scale",
    );
    let expected = solve_directly(&system.matrix(), &system.b);
    assert_close(&vector(&folder.join("x.mtx")), &expected, 1e-6);
}

/// A rectangle over the whole of y, from one point (x, z) to another.
struct Strip {
    from: [f64; 2],
    to: [f64; 2],
    transmissivity: f64,
}

fn write_strips(folder: &Path, strips: &[Strip]) {
    let mut text = String::from("BEGIN FRACTURE\n");
    for (index, strip) in strips.iter().enumerate() {
        let [x0, z0] = strip.from;
        let [x1, z1] = strip.to;
        text += &format!("{} 4 {:e}\n", index + 1, strip.transmissivity);
        text += &format!("1 {x0} 0 {z0}\n2 {x1} 0 {z1}\n3 {x1} 1 {z1}\n4 {x0} 1 {z0}\n0 0 0 1\n");
    }
    fs::write(folder.join("net.fab"), text + "END FRACTURE\n").unwrap();
}

/// Treads and risers of length 1 in turn, from x = 0 upwards.
fn staircase(transmissivities: &[f64]) -> Vec<Strip> {
    let corner = |index: usize| [index.div_ceil(2) as f64, (index / 2) as f64];
    let strip = |(index, &transmissivity)| Strip {
        from: corner(index),
        to: corner(index + 1),
        transmissivity,
    };
    transmissivities.iter().enumerate().map(strip).collect()
}

/// Two pairs of stiff fractures float between soft ones.
fn floating_pairs(stiff: f64) -> Vec<f64> {
    vec![stiff, 1.0, stiff, stiff, 1.0, stiff, stiff, 1.0, 1.0]
}

/// One stiff fracture floats, behind two that touch the inlet.
fn floating_single(stiff: f64) -> Vec<f64> {
    vec![stiff, stiff, 1.0, stiff, 1.0, 1.0, 1.0]
}

const NETWORK: &str = "dfn net.fab -refine 0.2";

#[test]
fn the_flow_through_stiff_and_soft_fractures_is_right_or_refused() {
    let folder = Scratch::new();
    for (transmissivities, must_converge) in [
        (floating_pairs(1e4), true),
        (floating_single(1e8), true),
        (floating_pairs(1e6), false),
        (floating_pairs(1e8), false),
        (floating_single(1e12), false),
    ] {
        write_strips(&folder, &staircase(&transmissivities));
        let resistance: f64 = transmissivities.iter().map(|value| 1.0 / value).sum();

        for options in ["", "-pc_type jacobi", "-dfn_system schur"] {
            let run = polynewton(1, &folder, &format!("{NETWORK} -json {options}"));
            let result: Value = serde_json::from_str(&run.stdout).unwrap();
            if run.succeeded || must_converge {
                run.expect_success();
                let error = relative_error(result["inflow"].as_f64().unwrap(), 1.0 / resistance);
                assert!(error < MOST_ERROR, "{transmissivities:?}: {result}");
            }
        }
    }
}

/// The heads at the points of a picture.
fn pictured_heads(path: &Path) -> Vec<f64> {
    let text = fs::read_to_string(path).unwrap();
    let (_, array) = text.split_once("Name=\"head\"").unwrap();
    let (_, contents) = array.split_once('>').unwrap();
    let (encoded, _) = contents.split_once('<').unwrap();
    let bytes = BASE64_STANDARD.decode(encoded.trim()).unwrap();

    // The first word is the length.
    let (words, _) = bytes.as_chunks::<8>();
    words[1..]
        .iter()
        .map(|&word| f64::from_le_bytes(word))
        .collect()
}

#[test]
fn the_heads_in_a_dead_end_are_right_or_doubted() {
    let folder = Scratch::new();
    for (system, stiff, must_be_right) in [
        ("schur", 1e4, true),
        ("schur", 1e5, true),
        ("schur", 1e8, false),
        ("condensed", 1e5, true),
        ("condensed", 9e8, true),
        ("condensed", 1e13, false),
    ] {
        // A soft wall on the floor carries two stiff fractures, where no flow shows the head.
        let strip = |from, to, transmissivity| Strip {
            from,
            to,
            transmissivity,
        };
        let strips = [
            strip([0.0, 0.0], [1.0, 0.0], stiff),
            strip([0.2, 0.0], [0.2, 0.4], 1.0),
            strip([0.2, 0.4], [0.6, 0.4], stiff),
            strip([0.6, 0.4], [0.6, 0.8], stiff),
        ];
        write_strips(&folder, &strips);

        let result = solved(
            2,
            &folder,
            &format!("{NETWORK} -o head.vtu -dfn_system {system}"),
        );
        assert!(relative_error(balanced_flow(&result), stiff) < MOST_ERROR);
        if let Some(warning) = result["warning"].as_str() {
            assert!(
                !must_be_right && warning.contains("cannot vouch for the heads"),
                "{result}"
            );
        } else {
            let last = pictured_heads(&folder.join("head.vtu")).pop().unwrap();
            assert!((last - 0.8).abs() < MOST_ERROR, "{last} at {stiff}");
        }
    }
}

/// A matrix or a vector of the block system, and where it stands in the whole.
struct Block {
    name: &'static str,
    is_on_heads: [bool; 2],
}

const MATRICES: [Block; 5] = [
    Block {
        name: "A",
        is_on_heads: [true, true],
    },
    Block {
        name: "Gh",
        is_on_heads: [true, true],
    },
    Block {
        name: "Gu",
        is_on_heads: [false, false],
    },
    Block {
        name: "B",
        is_on_heads: [true, false],
    },
    Block {
        name: "C",
        is_on_heads: [true, false],
    },
];

fn block_entries(folder: &Path, name: &str) -> Vec<(usize, usize, f64)> {
    let block = read_entries(&folder.join(format!("{name}.mtx")), Purpose::Block).unwrap();
    block.to_csr().all_entries().collect()
}

fn block_vector(folder: &Path, name: &str) -> Vec<f64> {
    vector(&folder.join(format!("{name}.mtx")))
}

/// From the whole system in h, u and p, with α = 1.
fn direct_heads(folder: &Path) -> Vec<f64> {
    let loads = ["fh", "fu", "q"].map(|name| block_vector(folder, name));
    let heads = loads[0].len();
    let [h, u, p] = [0, heads, heads + loads[1].len()];

    let mut entries = Vec::new();
    for (name, first_row, first_column, sign) in [
        ("Gh", h, h, 1.0),
        ("Gu", u, u, 1.0),
        ("B", h, u, -1.0),
        ("A", p, h, 1.0),
        ("C", p, u, -1.0),
    ] {
        for (row, column, value) in block_entries(folder, name) {
            entries.push((first_row + row, first_column + column, sign * value));
            if first_row != first_column {
                entries.push((first_column + column, first_row + row, sign * value));
            }
        }
    }
    let matrix = Csr::from_entries(p + heads, entries.into_iter());
    solve_directly(&matrix, &loads.concat())[..heads].to_vec()
}

/// Writes the blocks of a staircase into `blocks`.
fn write_blocks(folder: &Path, transmissivities: &[f64]) {
    write_strips(folder, &staircase(transmissivities));
    // It writes them whether or not it converges.
    polynewton(
        1,
        folder,
        &format!("{NETWORK} -write_blocks blocks -ksp_max_it 1"),
    );
}

fn assert_schur_finds(folder: &Path, expected: &[f64]) {
    for (ranks, options) in [
        (1, ""),
        (2, "-pc_type jacobi"),
        (3, "-pc_polynewton_degree 5"),
    ] {
        solved(ranks, folder, &format!("schur blocks -o out {options}"));
        assert_close(&vector(&folder.join("out/h.mtx")), expected, MOST_ERROR);
    }
}

#[test]
fn schur_finds_the_level_of_floating_fractures_or_refuses() {
    let folder = Scratch::new();
    for transmissivities in [floating_pairs(1e4), floating_single(1e8)] {
        write_blocks(&folder, &transmissivities);
        assert_schur_finds(&folder, &direct_heads(&folder.join("blocks")));
    }

    // Here the complement is singular to rounding.
    for stiff in [1e7, 1e9] {
        write_blocks(&folder, &floating_pairs(stiff));
        assert!(!converges(&folder, "schur blocks -o never"), "{stiff}");
    }
    assert!(!folder.join("never").exists());
}

/// Gives every second unknown on the traces another unit, which leaves the heads as they are.
fn rescale_unknowns(folder: &Path, factor: f64) {
    let scale = |is_on_heads: bool, index: usize| {
        if is_on_heads || index.is_multiple_of(2) {
            1.0
        } else {
            factor
        }
    };
    let mut fu = block_vector(folder, "fu");
    let heads = block_vector(folder, "q").len();

    for Block { name, is_on_heads } in MATRICES {
        let [rows, columns] = is_on_heads.map(|on_heads| if on_heads { heads } else { fu.len() });
        let mut entries = block_entries(folder, name);
        for (row, column, value) in &mut entries {
            *value *= scale(is_on_heads[0], *row) * scale(is_on_heads[1], *column);
        }
        let matrix = Csr::from_entries(rows, entries.into_iter());
        save_matrix(&folder.join(format!("{name}.mtx")), &matrix, columns);
    }
    for (row, load) in fu.iter_mut().enumerate() {
        *load *= scale(false, row);
    }
    save_vector(&folder.join("fu.mtx"), &fu);
}

#[test]
fn schur_finds_the_heads_whatever_the_scale_of_its_rows() {
    let folder = Scratch::new();
    for factor in [1e6, 1e-9] {
        write_blocks(&folder, &floating_pairs(3.0));
        let expected = direct_heads(&folder.join("blocks"));
        rescale_unknowns(&folder.join("blocks"), factor);
        assert_schur_finds(&folder, &expected);
    }
}
