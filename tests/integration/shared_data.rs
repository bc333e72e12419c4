//! Extras on public data that the project does not ship. They skip unless `POLYNEWTON_TEST_DATA` names its
//! folder, or that is `../shared/data`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use polynewton::formats::{PendingFile, Purpose, read_entries, write_matrix, write_vector};
use polynewton::random::Random;
use polynewton::sparse::Csr;

use crate::dfn_command::balanced_flow;
use crate::scratch::Scratch;
use crate::support::{ROOT, assert_close, polynewton, skip, solved, vector};

fn data(part: &str) -> Option<PathBuf> {
    let root = std::env::var_os("POLYNEWTON_TEST_DATA")
        .map_or_else(|| Path::new(ROOT).join("../shared/data"), PathBuf::from);
    let found = root.join(part).canonicalize().ok();
    if found.is_none() {
        skip(&format!("the public test data ({part}) are not here"));
    }
    found
}

#[test]
fn every_definite_matrix_converges_and_the_others_are_refused() {
    let Some(folder) = data("matrices") else {
        return;
    };
    for (index, file) in fs::read_dir(folder.join("spd")).unwrap().enumerate() {
        let arguments = format!("solve spd/{}", file.unwrap().file_name().display());
        [1, 2 + index % 2]
            .into_iter()
            .for_each(|ranks| _ = solved(ranks, &folder, &arguments));
    }
    ["Trefethen_20", "pts5ldd03"]
        .iter()
        .for_each(|name| _ = solved(1, &folder, &format!("solve formats/{name}.mtx")));
    let refusals = [
        ("not-spd/bcsstm03", "is zero"),
        ("not-spd/bcsstm10", "indefinite"),
        ("not-spd/west0067", "is zero"),
        ("formats/can___24", "line 1: this is a pattern"),
        ("formats/young1c", "complex"),
        ("formats/lp_e226", "rectangular"),
    ];
    refusals.iter().for_each(|(name, cause)| {
        polynewton(1, &folder, &format!("solve {name}.mtx")).expect_failure(cause)
    });
}

#[test]
fn the_block_system_gives_the_direct_solution_also_shuffled() {
    let Some(original) = data("blocks") else {
        return;
    };
    let (folder, mut random) = (Scratch::new(), Random::new(16));
    let (heads, unknowns) = (random.permutation(731), random.permutation(98));
    let order = |size: usize| if size == 98 { &unknowns } else { &heads };
    let shuffled = |values: Vec<f64>| {
        let mut moved = values.clone();
        order(values.len())
            .iter()
            .zip(values)
            .for_each(|(&place, value)| moved[place] = value);
        moved
    };
    for name in ["A.mtx", "Gh.mtx", "Gu.mtx", "B.mtx", "C.mtx"] {
        let block = read_entries(&original.join(name), Purpose::Block).unwrap();
        let moved = block.list.iter().map(|&(row, column, value)| {
            (
                order(block.rows)[row as usize],
                order(block.columns)[column as usize],
                value,
            )
        });
        PendingFile::write(&folder.join(name), |out| {
            write_matrix(out, &Csr::from_entries(block.rows, moved), block.columns)
        })
        .unwrap()
        .commit()
        .unwrap();
    }
    for name in ["q.mtx", "fh.mtx", "fu.mtx"] {
        PendingFile::write(&folder.join(name), |out| {
            write_vector(out, &shuffled(vector(&original.join(name))))
        })
        .unwrap()
        .commit()
        .unwrap();
    }
    for (ranks, variant) in (1..=3).flat_map(|ranks| (0..4).map(move |variant| (ranks, variant))) {
        let (form, threads, is_shuffled) = (
            ["sparse", "dense"][variant % 2],
            1 + variant / 2,
            (ranks + variant) % 2 == 0,
        );
        let input = if is_shuffled {
            Path::new(".")
        } else {
            &original
        }
        .display();
        let options = format!(
            "-mat_dfn_schur_form {form} -mat_dfn_schur_threads {threads} -write_diagonal out-diagonal.mtx"
        );
        solved(
            ranks,
            &folder,
            &format!("schur {input} -alpha 2.5 -ksp_rtol 1e-12 -o out {options}"),
        );
        for (found, name) in [
            ("out/h.mtx", "h"),
            ("out/u.mtx", "u"),
            ("out/p.mtx", "p"),
            ("out-diagonal.mtx", "diagonal"),
        ] {
            let expected = vector(&original.join(format!("expected/{name}.mtx")));
            assert_close(
                &vector(&folder.join(found)),
                &if is_shuffled {
                    shuffled(expected)
                } else {
                    expected
                },
                1e-6,
            );
        }
    }
}

/// The pairs of fractures in two columns of a list of traces.
fn pairs(path: &Path, columns: [usize; 2]) -> BTreeSet<[u32; 2]> {
    let pair =
        |line: &str| columns.map(|column| line.split_whitespace().nth(column)?.parse::<u32>().ok());
    fs::read_to_string(path)
        .unwrap()
        .lines()
        .map(pair)
        .filter_map(|[a, b]| Some([a?.min(b?), a?.max(b?)]))
        .collect()
}

#[test]
fn every_network_has_its_authors_traces_and_the_reference_flow() {
    let Some(networks) = data("networks") else {
        return;
    };
    let cases = [
        ("berre_case2.csv", 9, 27, Some(("x", 2.355)), None),
        ("berre_case3.csv", 8, 7, None, None),
        ("berre_case4.csv", 52, 106, Some(("y", 0.835)), None),
        (
            "hy_test/polygons.dat",
            33,
            46,
            Some(("x", 3.349)),
            Some(("hy_test/intersection_list.dat", [0, 1])),
        ),
        (
            "example3_connected.fab",
            82,
            166,
            Some(("y", 0.658)),
            Some(("example3_connected.dat", [6, 7])),
        ),
        ("example2.fab", 10, 14, None, Some(("example2.dat", [6, 7]))),
        ("dfn_square.fab", 2, 1, Some(("x", 0.5)), None),
    ];
    let folder = Scratch::new();
    for (name, fractures, traces, reference, listed) in cases {
        let arguments = format!(
            "dfn {} -transmissivity 1 -write_traces traces.dat -flow {}",
            networks.join(name).display(),
            reference.map_or("z", |(axis, _)| axis)
        );
        let results = [1, 2, 3].map(|ranks| solved(ranks, &folder, &arguments));
        assert!(
            results[0]["fractures"] == fractures && results[0]["traces"] == traces,
            "{name}: {}",
            results[0]
        );
        assert_close(
            &results.each_ref().map(balanced_flow),
            &[balanced_flow(&results[0]); 3],
            1e-6,
        );
        reference.inspect(|(_, flow)| assert_close(&[balanced_flow(&results[0])], &[*flow], 0.02));
        listed.inspect(|&(list, columns)| {
            assert_eq!(
                pairs(&folder.join("traces.dat"), [6, 7]),
                pairs(&networks.join(list), columns),
                "{name}"
            )
        });
    }
}
