//! Seeded property tests of the matrix readers.

use std::io::Write;

use super::*;
use crate::formats::scratch::Scratch;
use crate::random::Random;

fn random_symmetric(random: &mut Random) -> Vec<Vec<f64>> {
    let n = 1 + random.below(9);
    let lower: Vec<Vec<f64>> = (0..n)
        .map(|i| {
            (0..=i)
                .map(|j| {
                    if i == j || random.below(3) == 0 {
                        1.0 + random.below(999) as f64
                    } else {
                        0.0
                    }
                })
                .collect()
        })
        .collect();
    (0..n)
        .map(|i| (0..n).map(|j| lower[i.max(j)][i.min(j)]).collect())
        .collect()
}

fn dense(entries: &Entries) -> Vec<Vec<f64>> {
    let mut matrix = vec![vec![0.0; entries.columns]; entries.rows];
    entries
        .to_csr()
        .all_entries()
        .for_each(|(row, column, value)| matrix[row][column] = value);
    matrix
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

/// The matrix in a random one of the ways that people save it.
fn saved(matrix: &[Vec<f64>], random: &mut Random) -> Vec<u8> {
    let (n, is_array, is_symmetric, field) = (
        matrix.len(),
        random.below(3) == 0,
        random.below(2) == 0,
        pick(random, &["real", "integer"]),
    );
    let (gap, triangle) = (pick(random, &[" ", "\t", "   "]), random.below(3));
    let spell = |value: f64, random: &mut Random| match (field, random.below(4)) {
        ("integer", _) | (_, 0) => format!("{value}"),
        (_, 1) => format!("{value:+.6E}"),
        (_, 2) => format!("{value:e}").replace('e', "D+0"),
        _ => format!("{value:.1}"),
    };
    let mut lines = Vec::new();
    for (i, j) in (0..n)
        .flat_map(|j| (0..n).map(move |i| (i, j)))
        .filter(|(i, j)| !is_symmetric || i >= j)
    {
        let (row, column) =
            if is_symmetric && (triangle == 1 || triangle == 2 && random.below(2) == 0) {
                (j + 1, i + 1)
            } else {
                (i + 1, j + 1)
            };
        let parts = if random.below(4) == 0 {
            vec![7.0, matrix[i][j] - 7.0]
        } else {
            vec![matrix[i][j]]
        };
        if is_array {
            lines.push(spell(matrix[i][j], random));
        } else if matrix[i][j] != 0.0 {
            lines.extend(
                parts
                    .into_iter()
                    .map(|part| format!("{row}{gap}{column}{gap}{}", spell(part, random))),
            );
        }
    }
    let banner = format!(
        "%%MatrixMarket matrix {} {field} {}",
        if is_array { "array" } else { "coordinate" },
        if is_symmetric { "symmetric" } else { "general" }
    );
    let banner = [banner.to_uppercase(), banner.to_lowercase(), banner][random.below(3)].clone();
    let sizes = if is_array {
        format!("{n}{gap}{n}")
    } else {
        format!(" {n}{gap}{n}{gap}{}", lines.len())
    };
    let end = pick(random, &["\n", "\r\n", "\r", " \n\n"]);
    let text = [banner, "% Müller's matrix".into(), sizes]
        .into_iter()
        .chain(lines)
        .collect::<Vec<_>>()
        .join(end)
        + pick(random, &["", end]);
    match random.below(6) {
        0 => format!("\u{feff}{text}").into_bytes(),
        1 => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect(),
        2 => format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect(),
        3 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        4 => text.chars().map(|letter| letter as u8).collect(),
        _ => text.into_bytes(),
    }
}

fn petsc_binary(matrix: &[Vec<f64>], width: usize) -> Vec<u8> {
    let nonzero = |row: &Vec<f64>| {
        row.iter()
            .copied()
            .enumerate()
            .filter(|&(_, value)| value != 0.0)
            .collect::<Vec<_>>()
    };
    let rows: Vec<_> = matrix.iter().map(nonzero).collect();
    let header = [1_211_216, rows.len(), rows.len(), rows.concat().len()];
    let integers = header
        .into_iter()
        .chain(rows.iter().map(Vec::len))
        .chain(rows.concat().into_iter().map(|entry| entry.0));
    integers
        .flat_map(|integer| (integer as u64).to_be_bytes()[8 - width..].to_vec())
        .chain(rows.concat().iter().flat_map(|entry| entry.1.to_be_bytes()))
        .collect()
}

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn every_way_of_saving_gives_the_same_matrix() {
    let mut random = Random::new(11);
    for _ in 0..2000 {
        let matrix = random_symmetric(&mut random);
        for bytes in [
            saved(&matrix, &mut random),
            petsc_binary(&matrix, pick(&mut random, &[4, 8])),
        ] {
            let entries = parse_entries("m", bytes.clone(), Purpose::System)
                .unwrap_or_else(|error| panic!("{error}\n{}", String::from_utf8_lossy(&bytes)));
            assert_eq!(dense(&entries), matrix);
        }
    }
}

#[test]
fn a_damaged_file_gives_entries_in_range_or_an_error_that_names_it() {
    let mut random = Random::new(12);
    for _ in 0..5000 {
        let matrix = random_symmetric(&mut random);
        let mut bytes = if random.below(3) == 0 {
            petsc_binary(&matrix, 4)
        } else {
            saved(&matrix, &mut random)
        };
        let place = random.below(bytes.len());
        match random.below(3) {
            0 => bytes.truncate(place),
            1 => bytes[place] = random.below(256) as u8,
            _ => drop(bytes.splice(place..place, *b"99999999999")),
        }
        match parse_entries("damaged.mtx", bytes, Purpose::System) {
            Ok(found) => assert!(
                found
                    .list
                    .iter()
                    .all(
                        |&(row, column, value)| (row.max(column) as usize) < found.rows
                            && value.is_finite()
                    )
            ),
            Err(error) => assert!(error.to_string().starts_with("damaged.mtx"), "{error}"),
        }
    }
}

#[test]
fn a_refusal_gives_the_line_and_the_cause() {
    let cases = [
        (
            "coordinate pattern symmetric\n2 2 1\n1 1",
            "line 1: this is a pattern",
        ),
        (
            "coordinate complex general\n1 1 1\n1 1 1 0",
            "line 1: the values are complex",
        ),
        (
            "coordinate real general\n%\n2 3 1\n1 1 1",
            "line 3: the matrix is rectangular, 2 x 3",
        ),
        (
            "coordinate real general\n2 2 3\n1 1 1\n2 2 1\n",
            "line 4: the file is truncated: it ends after 2 of the 3",
        ),
        (
            "coordinate real general\n2 2 2\n1 1 1\n2 2",
            "line 4: expected a row, a column and a value",
        ),
        (
            "coordinate real general\n2 2 1\n1 1 1\n2 2 1",
            "line 4: there are more than the 1",
        ),
        (
            "coordinate real general\n2 2 1\n3 1 1",
            "line 3: the index (3, 1) is out of range",
        ),
        (
            "coordinate real general\n2 2 1\n0 1 1",
            "indices count from 1",
        ),
        (
            "coordinate real general\n2 2 1\n2 1 nan",
            "line 3: the entry in row 2, column 1 is 'nan'",
        ),
        ("coordinate real general\n2 2 1\n2 1 1,5", "decimal point"),
        (
            "coordinate real symmetric\n2 2 2\n2 1 1\n1 2 1",
            "line 4: both (1, 2) and (2, 1)",
        ),
        (
            "coordinate real general\n9 9 4000000000000\n1 1 1",
            "line 2: the header promises 4000000000000 entries",
        ),
        (
            "coordinate real general\n2000000000 2000000000 1\n1 1 1",
            "line 2: the header promises 2000000000 rows",
        ),
        (
            "array real general\n5000000000 5000000000\n1",
            "line 2: the header promises",
        ),
    ];
    for (rest, expected) in cases {
        let error = parse_entries(
            "m",
            format!("%%MatrixMarket matrix {rest}").into_bytes(),
            Purpose::System,
        )
        .unwrap_err()
        .to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn gzip_and_the_collections_archive_unpack_and_a_cut_one_is_refused() {
    let (folder, mut random) = (Scratch::new(), Random::new(13));
    let matrix = random_symmetric(&mut random);
    let (plain, mut archive) = (saved(&matrix, &mut random), tar::Builder::new(Vec::new()));
    for (name, bytes) in [
        ("beam/beam_b.mtx", &b"not the matrix"[..]),
        ("beam/beam.mtx", &plain),
    ] {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).unwrap();
    }
    let path = folder.join("beam");
    for packed in [gzipped(&plain), gzipped(&archive.into_inner().unwrap())] {
        std::fs::write(&path, &packed).unwrap();
        assert_eq!(
            dense(&read_entries(&path, Purpose::System).unwrap()),
            matrix
        );
        std::fs::write(&path, &packed[..packed.len() / 2]).unwrap();
        assert!(
            read_entries(&path, Purpose::System)
                .unwrap_err()
                .to_string()
                .contains("truncated")
        );
    }
}

#[test]
fn a_written_vector_reads_back_exactly_and_a_failed_write_keeps_the_old_file() {
    let (folder, values) = (Scratch::new(), [0.1, -1e-300, 0.0, std::f64::consts::PI]);
    let path = folder.join("x.mtx");
    PendingFile::write(&path, |out| write_vector(out, &values))
        .unwrap()
        .commit()
        .unwrap();
    assert!(
        PendingFile::write(&path, |out| write_vector(out, &[1.0])
            .and(Err(std::io::Error::other("full"))))
        .is_err()
    );
    assert_eq!(read_vector(&path, 4, "A").unwrap(), values);
    assert_eq!(std::fs::read_dir(&*folder).unwrap().count(), 1);
}
