//! Seeded property tests of the matrix readers.

mod coordinates;
mod numpy;
mod other_formats;

use std::io::{self, Write};

use super::input::Input;
use super::matrix_file::parse_entries;
use super::scratch::Scratch;
use super::*;
use crate::error::Result;
use crate::random::Random;

/// By rows.
type Dense = Vec<Vec<f64>>;

fn parse_system(name: &str, bytes: &[u8]) -> Result<Entries> {
    let input = Input {
        name: name.into(),
        bytes: bytes.to_vec(),
    };
    parse_entries(input, Purpose::System)
}

/// Of whole numbers, which every spelling keeps exactly.
fn random_symmetric(random: &mut Random) -> Dense {
    let n = 1 + random.below(9);
    let lower_triangle = (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)));

    let mut matrix = vec![vec![0.0; n]; n];
    for (i, j) in lower_triangle {
        if i == j || random.below(3) == 0 {
            let value = 1.0 + random.below(999) as f64;
            matrix[i][j] = value;
            matrix[j][i] = value;
        }
    }
    matrix
}

fn dense(entries: &Entries) -> Dense {
    let mut matrix = vec![vec![0.0; entries.columns]; entries.rows];
    for (row, column, value) in entries.to_csr().all_entries() {
        matrix[row][column] = value;
    }
    matrix
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())]
}

/// Where a symmetric file lists an entry.
#[derive(Clone, Copy)]
enum Triangle {
    Lower,
    Upper,
    Either,
}

/// One of the ways in which people write Matrix Market.
struct Style {
    is_array: bool,
    is_symmetric: bool,
    field: &'static str,
    gap: &'static str,
    triangle: Triangle,
}

impl Style {
    fn random(random: &mut Random) -> Self {
        Self {
            is_array: random.below(3) == 0,
            is_symmetric: random.below(2) == 0,
            field: pick(random, &["real", "integer"]),
            gap: pick(random, &[" ", "\t", "   "]),
            triangle: pick(
                random,
                &[Triangle::Lower, Triangle::Upper, Triangle::Either],
            ),
        }
    }

    fn banner(&self, random: &mut Random) -> String {
        let storage = if self.is_array { "array" } else { "coordinate" };
        let symmetry = if self.is_symmetric {
            "symmetric"
        } else {
            "general"
        };
        let banner = format!("%%MatrixMarket matrix {storage} {} {symmetry}", self.field);
        match random.below(3) {
            0 => banner.to_uppercase(),
            1 => banner.to_lowercase(),
            _ => banner,
        }
    }

    fn sizes(&self, n: usize, entries: usize) -> String {
        let gap = self.gap;
        if self.is_array {
            format!("{n}{gap}{n}")
        } else {
            format!(" {n}{gap}{n}{gap}{entries}")
        }
    }

    fn spell(&self, value: f64, random: &mut Random) -> String {
        match (self.field, random.below(4)) {
            ("integer", _) | (_, 0) => format!("{value}"),
            (_, 1) => format!("{value:+.6E}"),
            (_, 2) => format!("{value:e}").replace('e', "D+0"),
            _ => format!("{value:.1}"),
        }
    }

    fn lists_in_upper_triangle(&self, random: &mut Random) -> bool {
        self.is_symmetric
            && match self.triangle {
                Triangle::Lower => false,
                Triangle::Upper => true,
                Triangle::Either => random.below(2) == 0,
            }
    }

    fn entry_lines(&self, matrix: &Dense, random: &mut Random) -> Vec<String> {
        let n = matrix.len();
        let gap = self.gap;
        let by_columns = (0..n).flat_map(|j| (0..n).map(move |i| (i, j)));

        let mut lines = Vec::new();
        for (i, j) in by_columns {
            if self.is_symmetric && i < j {
                continue;
            }
            let value = matrix[i][j];
            let place = if self.lists_in_upper_triangle(random) {
                format!("{}{gap}{}", j + 1, i + 1)
            } else {
                format!("{}{gap}{}", i + 1, j + 1)
            };
            // Repeated entries add up.
            let parts = if random.below(4) == 0 {
                vec![7.0, value - 7.0]
            } else {
                vec![value]
            };

            if self.is_array {
                lines.push(self.spell(value, random));
            } else if value != 0.0 {
                for part in parts {
                    lines.push(format!("{place}{gap}{}", self.spell(part, random)));
                }
            }
        }
        lines
    }
}

/// The matrix in a random one of the ways that people save it.
fn saved(matrix: &Dense, random: &mut Random) -> Vec<u8> {
    let style = Style::random(random);
    let entries = style.entry_lines(matrix, random);
    let mut lines = vec![
        style.banner(random),
        "% Müller's matrix".into(),
        style.sizes(matrix.len(), entries.len()),
    ];
    lines.extend(entries);

    let line_end = pick(random, &["\n", "\r\n", "\r", " \n\n"]);
    let last_line_end = pick(random, &["", line_end]);
    let text = lines.join(line_end) + last_line_end;
    encoded(text, random)
}

/// In UTF-8, UTF-16 or Latin-1, with or without a byte-order mark.
fn encoded(text: String, random: &mut Random) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match random.below(6) {
        0 => marked.into_bytes(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        4 => text.chars().map(|letter| letter as u8).collect(),
        _ => text.into_bytes(),
    }
}

