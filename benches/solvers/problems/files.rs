//! Matrices from the folder that `POLYNEWTON_MATRICES` names, and from its subfolders.

use std::ops::Range;
use std::path::{Path, PathBuf};

use polynewton::error::{Error, Result};
use polynewton::formats::{Purpose, read_entries};
use polynewton::petsc::{Comm, Ownership};
use polynewton::random::uniform_at;
use polynewton::sparse::Csr;

use super::material::BODY_FORCE;
use super::share::{LARGEST_CHANGE, Share, Stage, source};
use super::streams;

const ENDINGS: [&str; 3] = [".mtx", ".mtx.gz", ".tar.gz"];
/// Relative to the diagonal. A larger shift would lift the smallest eigenvalues, and ease the solve.
const LARGEST_SHIFT: f64 = 1e-8;

fn collect_files(folder: &Path, files: &mut Vec<PathBuf>) {
    let Ok(listing) = folder.read_dir() else {
        return;
    };
    for entry in listing.flatten() {
        let path = entry.path();
        if path.is_dir() {
            collect_files(&path, files);
        } else {
            files.push(path);
        }
    }
}

fn all_files() -> Vec<PathBuf> {
    let mut files = Vec::new();
    if let Some(folder) = std::env::var_os("POLYNEWTON_MATRICES") {
        collect_files(Path::new(&folder), &mut files);
    }
    files.sort();
    files
}

/// None for a file that is no matrix.
fn matrix_name(path: &Path) -> Option<&str> {
    let file_name = path.file_name()?.to_str()?;
    ENDINGS
        .iter()
        .find_map(|ending| file_name.strip_suffix(ending))
}

pub fn find(name: &str) -> Option<PathBuf> {
    all_files()
        .into_iter()
        .find(|path| matrix_name(path) == Some(name))
}

/// The nodes of `plate_elasticity` are in `plate_coordinates`.
pub fn find_coordinates(name: &str) -> Option<PathBuf> {
    let body = name.strip_suffix("_elasticity")?;
    find(&format!("{body}_coordinates"))
}

pub fn names_in_subfolder(subfolder: &str) -> Vec<String> {
    let files = all_files();
    files
        .iter()
        .filter(|path| {
            path.parent()
                .is_some_and(|folder| folder.ends_with(subfolder))
        })
        .filter_map(|path| matrix_name(path))
        .map(String::from)
        .collect()
}

/// A file has no elements to change, so its matrix is scaled and its diagonal shifted unevenly.
fn changed(row: usize, column: usize, value: f64) -> f64 {
    let scaled = (1.0 + LARGEST_CHANGE) * value;
    if row != column {
        return scaled;
    }
    scaled * (1.0 + LARGEST_SHIFT * uniform_at(streams::CHANGE, row))
}

fn read_coordinates(path: &Path, all_rows: usize, mine: Range<usize>) -> Result<Vec<f64>> {
    let table = read_entries(path, Purpose::Block)?;
    if table.columns != 3 || 3 * table.rows != all_rows {
        let path = path.display();
        return Err(Error::Mismatch(format!(
            "{path}: three coordinates are needed for each node of a matrix with {all_rows} rows"
        )));
    }

    let mut coordinates = vec![0.0; all_rows];
    for (node, axis, value) in table.list {
        coordinates[3 * node as usize + axis as usize] = value;
    }
    Ok(coordinates[mine].to_vec())
}

/// The files are small, so each rank reads them and keeps its own rows.
pub fn read(comm: Comm, name: &str, has_coordinates: bool, stage: Stage) -> Result<Share> {
    let path = find(name).expect("the catalogue has found the file");
    let whole = read_entries(&path, Purpose::System)?.to_csr();

    let nodes_path = find_coordinates(name);
    let is_elastic = nodes_path.is_some();
    let block_size = if is_elastic { 3 } else { 1 };
    let nodes = Ownership::even(comm, whole.rows() / block_size).mine();
    let mine = block_size * nodes.start..block_size * nodes.end;

    let mut rows = Csr::default();
    for row in mine.clone() {
        for (column, value) in whole.entries(row) {
            match stage {
                Stage::First => rows.push(column, value),
                Stage::Changed => rows.push(column, changed(row, column, value)),
            }
        }
        rows.end_row();
    }

    let rhs = if is_elastic {
        BODY_FORCE.repeat(nodes.len())
    } else {
        mine.clone().map(source).collect()
    };
    let coordinates = match nodes_path {
        Some(path) if has_coordinates => Some(read_coordinates(&path, whole.rows(), mine)?),
        _ => None,
    };
    Ok(Share {
        rows,
        rhs,
        coordinates,
        ..Share::default()
    })
}
