//! NumPy's and SciPy's files, and plain columns.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::*;

/// `values` have the last axis running fastest.
fn npy(shape: &[usize], values: &[f64], type_name: &str, is_by_columns: bool) -> Vec<u8> {
    let sizes: String = shape.iter().map(|size| format!("{size}, ")).collect();
    let order = if is_by_columns { "True" } else { "False" };
    let header =
        format!("{{'descr': '{type_name}', 'fortran_order': {order}, 'shape': ({sizes}), }}\n");
    let mut bytes = b"\x93NUMPY\x01\x00".to_vec();
    bytes.extend((header.len() as u16).to_le_bytes());
    bytes.extend(header.bytes());

    for index in 0..values.len() {
        let value = match shape {
            [rows, columns] if is_by_columns => values[index % rows * columns + index / rows],
            _ => values[index],
        };
        let mut own = match &type_name[1..] {
            "f8" => value.to_le_bytes().to_vec(),
            "f4" => (value as f32).to_le_bytes().to_vec(),
            "i8" => (value as i64).to_le_bytes().to_vec(),
            "i4" => (value as i32).to_le_bytes().to_vec(),
            "i2" => (value as i16).to_le_bytes().to_vec(),
            _ => vec![value as u8; 3],
        };
        if type_name.starts_with('>') {
            own.reverse();
        }
        bytes.extend(own);
    }
    bytes
}

fn any_npy(shape: &[usize], values: &[f64], random: &mut Random) -> Vec<u8> {
    let type_name = pick(random, &["<f8", ">f8", "<f4", ">f4", "<i8", ">i4", "<i2"]);
    npy(shape, values, type_name, random.below(2) == 0)
}