fn petsc_binary(matrix: &Dense, integer_bytes: usize, is_single: bool) -> Vec<u8> {
    const MATRIX_ID: usize = 1_211_216;

    let mut row_lengths = vec![0; matrix.len()];
    let mut columns = Vec::new();
    let mut values = Vec::new();
    for (row, entries) in matrix.iter().enumerate() {
        for (column, &value) in entries.iter().enumerate() {
            if value != 0.0 {
                row_lengths[row] += 1;
                columns.push(column);
                values.push(value);
            }
        }
    }

    let header = vec![MATRIX_ID, matrix.len(), matrix.len(), values.len()];
    let mut bytes = Vec::new();
    for integer in [header, row_lengths, columns].concat() {
        let wide = (integer as u64).to_be_bytes();
        bytes.extend(&wide[8 - integer_bytes..]);
    }
    for value in values {
        if is_single {
            bytes.extend((value as f32).to_be_bytes());
        } else {
            bytes.extend(value.to_be_bytes());
        }
    }
    bytes
}

/// Cuts the file short, changes one byte, or inserts a huge number.
fn damage(bytes: &mut Vec<u8>, random: &mut Random) {
    let place = random.below(bytes.len());
    match random.below(3) {
        0 => bytes.truncate(place),
        1 => bytes[place] = random.below(256) as u8,
        _ => *bytes = [&bytes[..place], b"99999999999", &bytes[place..]].concat(),
    }
}

fn assert_sound_or_refused(bytes: &[u8]) {
    match parse_system("damaged", bytes) {
        Ok(found) => {
            for (row, column, value) in found.list {
                assert!((row.max(column) as usize) < found.rows);
                assert!(value.is_finite());
            }
        }
        Err(error) => assert!(error.to_string().starts_with("damaged"), "{error}"),
    }
}

fn tar_archive(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for &(name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, bytes).unwrap();
    }
    archive.into_inner().unwrap()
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
        let text = saved(&matrix, &mut random);
        let binary = petsc_binary(&matrix, pick(&mut random, &[4, 8]), random.below(2) == 0);
        for bytes in [text, binary] {
            match parse_system("m", &bytes) {
                Ok(entries) => assert_eq!(dense(&entries), matrix),
                Err(error) => panic!("{error}\n{}", String::from_utf8_lossy(&bytes)),
            }
        }
    }
}

#[test]
fn a_damaged_file_gives_entries_in_range_or_an_error_that_names_it() {
    let mut random = Random::new(12);
    for _ in 0..5000 {
        let matrix = random_symmetric(&mut random);
        let mut bytes = if random.below(3) == 0 {
            petsc_binary(&matrix, 4, random.below(2) == 0)
        } else {
            saved(&matrix, &mut random)
        };
        damage(&mut bytes, &mut random);

        assert_sound_or_refused(&bytes);
    }
}

#[test]
fn singles_are_told_from_doubles_by_where_their_object_ends() {
    const VECTOR_ID: u32 = 1_211_214;
    let mut random = Random::new(14);
    for _ in 0..500 {
        let matrix = random_symmetric(&mut random);
        let diagonal: Vec<f64> = (0..matrix.len()).map(|row| matrix[row][row]).collect();
        let mut bytes = petsc_binary(&matrix, 4, true);
        for _ in 0..1 + random.below(3) {
            bytes.extend(
                [VECTOR_ID, matrix.len() as u32]
                    .map(u32::to_be_bytes)
                    .concat(),
            );
            bytes.extend(
                diagonal
                    .iter()
                    .flat_map(|&value| (value as f32).to_be_bytes()),
            );
        }
        assert_eq!(dense(&parse_system("m", &bytes).unwrap()), matrix);
        let input = Input {
            name: "m".into(),
            bytes,
        };
        let vector = parse_entries(input, Purpose::Vector).unwrap();
        assert_eq!(dense(&vector).concat(), diagonal);

        // Doubles that are cut off in their middle have the length of singles.
        if matrix.len() > 1 {
            let length = petsc_binary(&matrix, 4, true).len();
            let cut = &petsc_binary(&matrix, 4, false)[..length];
            assert!(
                parse_system("m", cut)
                    .unwrap_err()
                    .to_string()
                    .contains("truncated")
            );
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
        let text = format!("%%MatrixMarket matrix {rest}");
        let error = parse_system("m", text.as_bytes()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn gzip_and_the_collections_archive_unpack_and_a_cut_one_is_refused() {
    let mut random = Random::new(13);
    let matrix = random_symmetric(&mut random);
    let plain = saved(&matrix, &mut random);
    let archive = tar_archive(&[
        ("beam/beam_b.mtx", b"not the matrix"),
        ("beam/beam.mtx", &plain),
    ]);

    let folder = Scratch::new();
    let path = folder.join("beam");
    for packed in [gzipped(&plain), gzipped(&archive)] {
        std::fs::write(&path, &packed).unwrap();
        let entries = read_entries(&path, Purpose::System).unwrap();
        assert_eq!(dense(&entries), matrix);

        std::fs::write(&path, &packed[..packed.len() / 2]).unwrap();
        let error = read_entries(&path, Purpose::System).unwrap_err();
        assert!(error.to_string().contains("truncated"), "{error}");
    }
}

#[test]
fn a_written_vector_reads_back_exactly_and_a_failed_write_keeps_the_old_file() {
    let folder = Scratch::new();
    let path = folder.join("x.mtx");
    let values = [0.1, -1e-300, 0.0, std::f64::consts::PI];
    let written = PendingFile::write(&path, |out| write_vector(out, &values));
    written.unwrap().commit().unwrap();

    let failed = PendingFile::write(&path, |out| {
        write_vector(out, &[1.0])?;
        Err(io::Error::other("full"))
    });
    assert!(failed.is_err());

    assert_eq!(read_vector(&path, 4, "A").unwrap(), values);
    assert_eq!(std::fs::read_dir(&*folder).unwrap().count(), 1);
}
