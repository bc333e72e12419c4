//! Writing matrices and vectors for the `polynewton` program to read.

use std::fs;
use std::path::Path;

use polynewton::formats::{PendingFile, write_matrix, write_vector};
use polynewton::sparse::Csr;

/// The second differences on `size` points.
pub fn write_chain(path: &Path, size: usize) {
    let entries = 2 * size - 1;
    let mut text = String::from("%%MatrixMarket matrix coordinate real symmetric\n");
    text += &format!("{size} {size} {entries}\n");

    for row in 1..=size {
        text += &format!("{row} {row} 2\n");
        if row > 1 {
            text += &format!("{row} {} -1\n", row - 1);
        }
    }
    fs::write(path, text).unwrap();
}

pub fn save_matrix(path: &Path, matrix: &Csr, columns: usize) {
    let file = PendingFile::write(path, |out| write_matrix(out, matrix, columns)).unwrap();
    file.commit().unwrap();
}

pub fn save_vector(path: &Path, values: &[f64]) {
    let file = PendingFile::write(path, |out| write_vector(out, values)).unwrap();
    file.commit().unwrap();
}