fn zipped(members: &[(&str, Vec<u8>)], random: &mut Random) -> Vec<u8> {
    let method = pick(
        random,
        &[CompressionMethod::Stored, CompressionMethod::Deflated],
    );
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let options = SimpleFileOptions::default().compression_method(method);
        zip.start_file(format!("{name}.npy"), options).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Unsymmetric, so that rows and columns cannot be mistaken for each other.
fn random_square(random: &mut Random) -> Dense {
    let mut matrix = random_symmetric(random);
    for (row, entries) in matrix.iter_mut().enumerate() {
        for entry in &mut entries[..row] {
            *entry *= -2.0;
        }
    }
    matrix
}

/// The arrays of one of SciPy's formats.
fn sparse_arrays(matrix: &Dense, random: &mut Random) -> Vec<(&'static str, Vec<u8>)> {
    let n = matrix.len();
    let format = pick(random, &["csr", "csc", "coo", "dia"]);
    let mut values = Vec::new();
    let mut majors = Vec::new();
    let mut minors = Vec::new();
    let mut starts = vec![0.0];
    for major in 0..n {
        for minor in random.permutation(n) {
            let (row, column) = if format == "csc" {
                (minor, major)
            } else {
                (major, minor)
            };
            if matrix[row][column] != 0.0 {
                values.push(matrix[row][column]);
                majors.push(major as f64);
                minors.push(minor as f64);
            }
        }
        starts.push(values.len() as f64);
    }

    let index_type = pick(random, &["<i4", "<i8"]);
    let indices = |list: &[f64]| npy(&[list.len()], list, index_type, false);
    let mut shape = vec![values.len()];
    let mut arrays = match format {
        "coo" => vec![("row", indices(&majors)), ("col", indices(&minors))],
        "dia" => {
            let offsets: Vec<f64> = (1..2 * n).map(|k| k as f64 - n as f64).collect();
            // Outside the matrix a diagonal may hold anything.
            let entry = |place: usize| {
                let row = (place % n + n - 1).wrapping_sub(place / n);
                matrix.get(row).map_or(7.0, |entries| entries[place % n])
            };
            values = (0..offsets.len() * n).map(entry).collect();
            shape = vec![offsets.len(), n];
            vec![("offsets", indices(&offsets))]
        }
        _ => vec![("indptr", indices(&starts)), ("indices", indices(&minors))],
    };

    let mut name = npy(&[], &[0.0], "|S3", false);
    name.splice(name.len() - 3.., format.bytes());
    arrays.push(("format", name));
    arrays.push(("shape", indices(&[n as f64; 2])));
    arrays.push(("data", any_npy(&shape, &values, random)));
    arrays
}

#[test]
fn every_layout_and_type_gives_the_same_matrix() {
    let mut random = Random::new(21);
    for _ in 0..600 {
        let matrix = random_square(&mut random);
        let array = any_npy(&[matrix.len(); 2], &matrix.concat(), &mut random);
        let sparse = zipped(&sparse_arrays(&matrix, &mut random), &mut random);
        let alone = zipped(&[("arr_0", array.clone())], &mut random);
        for bytes in [array, sparse, alone] {
            assert_eq!(dense(&parse_system("m", &bytes).unwrap()), matrix);
        }
    }
}

#[test]
fn a_damaged_file_or_array_gives_entries_in_range_or_an_error_that_names_it() {
    let mut random = Random::new(22);
    for _ in 0..3000 {
        let matrix = random_square(&mut random);
        let mut arrays = sparse_arrays(&matrix, &mut random);
        let mut whole = zipped(&arrays, &mut random);
        damage(&mut whole, &mut random);
        // The archive's sums show any change.
        if let Ok(entries) = parse_system("damaged", &whole) {
            assert_eq!(dense(&entries), matrix);
        }

        let member = random.below(arrays.len());
        damage(&mut arrays[member].1, &mut random);
        assert_sound_or_refused(&zipped(&arrays, &mut random));
        assert_sound_or_refused(&arrays[member].1);
    }
}

#[test]
fn an_array_is_refused_by_its_header_with_the_cause() {
    let mut random = Random::new(23);
    let sizes = |list: &[f64]| npy(&[list.len()], list, "<i8", false);
    let mut of_shape = |rows: f64| {
        let arrays = [("shape", sizes(&[rows; 2])), ("data", sizes(&[1.0]))];
        zipped(&arrays, &mut random)
    };
    let cases = [
        (of_shape(2e9), "promises 2000000000 rows"),
        (of_shape(2.0), "no 'format'"),
        (npy(&[1 << 40, 1 << 40], &[1.0], "<f8", false), "truncated"),
        (npy(&[1, 1], &[1.0], "<c16", false), "complex"),
        (npy(&[], &[1.0], "|O", false), "save_npz"),
        (npy(&[1, 2], &[1.0; 2], "<f8", false), "rectangular"),
        (npy(&[1, 1, 1], &[1.0], "<f8", false), "3 axes"),
        (npy(&[1, 1], &[f64::NAN], "<f4", false), "must be finite"),
    ];
    for (bytes, expected) in cases {
        let error = parse_system("m", &bytes).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

fn read_as_vector(bytes: &[u8], length: usize) -> Result<Vec<f64>> {
    let folder = Scratch::new();
    std::fs::write(folder.join("b"), bytes).unwrap();
    read_vector(&folder.join("b"), length, "A")
}

#[test]
fn a_vector_reads_alike_as_an_array_and_as_plain_numbers() {
    let mut random = Random::new(24);
    for _ in 0..300 {
        let n = 1 + random.below(6);
        let values: Vec<f64> = (0..n).map(|_| random.below(999) as f64 - 499.0).collect();
        let shape = pick(&mut random, &[&[n][..], &[n, 1], &[1, n]]).to_vec();
        let array = any_npy(&shape, &values, &mut random);
        assert_eq!(read_as_vector(&array, n).unwrap(), values);

        let style = Style::random(&mut random);
        let words: Vec<String> = values
            .iter()
            .map(|&value| style.spell(value, &mut random))
            .collect();
        let title = pick(
            &mut random,
            &["", "b\n", "# saved on 1 May\n", "\"Müller's load\",\n"],
        );
        let gap = pick(
            &mut random,
            &[
                "\n",
                "\r\n",
                ",\n",
                "\n\n# more\n",
                "  # a, b\n",
                "#a\n",
                " ",
                ", ",
                "\t",
            ],
        );
        let text = format!("{title}{}\n", words.join(gap));
        let found = read_as_vector(&encoded(text.clone(), &mut random), n);
        assert_eq!(found.as_ref(), Ok(&values), "{text}");
    }
}

#[test]
fn a_column_with_a_fault_is_refused_with_its_line() {
    let cases = [
        ("1\n2\nthree\n", "line 3: an entry is 'three'"),
        ("1\nnan\n3\n", "line 2: an entry is 'nan'"),
        ("1,5\n2,5\n3,5\n", "line 1: there are 2 cells"),
        ("1\n2\n", "has 2 entries, but A has 3 rows"),
        ("0 2\n0 1.5\n1 2.5\n2 0.5\n", "hypre's IJ"),
    ];
    for (text, expected) in cases {
        let error = read_as_vector(text.as_bytes(), 3).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
